"""The units that a line of prose states, as in "Alle priser i kr. pr. MWh"."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from heatmarket.files.tables.money_words import SURELY_MONEY
from heatmarket.files.tables.prose import (
    POWER_OF_TEN,
    TIMES_A_NUMBER,
    is_declared,
    is_per,
    multiplier_words,
    subjects_in,
)
from heatmarket.files.tables.unit_spellings import may_begin_a_unit
from heatmarket.files.tables.units import Unit, multiple_of, parse_unit, price_per, unknown_unit
from heatmarket.files.tables.unknown_money import other_currencies, possible_currencies
from heatmarket.files.tables.words import meaning_of, mentions

_WORD = re.compile(r"""/|[^-\s_.,;:*()\[\]{}<>/="'#|]+""")
_MOST_WORDS_OF_A_UNIT = 6
_MOST_WORDS_OF_UNITS = 400
_NEAR = 40
"""So many characters before a unit tell what it is of."""
_ADDRESS = re.compile(r"(?:https?://|www\.)\S+")
# Neither a year nor a date, since those stand beside a unit without being in it.
_FIGURE = r"(?!20[1-4]\d(?![\d.,])|\d\d?\.\d\d?\.)[-+]?\d(?:[\d.,']*\d)?(?:[.,]-)?"
_FIGURE_BEFORE = re.compile(rf"(?:(?<![^\s(\[:=])({_FIGURE}) ?|(?<![^\t])({_FIGURE})\t)$")
_FIGURE_AFTER = re.compile(rf"[)\].]?[:= \t]*{_FIGURE}(?:$|\t(?![-\d])|[;,.] (?=[A-Z])|\.$)")
_RANGE_BEFORE = re.compile(r"(?<!\S)(?![01]-2[34] )\d+-\d+ ?$")  # But not the hours of a day.
_SCALE_BEFORE = re.compile(rf"(?<![\w.,]){POWER_OF_TEN} ?$")
_LABEL_BEFORE = re.compile(r"((?:[^\W\d]+ ){0,2}[^\W\d]+)\"?[:= \t]+\"?$")
_LABELLED = re.compile(r"[#\s]*([^\t:=]+?) *[:=\t][:=\s]*([^\t]+)\s*")
_FACTOR = re.compile(r"(?:^|[,;(\t])[#\s]*([^\W\d]+(?: [^\W\d]+)?)[:= \t]+(\d[\d.,' ]*+)(?![\w/%])")
_SPELT_OUT_ENERGY = re.compile(r"(?:kilo|mega|giga)(?:[wv]at|joul|d[zž]ul).*")
_SURELY_ENERGY = re.compile(r"[kMGT]W|[MGT]J|(?i:.*(?:wh|cal|watt|joule|вт))")
_LIKE_ENERGY = re.compile(
    r"(?i).{1,4}wh.?|[kmgt]cal.?|.*(?:btu|therms?)|.?toe|(?:kilo|mega|giga)[wjck].+"
)
_FLOWS = ("m3", "m3/h", "t/h", "l/h")


@dataclass(frozen=True)
class Mention:
    """`lead` is the text that leads up to the unit, from the one before it.

    A unit that is not understood converts to nothing. If it `is_doubtful`, it has to do with money
    or energy, and no value can be trusted until it is settled. If it `is_a_guess`, it may be no
    unit at all, and counts only for a price whose money is not named otherwise.
    """

    unit: Unit
    lead: str
    line: str
    is_declared: bool = True
    is_doubtful: bool = False
    is_a_guess: bool = False

    @property
    def subjects(self) -> list[str]:
        return subjects_in(self.lead)


def mentions_among(lines: Iterable[str]) -> Iterator[Mention]:
    """Units take long to read. Past more than any title has, they only leave a doubt."""
    count = 0
    for line in lines:
        if count <= _MOST_WORDS_OF_UNITS:
            count += sum(map(may_begin_a_unit, _WORD.findall(line)))
            if count > _MOST_WORDS_OF_UNITS:
                many = unknown_unit(f"over {_MOST_WORDS_OF_UNITS} words like units")
                yield Mention(many, "", "", is_doubtful=True)
        if count <= _MOST_WORDS_OF_UNITS:
            yield from mentions_in(line)
        elif multiplier := next(_multipliers(line), None):
            yield multiplier
            return


def unknown_money_in(line: str) -> list[Mention]:
    """As in "Preise in Gulden"."""
    return [
        Mention(unknown_unit(word[0]), line[: word.start()], line, True, True, is_a_guess)
        for is_a_guess, found in ((False, other_currencies), (True, possible_currencies))
        for word in found(line)
    ]


