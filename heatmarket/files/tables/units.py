"""Units in headers and cells, and their conversion to MW, MWh, money per MWh and degC."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from heatmarket.files.tables.grid import Row, text_of
from heatmarket.files.tables.money_words import (
    MONEY_SIGNS,
    MONEY_WORDS,
    MULTIPLIER_WORDS,
    ONLY_IN_PRICES,
    PLAIN_MONEY,
    SURELY_MONEY,
)
from heatmarket.files.tables.reading import Reading

QuantityT = TypeVar("QuantityT", float, NDArray[np.float64])


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * factor + shift` in the unit `base`.

    Money has the `currencies` that it may be in: several for "kr", and none for any other unit.
    """

    text: str
    base: str
    factor: Fraction = Fraction(1)
    shift: float = 0.0
    currencies: frozenset[str] = frozenset()

    def to_base(self, values: QuantityT) -> QuantityT:
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        return values * self.factor.numerator / self.factor.denominator + self.shift

    @property
    def is_base(self) -> bool:
        return self.factor == 1 and not self.shift

    @property
    def per(self) -> str:
        """The "/MWh" of "EUR/MWh"."""
        return "".join(self.base.partition("/")[1:])

    @property
    def is_currency_sign(self) -> bool:
        """A bare "EUR" or "kr" may head a price per MWh. A bare "ct" leaves its energy open."""
        return bool(self.currencies) and not self.per and self.is_base

    @property
    def may_be_a_name(self) -> bool:
        is_word = self.text.isalpha() and self.text.lower() not in SURELY_MONEY
        return is_word and self.is_currency_sign

    @property
    def is_price_in_one_currency(self) -> bool:
        """So is "zł/GJ", but not "kr/MWh"."""
        return self.per == "/MWh" and self.base.removesuffix(self.per) in self.currencies

    @property
    def is_of_energy(self) -> bool:
        """Power, energy, or anything for each of them."""
        return self.base.split("/")[-1] in ("MW", "MWh")

    def may_stand_for(self, base: str) -> bool:
        return self.is_currency_sign and base.startswith(f"{self.base}/")

    def is_sign_of(self, other: "Unit") -> bool:
        """As "kr" is of "DKK/MWh" and of "øre/kWh"."""
        return self.is_currency_sign and bool(self.currencies & other.currencies)

    def is_same_as(self, other: "Unit") -> bool:
        """As "kr./MWh" may be the same as "DKK/MWh"."""
        is_same_money = bool(self.currencies & other.currencies) and self.per == other.per
        is_same_base = is_same_money if self.currencies else self.base == other.base
        return is_same_base and (self.factor, self.shift) == (other.factor, other.shift)

    def narrowed_by(self, other: "Unit") -> "Unit":
        """ "kr/MWh" beside "SEK" is Swedish."""
        shared = self.currencies & other.currencies
        if shared == self.currencies:
            return self
        return replace(self, text=f"{self.text} ({other.text})", currencies=shared)

    def spells_out(self, other: "Unit") -> bool:
        """As "EUR/MWh" does for a bare "€"."""
        return self.is_base and bool(self.per) and other.is_sign_of(self)

    def contradicts(self, other: "Unit") -> bool:
        """Whether both would suit one column, and read it differently."""
        bases = {self.base, other.base}
        are_money = bool(self.currencies and other.currencies)
        are_rivals = len(bases) == 1 or bases == {"MW", "MWh"} or are_money
        return are_rivals and not self.is_same_as(other)


def unknown_unit(text: str) -> Unit:
    """A unit that converts to nothing, so that whoever needs one refuses it."""
    return Unit(text, text)


def _scaled(base: str, **factors: int | str) -> dict[str, tuple[str, Fraction]]:
    return {name: (base, Fraction(factor)) for name, factor in factors.items()}


