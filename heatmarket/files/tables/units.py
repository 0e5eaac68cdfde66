"""Units in headers and cells, and their conversion to MW, MWh, money per MWh and degC."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.currency import CURRENCY_CODES
from heatmarket.files.tables.money_words import (
    MONEY_SIGNS,
    MONEY_WORDS,
    ONLY_IN_PRICES,
    PLAIN_MONEY,
    SURELY_MONEY,
)
from heatmarket.files.tables.prose import (
    LETTERS,
    POWER_OF_TEN,
    TIMES_A_NUMBER,
    is_declared,
    is_per,
    multiplier_words,
    subjects_in,
)
from heatmarket.files.tables.words import meaning_of, meanings, unaccented, words

QuantityT = TypeVar("QuantityT", float, NDArray[np.float64])
PRICE_IN_ANY_MONEY = "money/MWh"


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
    is_multiple: bool = False
    """As "1000 kWh". It converts to nothing, and its values must not be shown as they stand."""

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


_OTHER_UNITS = "btu kbtu mmbtu mbtu therm therms toe kva mva cm2 m2 m3 l bar pa hpa kpa s min"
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
_SPELLED = {**MONEY_SIGNS, "%": "percent", "°": "deg", "p.u.": "pu", "^": ""}
_SPELLED |= {"kilowatt": "kw", "megawatt": "mw", "watts": "w", "watt": "w"}
_SPELLED |= {"stunden": "h", "stunde": "h", "hours": "h", "hour": "h", "15 min": "15min"}
_SPELLED |= {"gigajoule": "gj", "megajoule": "mj", "joules": "j", "joule": "j"}
_SPELLED |= {"квт": "kw", "мвт": "mw", "гкал": "gcal", "ч": "h"}
_DEGREE_SIGNS = re.compile("Â?[°º˚ᵒ]")
# Alone, "HR" is Croatia.
_SPELLED |= {"/hr": "/h", "/start": "", " per start": ""}
_TEMPERATURES = {
    **dict.fromkeys(("c", "\u0441", "celsius"), (Fraction(1), 0.0)),
    **dict.fromkeys(("k", "kelvin"), (Fraction(1), -273.15)),
    **dict.fromkeys(("f", "fahrenheit"), (Fraction(5, 9), -160 / 9)),
}
_QUOTIENTS = {"MWh/h": ("MW", 1), "MWh/s": ("MW", 3600), "MW/min": ("MW/h", 60)}
_CARRIER = re.compile(r"(?<=[wh])[ _-]?\(?(?:th|el|e|t|heat|fuel)\)?(?=/|$)|(?<=[tg])[ _]?co2e?")
# Tools that turn headers into words or snake case make "k W" and "m_wh" of kW and MWh.
_PARTED_PREFIX = re.compile(r"(?i)(?<=(?<![^\W_])[kmg])[ _](?=wh?(?![^\W_]))")
_PER = re.compile(r"[ _]?(/|(?<![a-z])per(?![a-z])\.?)[ _]?(?:1 )?")
_DEGREES = re.compile(rf"^(?:o|{'|'.join(sorted(words('units', 'degrees'), reverse=True))})[ _.]*")
# Only below the line are these units. Energy for each period is just energy.
_DIVISORS = {
    **dict.fromkeys([*words("time", "hour"), "time"], "/h"),
    **dict.fromkeys(words("time", "day"), "/d"),
    **dict.fromkeys(words("time", "year"), "/a"),
    **dict.fromkeys(words("time", "period"), ""),
}
_ABBREVIATED = re.compile(r"(?<=kr|fr|rp|лв|zł)\.(?![^\W_])")
_BRACKETED = re.compile(r"\[([^][]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_WORD = re.compile(r"[^-\s_.,;:*()\[\]{}<>]+")
_THOUSAND_BEFORE_A_UNIT = re.compile(
    r"(?i)(?<![^\W_])1[.,' ]?000(?= ?(?:[kmg]wh|[mg]j|eur|€|kr|dkk|[sn][eo]k))(?![^\W_])"
)
_SCALED = re.compile(rf"(?:[(\[]|\bin )({POWER_OF_TEN}) ?$")
_RATING = re.compile(r"\d[\d.,' ]* ?(?:[kMG]Wh?|EUR|€)")
# Outside brackets these are more often a part of a name than a unit.
_TELLING = re.compile(
    r"(?i:[kmgt][ _]?wh?|wh|[kmgt]j|gcal|eur|%|[°º˚℃]|gradc|deg|percent|pct|/"
    r"|watt|joule|вт|celsius|kelvin)|" + PLAIN_MONEY
)
_LONGEST = 200


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that all of `text` spells, such as "ct/kWh", "[kW]" or "eur_per_mwh"."""
    label = text.strip().removeprefix("in ")
    if label[:1] + label[-1:] in ("[]", "()"):
        label = label[1:-1].strip()
    spelt = _spelt_plainly(label[:_LONGEST])
    if scale := _TEMPERATURES.get(_DEGREES.sub("", unaccented(spelt))):
        return Unit(label, "degC", *scale)
    spelt = _CARRIER.sub("", _PER.sub("/", _ABBREVIATED.sub("", spelt)))
    spelt = re.sub(r"^c(?=/)", "ct", re.sub(r"^eur(?:o?[- ]?)(?:ct|cents?)\b", "eurct", spelt))
    spelt = re.sub(r"/(\w+)$", lambda last: _DIVISORS.get(unaccented(last[1]), last[0]), spelt)
    names = re.split(r"[-/ _.*·]", spelt.replace("/(", "/").removesuffix(")"))
    if "/" not in spelt and _is_money_for_energy(names):
        names = [names[0], names[-1]]
        spelt = "/".join(names)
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