@lru_cache(maxsize=1024)
def mentions_in(line: str) -> tuple[Mention, ...]:
    """Of a line whose cells are parted by tabs. The unit of a figure, as "800 kW", is none."""
    line = _ADDRESS.sub("", line)
    found = [*_TitleLine(line).units(), *_multipliers(line)]
    return (*(found or _unknown_after_label(line)), *unknown_money_in(line))


def _multipliers(line: str) -> Iterator[Mention]:
    for found in _FACTOR.finditer(line):  # As "Multiplier: 10".
        label, factor = found[1], found[2].rstrip("., ")
        if meaning_of(label, "units") == "factor" and not re.fullmatch(r"1(?:[.,]00?)?", factor):
            yield Mention(multiple_of(f"{label} {factor}"), "", line, is_doubtful=True)
    for word in [*TIMES_A_NUMBER.finditer(line), *multiplier_words(line)]:
        before, after = line[: word.start()], line[word.end() :]
        units = [text for text in _WORD.findall(after)[:2] if len(text) > 1 or not text.isalpha()]
        unit = next(filter(parse_unit, units), "")
        stands_alone = word[0] in (cell.strip(" .") for cell in line.split("\t"))
        is_sure = unit or stands_alone or word.re is TIMES_A_NUMBER
        if not _FIGURE_BEFORE.search(before) and (is_sure or is_declared(before)):
            yield Mention(multiple_of(f"{word[0]} {unit}".strip()), before, line, is_doubtful=True)


def _unknown_after_label(line: str) -> Iterator[Mention]:
    """As "Currency: Taler". With a digit, "Unit: CHP 1" names a plant."""
    if found := _LABELLED.fullmatch(line):
        use, value = meaning_of(found[1], "units"), found[2].strip()
        if use in ("currency", "unit") and re.fullmatch(r"[^\W\d]{2,}\.?", value):
            yield Mention(unknown_unit(value), "", line, is_doubtful=use == "currency")


class _TitleLine:
    def __init__(self, text: str) -> None:
        self._text = text
        self._words = list(_WORD.finditer(text))

    def units(self) -> Iterator[Mention]:
        at = lead_start = 0
        while at < len(self._words):
            unit, end = self._longest_unit(at)
            start = self._words[at].start()
            if mention := self._mention(unit, at, end, self._text[lead_start:start]):
                yield mention
                lead_start = self._words[end - 1].end()
            at = end

    def _word(self, at: int) -> str:
        return self._words[at][0] if 0 <= at < len(self._words) else ""

    def _span(self, first: int, end: int) -> str:
        first, end = max(first, 0), min(end, len(self._words))
        return self._text[self._words[first].start() : self._words[end - 1].end()]

    def _longest_unit(self, first: int) -> tuple[Unit | None, int]:
        """The unit that begins with this word, and the word after it."""
        found, found_end = None, first + 1
        if self._word(first) == "in" or not may_begin_a_unit(self._word(first)):
            return found, found_end
        for end in range(first + 1, min(first + _MOST_WORDS_OF_A_UNIT, len(self._words)) + 1):
            if (unit := parse_unit(self._span(first, end))) is None:
                continue
            # The "day" of "EUR/MWh day-ahead" is no part of the unit.
            is_joined = is_per(self._word(end - 2)) or unit.is_of_energy or not unit.per
            if found is None or is_joined or found.base.endswith("MW"):
                found, found_end = unit, end
        return found, found_end

    def _mention(self, unit: Unit | None, first: int, end: int, lead: str) -> Mention | None:
        if unit is None and not self._is_like_a_unit(first, lead):
            return None
        before = self._text[: self._words[first].start()][-_NEAR:]
        after = self._text[self._words[end - 1].end() :]
        label = _LABEL_BEFORE.search(before)
        is_labelled = label is not None and _is_label(label[1])
        declared = is_labelled or is_declared(before)

        def doubt(text: str) -> Mention:
            return Mention(unknown_unit(text), lead, self._text, declared, is_doubtful=True)

        if _FIGURE_AFTER.match(after):
            return None
        if unit is None:
            is_spelt_out = _SPELT_OUT_ENERGY.fullmatch(self._word(first))
            return doubt(self._word(first)) if declared or is_spelt_out else None
        if unit.base == "MWh" and (price := self._price_for(unit, first, lead)):
            return Mention(price, lead, self._text) if price.currencies else doubt(price.text)
        if (scale := _SCALE_BEFORE.search(before)) and _is_a_scale(before[: scale.start()], unit):
            text = f"{scale[0].strip()} {unit.text}"
            if unit.is_of_energy or unit.currencies:
                return Mention(multiple_of(text), lead, self._text, is_doubtful=True)
            return Mention(unknown_unit(text), lead, self._text) if unit.base == "degC" else None
        if _is_of_a_figure(before) or not _is_meant(unit, lead, after, declared, is_labelled):
            return None
        if self._is_an_exchange_rate(unit, first, end):
            return None
        if self._has_unknown_divisor(unit, end):
            return doubt(self._span(first, end + 2))
        return Mention(unit, lead, self._text, declared)

    def _is_an_exchange_rate(self, unit: Unit, first: int, end: int) -> bool:
        """As either half of "EUR/DKK"."""
        beyond = [(first - 1, first - 2), (end, end + 1)]
        others = (parse_unit(self._word(at)) for joint, at in beyond if is_per(self._word(joint)))
        return unit.is_currency_sign and any(other and other.is_currency_sign for other in others)

    def _is_like_a_unit(self, at: int, lead: str) -> bool:
        """Alone, "Fr" and "gr" are no money, but they are after "Prices in"."""
        word = self._word(at)
        is_short_money = (len(word) < 3 or word in ("ore", "din")) and parse_unit(f"{word}/MWh")
        return bool(
            _LIKE_ENERGY.fullmatch(word) or (is_short_money and "price" in subjects_in(lead))
        )

    def _price_for(self, energy: Unit, at: int, lead: str) -> Unit | None:
        """Energy after "per" is what a price is for, in money that is not named or not known."""
        last = at
        at -= self._word(at - 1) == "1"  # As in "Ceny za 1 GJ".
        joint, numerator = self._word(at - 1), self._word(at - 2)
        if not is_per(joint) or self._is_of_a_figure(at - 2):
            return None
        if joint == "/" and subjects_in(numerator) == ["quantity"]:
            return None  # As in "Heat / kWh".
        speaks_of_prices = "price" in subjects_in(self._text[: self._words[at].start()])
        is_named = joint == "/" or is_declared(f"{self._word(at - 3)} ")
        if subjects_in(numerator) == ["price"] or (speaks_of_prices and not is_named):
            return price_per(energy)
        return unknown_unit(self._span(at - 2, last + 1))

    def _is_of_a_figure(self, at: int) -> bool:
        return at >= 0 and _is_of_a_figure(self._text[: self._words[at].start()])

    def _has_unknown_divisor(self, unit: Unit, end: int) -> bool:
        if end + 1 >= len(self._words) or "\t" in self._span(end - 1, end + 2):
            return False
        if self._word(end) == "/" and subjects_in(self._word(end + 1)):
            return False  # As in "Prices in EUR / quantities in MW".
        if unit.currencies and not unit.per:
            rest = self._text[self._words[end + 1].start() :]
            return is_per(self._word(end)) and not re.match(r"\d\d?[-./]|20\d\d", rest)
        is_attached = self._word(end) == "/" and " " not in self._span(end - 1, end + 2)
        return is_attached and unit.base in ("MW", "MWh")


