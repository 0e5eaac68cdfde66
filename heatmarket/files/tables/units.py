"""Units in headers and cells, and their conversion to MW, MWh, money per MWh and degC."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.currency import CURRENCY_CODES
from heatmarket.files.tables.money_words import (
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
from heatmarket.files.tables.unit_spellings import (
    SIMPLE_UNITS,
    TEMPERATURES,
    names_of_parts,
    spelt_plainly,
    temperature_scale,
)
from heatmarket.files.tables.words import meanings, unaccented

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
    is_whole_money: bool = False
    """As "zł/GJ", whose numbers may have "zł" beside them. "gr/kWh" is not."""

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


_QUOTIENTS = {"MWh/h": ("MW", 1), "MWh/s": ("MW", 3600), "MW/min": ("MW/h", 60)}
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
    spelt = spelt_plainly(label[:_LONGEST])
    if scale := temperature_scale(spelt):
        return Unit(label, "degC", *scale)
    names, is_a_quotient = names_of_parts(spelt)
    if len(names) > 3 or not all(name in SIMPLE_UNITS for name in names):
        return None
    is_a_price = is_a_quotient and SIMPLE_UNITS[names[-1]][0] == "MWh"
    if MONEY_WORDS.keys() & names[1:] or (names[0] in ONLY_IN_PRICES and not is_a_price):
        return None
    (base, factor), *divisors = (SIMPLE_UNITS[name] for name in names)
    if not is_a_quotient and divisors:  # As in "price_eur_mwh" or "kW h".
        if (base, names[1:]) == ("MW", ["h"]):
            return Unit(label, "MWh", factor)
        if not base.isupper() or base == "MW":
            return None
    for divisor_base, divisor_factor in divisors:
        base, factor = f"{base}/{divisor_base}", factor / divisor_factor
    base, multiple = _QUOTIENTS.get(base, (base, 1))
    money = MONEY_WORDS.get(names[0])
    unit = Unit(label, base, factor * multiple)
    return (
        replace(unit, currencies=money.currencies, is_whole_money=money.factor == 1)
        if money
        else unit
    )


def price_per(energy: Unit) -> Unit:
    """A "price per GJ", in whichever currency. One per kWh is as often in cents, so it is open."""
    text = f"per {energy.text}"
    if energy.factor < Fraction(1, 10):
        return unknown_unit(f"a currency or its cents {text}")
    currencies = frozenset(CURRENCY_CODES)
    return Unit(text, PRICE_IN_ANY_MONEY, 1 / energy.factor, 0.0, currencies, is_whole_money=True)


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
            stated |= is_last and before.startswith("temp") and text.lower() in TEMPERATURES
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