def _spelt_plainly(label: str) -> str:
    """In lower case, with each sign and local word as `_SIMPLE` knows it."""

    def known(word: re.Match[str]) -> str:
        plain = unaccented(word[0])
        if plain in words("units", "per"):
            return "per"
        return plain if plain in meanings("money") else meaning_of(plain, "unit_names") or word[0]

    spelt = unicodedata.normalize("NFKC", _DEGREE_SIGNS.sub("°", label)).lower()
    spelt = LETTERS.sub(known, _PARTED_PREFIX.sub("", spelt))
    for sign, word in _SPELLED.items():
        spelt = spelt.replace(sign, word)
    return spelt


def _is_money_for_energy(names: list[str]) -> bool:
    """As "EUR for each MWh"."""
    if len(names) < 3 or names[0] not in MONEY_WORDS or names[-1] not in _SIMPLE:
        return False
    are_joined = {unaccented(name) for name in names[1:-1]} <= words("units", "for")
    return are_joined and _SIMPLE[names[-1]][0] == "MWh"


def price_per(energy: Unit) -> Unit:
    """A "price per GJ", in whichever currency. One per kWh is as often in cents, so it is open."""
    text = f"per {energy.text}"
    if energy.factor < Fraction(1, 10):
        return unknown_unit(f"a currency or its cents {text}")
    return Unit(text, PRICE_IN_ANY_MONEY, 1 / energy.factor, 0.0, frozenset(CURRENCY_CODES))