_OTHER_UNITS = "btu kbtu mmbtu mbtu therm therms toe kva mva m2 m3 l bar pa hpa kpa s min"
_SIMPLE = {
    **_scaled("MW", w="1e-6", kw="1e-3", mw=1, gw=1000),
    **_scaled("MWh", wh="1e-6", kwh="1e-3", mwh=1, gwh=1000, twh=10**6),
    **_scaled("MWh", kj="1/3600000", mj="1/3600", gj="10/36", tj="10000/36", gcal="1.163"),
    **_scaled("MWh", j="1/3600000000", mcal="1.163e-3", kcal="1.163e-6"),
    **_scaled("ratio", percent="0.01", pct="0.01", ratio=1, pu=1),
    **_scaled("m", mm="1e-3", cm="0.01", m=1, km=1000),
    **_scaled("t", g="1e-6", kg="1e-3", t=1),
    **_scaled("h", h=1, hrs=1, d=24, day=24, days=24, **{"15min": "1/4", "30min": "1/2"}),
    **_scaled("year", a=1, y=1, yr=1, year=1, years=1),
    **{name: (word.name, word.factor) for name, word in MONEY_WORDS.items()},
    **{name: (name, Fraction(1)) for name in _OTHER_UNITS.split()},
}
_SPELLED = {**MONEY_SIGNS, "%": "percent", "°": "deg", "p.u.": "pu"}
_SPELLED |= {"kilowatt": "kw", "megawatt": "mw", "watts": "w", "watt": "w"}
_SPELLED |= {"stunden": "h", "stunde": "h", "hours": "h", "hour": "h", "15 min": "15min"}
_SPELLED |= {"gigajoule": "gj", "megajoule": "mj", "joules": "j", "joule": "j"}
_SPELLED |= {"квт": "kw", "мвт": "mw", "гкал": "gcal", "ч": "h"}
# Alone, "HR" is Croatia.
_SPELLED |= {"/hr": "/h", "/start": "", " per start": ""}
_TEMPERATURES = {
    **dict.fromkeys(("c", "celsius"), (Fraction(1), 0.0)),
    **dict.fromkeys(("k", "kelvin"), (Fraction(1), -273.15)),
    **dict.fromkeys(("f", "fahrenheit"), (Fraction(5, 9), -160 / 9)),
}
_QUOTIENTS = {"MWh/h": ("MW", 1), "MWh/s": ("MW", 3600), "MW/min": ("MW/h", 60)}
_CARRIER = re.compile(r"(?<=[wh])[ _-]?\(?(?:th|el|e|t|heat|fuel)\)?(?=/|$)|(?<=[tg])[ _]?co2e?")
# Tools that turn headers into words or snake case make "k W" and "m_wh" of kW and MWh.
_PARTED_PREFIX = re.compile(r"(?i)(?<=(?<![^\W_])[kmg])[ _](?=wh?(?![^\W_]))")
_PER = re.compile(r"[ _]?(/|(?<![a-z])(per|pro|pr|za)(?![a-z])\.?)[ _]?")
_ABBREVIATED = re.compile(r"(?<=kr|fr|rp|лв|zł)\.(?![^\W_])")
_BRACKETED = re.compile(r"\[([^][]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_WORD = re.compile(r"[^-\s_.,;:*()\[\]{}<>]+")
_MULTIPLIER = re.compile(
    r"(?i)(?<![^\W_])(?:[x\u00d7*] ?1[.,' ]?00+|10\^\d|10[³⁶]|1e\d|'000"
    rf"|{MULTIPLIER_WORDS}|[ktm](?=\.? ?(?:{PLAIN_MONEY}))(?=[. ]|[€$£])"
    r"|1[.,' ]?000(?= ?(?:[kmg]wh|[mg]j|eur|€|kr|dkk|[sn][eo]k)))(?![^\W_])"
)
_RATING = re.compile(r"\d[\d.,' ]* ?(?:[kMG]Wh?|EUR|€)")
# Outside brackets these are more often a part of a name than a unit.
_TELLING = re.compile(
    r"(?i:[kmgt][ _]?wh?|wh|[kmgt]j|gcal|eur|%|°|deg|percent|pct|/|watt|joule|вт|celsius|kelvin)|"
    + PLAIN_MONEY
)
_DECLARED = re.compile(
    r"(?i)(?:\b(?:in|units?(?: of measure(?:ment)?)?|uom|currency)|einheit|enhed|enhet)\b[:= \t]+"
    r"(\S+)"
)
# In brackets, or last in a cell with no number before it.
_MENTIONED = re.compile(
    r"\[([^][]+)\]|\(([^()]+)\)|(?<!\d[ \t])(?<!\S)((?:\S{1,4}/)?(?:[kMG]Wh?|GJ))(?=\t|$)"
)
_ITS_OWN_FIGURE = re.compile(r"[:= \t]*[0-9.,]+")
_LONGEST = 200


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that all of `text` spells, such as "ct/kWh", "[kW]" or "eur_per_mwh"."""
    label = text.strip().removeprefix("in ")
    if label[:1] + label[-1:] in ("[]", "()"):
        label = label[1:-1].strip()
    spelt = _PARTED_PREFIX.sub("", unicodedata.normalize("NFKC", label[:_LONGEST]).lower())
    for sign, word in _SPELLED.items():
        spelt = spelt.replace(sign, word)
    if scale := _TEMPERATURES.get(re.sub(r"^deg(rees?)?[ _]?", "", spelt)):
        return Unit(label, "degC", *scale)
    spelt = _CARRIER.sub("", _PER.sub("/", _ABBREVIATED.sub("", spelt)))
    spelt = re.sub(r"^c(?=/)", "ct", spelt)
    names = re.split(r"[-/ _.*·]", spelt.replace("/(", "/").removesuffix(")"))
    if len(names) > 3 or not all(name in _SIMPLE for name in names):
        return None
    is_a_price = "/" in spelt and _SIMPLE[names[-1]][0] == "MWh"
    if MONEY_WORDS.keys() & names[1:] or (names[0] in ONLY_IN_PRICES and not is_a_price):
        return None
    (base, factor), *divisors = (_SIMPLE[name] for name in names)
    if "/" not in spelt and divisors:  # As in "price_eur_mwh" or "kW h".
        if (base, names[1:]) == ("MW", ["h"]):
            return Unit(label, "MWh", factor)
        if not base.isupper() or base == "MW":
            return None
    for divisor_base, divisor_factor in divisors:
        base, factor = f"{base}/{divisor_base}", factor / divisor_factor
    base, multiple = _QUOTIENTS.get(base, (base, 1))
    money = MONEY_WORDS.get(names[0])
    return Unit(label, base, factor * multiple, 0.0, money.currencies if money else frozenset())


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header's name, and the unit that it states in brackets or among its words.

    What looks like a unit and is not known, or stands beside a multiplier as in "1000 kWh", gives
    a unit that converts to nothing.
    """
    name, unit = _split_unit(header[:_LONGEST])
    if unit and (multiplier := _MULTIPLIER.search(header[:_LONGEST])):
        text = unit.text.removeprefix(multiplier[0]).strip()
        unit = unknown_unit(f"{multiplier[0]} {text}")
    return name, unit


def _split_unit(header: str) -> tuple[str, Unit | None]:
    unknown = None
    for found in reversed(list(_BRACKETED.finditer(header))):
        inside = found[found.lastindex or 0].strip()
        rest = f"{header[: found.start()]} {header[found.end() :]}".strip()
        attached = found[0][0] == "(" and len(inside) == 1 and inside.islower()  # As in G(h).
        if _RATING.fullmatch(inside):  # "(1000 kW)" is a plant's size, or the values' multiple.
            name, unit = _split_unit(rest)
            return name, unit or unknown_unit(inside)
        if not attached and (unit := parse_unit(inside) or _among_words(inside)[1]):
            return rest, unit
        if inside.strip("-") and (found[0][0] == "[" or "/" in inside):
            unknown = unknown or (rest, unknown_unit(inside))
    name, unit = _among_words(header)
    return unknown if unknown and not unit else (name, unit)


def _among_words(header: str) -> tuple[str, Unit | None]:
    words = list(_WORD.finditer(header))
    for length in range(min(5, len(words)), 0, -1):
        for first in reversed(range(len(words) - length + 1)):
            start, end = words[first].start(), words[first + length - 1].end()
            before = words[first - 1][0].lower() if first else ""
            text, is_last = header[start:end], end == len(header)
            stated = is_last and (before in ("in", "/") or (first > 0 and text in ("W", "K")))
            stated |= is_last and before.startswith("temp") and text.lower() in _TEMPERATURES
            if first == 1 and before.replace(".", "").isdigit() and not is_last:
                continue  # A rating, as in "500 kW boiler".
            if (stated or _TELLING.search(text)) and (unit := parse_unit(text)):
                name = re.sub(r"[\s_](in|/)\s*$", "", header[:start]) + header[end:]
                return name.strip(" _.,;:-*{}<>"), unit
    if found := re.search(r"(?<![^\s_])[^\s_]{1,3}/[kMG]Wh?$", header):  # Another currency.
        return header[: found.start()].strip(), unknown_unit(found[0])
    if found := re.search(r"(?<=[a-z])[MG]Wh?$|(?i:kwh?|mwh)$|(?<=\w/)([MG]W|GWh|°C)$", header):
        return header[: found.start()].rstrip("/"), parse_unit(found[0])
    if found := re.search(r"(?<=[a-z])[A-Z]{3}$", header):  # As in "SpotPriceDKK".
        if not ((sign := parse_unit(found[0])) and sign.is_currency_sign):
            return header, None
        return header[: found.start()], parse_unit(f"{found[0]}/MWh")
    return header, None


def units_around(titles: Sequence[Row], footers: Sequence[Row]) -> list[Unit]:
    """The units that the lines above or below a table give for it, as in "Values in kW"."""
    stacked = [
        pair
        for labels, below in pairwise(titles)
        if len(labels) == len(below) > 2
        for pair in zip(labels[:20], below, strict=False)
    ]
    declared = _units_in([*titles, *stacked, *footers], _DECLARED)
    found = [unit for unit in _units_in(titles, _MENTIONED) if unit.is_of_energy] + [
        unit for unit in declared if unit.is_of_energy or unit.currencies or unit.text[0] in "%°"
    ]
    distinct = list({(unit.base, unit.factor): unit for unit in found}.values())
    spelt_out = [unit for unit in distinct if not any(other.spells_out(unit) for other in distinct)]
    return [reduce(Unit.narrowed_by, filter(unit.spells_out, distinct), unit) for unit in spelt_out]


def only_unit(units: Sequence[Unit], reading: Reading) -> Unit | None:
    """Of the units around a table, those that would suit a column must be one."""
    if len(units) > 1:
        problem = f"names the units {' and '.join(unit.text for unit in units)}"
        raise reading.refusal(
            "the title or footer", problem, "put each column's unit in its header"
        )
    for unit in units:
        reading.note(f"took the unit {unit.text} from the title or footer")
    return next(iter(units), None)


def _units_in(rows: Sequence[Row], pattern: re.Pattern[str]) -> Iterator[Unit]:
    for row in rows:
        line = "\t".join(map(text_of, row[:10]))[:_LONGEST]
        for match in pattern.finditer(line):
            if _ITS_OWN_FIGURE.fullmatch(line, match.end()):
                continue  # As in "Boiler size (kW): 500".
            if unit := parse_unit(match[match.lastindex or 0].rstrip(".,;")):
                yield unit