def _is_label(text: str) -> bool:
    return mentions(text, "units", "unit", "currency")


def _is_of_a_figure(before: str) -> bool:
    """As after "800" or "2 million"."""
    for word in multiplier_words(before):
        if not before[word.end() :].strip(". "):
            return True  # With no figure before it, the multiplier is refused by itself.
    return bool(_FIGURE_BEFORE.search(before) or _RANGE_BEFORE.search(before))


def _is_a_scale(before: str, unit: Unit) -> bool:
    """As in "in 1000 kWh". "Boiler (1000 kW)" and "a tank of 1000 kWh" give sizes."""
    if before.endswith(("(", "[")):
        return unit.base != "MW"
    label = _LABEL_BEFORE.search(before)
    return is_declared(before) or not before.strip() or (label is not None and _is_label(label[1]))


def _is_meant(unit: Unit, lead: str, after: str, declared: bool, is_labelled: bool) -> bool:
    """Whether this is a unit, and not a name or a word such as "Euro Heat", "KW Nord" or "a"."""
    text = unit.text
    if unit.currencies:
        is_sure = text.lower() in SURELY_MONEY and not (text.istitle() and len(text) > 2)
        return declared or is_sure or not text.isalpha() or "price" in subjects_in(lead)
    if unit.is_of_energy:
        starts_a_name = text.isupper() and re.match(r" [A-Z][a-z]", after) and not subjects_in(lead)
        return declared or bool(_SURELY_ENERGY.match(text) and not starts_a_name)
    if unit.base == "degC":
        return (declared and len(text) > 1) or (is_labelled and not after.strip())
    if unit.base == "ratio":
        return is_labelled or (declared and not lead.endswith(("(", "[")))
    is_heat = _LIKE_ENERGY.fullmatch(unit.base.partition("/")[0]) or unit.base in _FLOWS
    return bool(declared and is_heat) or (is_labelled and len(text) > 1 and not after.strip())