def multiple_of(text: str) -> Unit:
    return replace(unknown_unit(text), is_multiple=True)


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header's name, and the unit that it states in brackets or among its words.

    What looks like a unit and is not known, or stands beside a multiplier as in "1000 kWh", gives
    a unit that converts to nothing.
    """
    header = header[:_LONGEST]
    name, unit = _split_unit(header)
    if unit and unit.currencies and not unit.per:
        name, unit = _with_divisor(name, unit)
    in_words = (w for w in multiplier_words(header) if unit or is_declared(header[: w.start()]))
    multiplier = TIMES_A_NUMBER.search(header) or next(in_words, None)
    if multiplier := multiplier or (_THOUSAND_BEFORE_A_UNIT.search(header) if unit else None):
        text = unit.text.removeprefix(multiplier[0]).strip() if unit else ""
        return name, multiple_of(f"{multiplier[0]} {text}".strip())
    if unit and (scale := _SCALED.search(header.rpartition(unit.text)[0])):  # As "(0.1 °C)".
        return name, unknown_unit(f"{scale[1]} {unit.text}")
    return name, unit


def _with_divisor(name: str, money: Unit) -> tuple[str, Unit]:
    """Of a header that parts its money from what that is for, as "Pris pr. GJ (kr.)" does."""
    for joint in re.finditer(r"/|[^\W\d_]+", name):
        divisor = name[joint.end() :].strip(" ._()[]")
        if divisor and is_per(joint[0]):
            if unit := parse_unit(f"{money.text}/{divisor}"):
                return name[: joint.start()].strip(" _(["), unit
            if joint[0] != "/" and "price" in subjects_in(name):
                return name, unknown_unit(f"{money.text} {joint[0]} {divisor}")
    return name, money


def _split_unit(header: str) -> tuple[str, Unit | None]:
    unknown = None
    for found in reversed(list(_BRACKETED.finditer(header))):
        inside = found[found.lastindex or 0].strip()
        rest = f"{header[: found.start()]} {header[found.end() :]}".strip()
        attached = found[0][0] == "(" and len(inside) == 1 and inside.islower()  # As in G(h).
        if _RATING.fullmatch(inside):  # "(1000 kW)" is a plant's size, or the values' multiple.
            name, unit = _split_unit(rest)
            return name, unit or unknown_unit(inside)
        if not attached and (unit := parse_unit(inside) or _in_brackets(inside, rest)):
            return rest, unit
        if inside.strip("-") and (found[0][0] == "[" or "/" in inside):
            unknown = unknown or (rest, unknown_unit(inside))
    name, unit = _among_words(header)
    return unknown if unknown and not unit else (name, unit)


def _in_brackets(inside: str, name: str) -> Unit | None:
    """Of several, as in "(EUR/MWh, EUR/tCO2)", the one that is of energy."""
    listed = [unit for part in re.split("[,;]", inside) if (unit := parse_unit(part))]
    if len(listed) > 1:
        of_energy = [unit for unit in listed if unit.is_of_energy]
        return of_energy[0] if len(of_energy) == 1 else unknown_unit(inside)
    head = re.match(r"/|[^\W\d_]*", inside)
    is_a_divisor = head is not None and is_per(head[0])  # As in "Price (per GJ)".
    return _among_words(f"{name} {inside}" if is_a_divisor else inside)[1]


def _with_lost_numerator(name: str, unit: Unit) -> tuple[str, Unit]:
    """Energy after "per" is what a price is for, and never the column's own unit."""
    found = re.fullmatch(r"(.*?)[ _]*(/|(?<![^\W_])[^\W\d_]+)[ ._]*(10+ ?)?", name, re.DOTALL)
    if unit.base != "MWh" or not found or not is_per(found[2]):
        return name, unit
    last = "".join(LETTERS.findall(found[1])[-1:])
    if subjects_in(last) == ["price"] and not found[3]:
        return found[1], price_per(unit)
    if found[2] == "/" and not found[3] and "price" not in subjects_in(name):
        return name, unit  # As in "Heat / kWh".
    return found[1], unknown_unit(f"{last} {found[2]} {found[3] or ''}{unit.text}")


def _among_words(header: str) -> tuple[str, Unit | None]:
    parts = list(_WORD.finditer(header))
    for length in range(min(5, len(parts)), 0, -1):
        for first in reversed(range(len(parts) - length + 1)):
            start, end = parts[first].start(), parts[first + length - 1].end()
            before = parts[first - 1][0].lower() if first else ""
            text, is_last = header[start:end], end == len(header)
            stated = is_last and (before in ("in", "/") or (first > 0 and text in ("W", "K")))
            stated |= is_last and before.startswith("temp") and text.lower() in _TEMPERATURES
            stated |= is_last and len(text) > 1 and _leads_to_a_unit(before, text)
            if first == 1 and before.replace(".", "").isdigit() and not is_last:
                continue  # A rating, as in "500 kW boiler".
            if (stated or _TELLING.search(text)) and (unit := parse_unit(text)):
                name, unit = _with_lost_numerator(header[:start], unit)
                return _without_joint(name, header[end:]), unit
    if found := re.search(r"(?<![^\s_])[^\s_]{1,3}/[kMG]Wh?$", header):  # Another currency.
        return header[: found.start()].strip(), unknown_unit(found[0])
    if found := re.search(r"(?<=[a-z])[MG]Wh?$|(?i:kwh?|mwh)$|(?<=\w/)([MG]W|GWh|°C)$", header):
        last = parse_unit(found[0]) or unknown_unit(found[0])
        name, last = _with_lost_numerator(header[: found.start()], last)
        return name.rstrip("/"), last
    if found := re.search(r"(?<=[a-z])[A-Z]{3}$", header):  # As in "SpotPriceDKK".
        if not ((sign := parse_unit(found[0])) and sign.is_currency_sign):
            return header, None
        return header[: found.start()], parse_unit(f"{found[0]}/MWh")
    return header, None


def _leads_to_a_unit(before: str, text: str) -> bool:
    """As in "Pris i kroner" and "Preis Cent"."""
    is_money = unaccented(text) in meanings("money") or text == "ct"
    return is_money and (is_declared(f"{before} ") or subjects_in(before) == ["price"])


def _without_joint(before: str, after: str) -> str:
    """A header's words around its unit, less the "in" that leads to it."""
    joint = re.search(r"[\s_](/|[^\W\d_]+)\s*$", before)
    is_in = joint and joint[1].islower() and is_declared(f"{joint[1]} ")
    if joint and (is_in or joint[1] == "/"):
        before = before[: joint.start()]
    return (before + after).strip(" _.,;:-*{}<>")
