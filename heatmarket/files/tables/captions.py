"""Which column is meant by a unit in the lines above or below a table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

from heatmarket.base.currency import EURO
from heatmarket.base.errors import InputError, quote
from heatmarket.files.tables.grid import Cell, Row, text_of
from heatmarket.files.tables.mentions import Mention, mentions_among
from heatmarket.files.tables.prose import is_declared, subjects_in
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import PRICE_IN_ANY_MONEY, Unit, split_unit
from heatmarket.files.tables.words import mentions

_PLACE = "the title or footer"
_MOST_CELLS = 60
_MOST_LABELS = 50
_LONGEST = 300
_LEGEND = re.compile(r"[#\s]*([^\t:=]+?)(?: *[:=\t]|  )")


def lines_of(titles: Sequence[Row]) -> list[str]:
    """The rows as text, with tabs between cells. A label above its value makes a line too."""
    stacked = [
        pair
        for labels, below in pairwise(titles)
        if len(labels) == len(below) > 2
        for pair in zip(labels[:20], below, strict=False)
        if _is_a_label(pair[0])
    ]
    cells = (
        [cell for cell in row[:_MOST_CELLS] if cell != ""]
        for row in (*titles, *stacked[:_MOST_LABELS])
    )
    return ["\t".join(map(text_of, row))[:_LONGEST] for row in cells]


def _is_a_label(cell: Cell) -> bool:
    """Of a unit or a day, as "Currency" or "Created"."""
    if not isinstance(cell, str) or len(cell) > 40:
        return False
    is_of_units = mentions(cell, "units", "unit", "currency", "factor")
    return is_of_units or mentions(cell, "dates") or mentions(cell, "time", "date", "day")


class Captions:
    """A table's titles and footers. `remedy` says how to state a unit that they leave in doubt."""

    def __init__(
        self, titles: Sequence[Row], footers: Sequence[Row], remedy: str, reading: Reading
    ) -> None:
        self._remedy, self._reading = remedy, reading
        below = [m for m in mentions_among(lines_of(footers)) if m.is_declared or m.subjects]
        found = [*mentions_among(lines_of(titles)), *below]
        self._mentions = [mention for mention in found if not mention.is_a_guess]
        names_money = any(mention.unit.currencies for mention in found)
        self._guesses = [mention for mention in found if mention.is_a_guess and not names_money]

    def unit_of_series(self, own: Unit | None, name: str, names: Sequence[str]) -> Unit | None:
        """Of the column `name`, whose header states `own`. `names` are all the table's columns."""
        found = [mention for mention in self._mentions if _is_said_of(mention, name)]
        others = {other for other in names if other != name}
        general = [m for m in self._mentions if _legend_for(m) not in others]
        # A factor that nothing leads up to is one for every column.
        factors = [m for m in general if m.unit.is_multiple and not m.lead]
        found = [*found, *factors] if found else general
        subject = "price" if own and own.currencies else "".join(subjects_in(name)[-1:])
        if "price" in subjects_in(name) and not own:
            subject = "price"
        if subject == "price":
            return self._price(own, found, [m.unit for m in found if m.unit.currencies])
        if subject == "temperature" or (own and not own.is_of_energy):
            found = [m for m in found if not (m.is_doubtful or _is_of_trade(m.unit))]
        elif subject == "quantity" and any(m.unit.base in ("MW", "MWh") for m in found):
            found = [m for m in found if not m.unit.currencies]
        self._refuse_doubts(own, found)
        if own:
            return own
        if not subject and not found:
            self._refuse_doubts(own, self._guesses)
        units = _spelt_out([mention.unit for mention in found])
        usual = [unit for unit in units if unit.currencies or unit.base in ("degC", "ratio")]
        return self._only([unit for unit in units if unit.is_of_energy] or usual or units[:1])

    def unit_of_field(
        self, own: Unit | None, wanted: str, all_wanted: Collection[str]
    ) -> Unit | None:
        """Of a column that needs the unit `wanted`, in a table whose columns need `all_wanted`."""
        if wanted.startswith(EURO):
            money = [mention.unit for mention in self._mentions if mention.unit.currencies]
            suited = [unit for unit in money if not unit.per or EURO + unit.per == wanted]
            if wanted != f"{EURO}/MWh":
                self._refuse_doubts(own, [m for m in self._mentions if m.subjects != ["quantity"]])
                return own or self._only(_spelt_out(suited))
            # Money that suits no column can only be meant for the price, and is refused there.
            strays = [unit for unit in money if unit.per and EURO + unit.per not in all_wanted]
            has_a_price = any(unit.per for unit in suited)
            return self._price(own, self._mentions, suited if has_a_price else suited + strays)
        if wanted not in ("MW", "MWh"):
            return own or self._only([m.unit for m in self._mentions if m.unit.base == wanted])
        found = [m for m in self._mentions if set(m.subjects) != {"price"} or m.unit.base == "MW"]
        self._refuse_doubts(own, found)
        if own:
            return own
        suited = [m.unit for m in found if m.unit.base in (wanted, "MWh")]
        strays = [m.unit for m in found if _is_a_stray_quantity(m)]
        return self._only(_spelt_out(suited or strays))

    def _price(self, own: Unit | None, found: list[Mention], money: list[Unit]) -> Unit | None:
        """A header and a title may each give a part of it, as "kr." and "Prices per GJ" do."""
        found = [mention for mention in found if set(mention.subjects) != {"quantity"}]
        is_whole = own is not None and not own.is_currency_sign and own.base != PRICE_IN_ANY_MONEY
        self._refuse_doubts(own if is_whole else None, found)
        self._refuse_doubts(own, self._guesses)
        if own and is_whole:
            signs = [unit for unit in money if unit.is_sign_of(own)]
            return reduce(Unit.narrowed_by, signs, own) if len(signs) == 1 else own
        if own and own.is_currency_sign:
            money = [unit for unit in money if unit.currencies & own.currencies or not unit.is_base]
        units = _spelt_out([*filter(None, [own]), *money])
        unit = own if units == [own] else self._only(units)
        energies = [m.unit for m in found if m.unit.base == "MWh" and not m.unit.is_base]
        if energies and not (unit and unit.per):
            raise self._refusal(f"names {energies[0].text}, but not whether a price is for one")
        return unit

    def _refuse_doubts(self, own: Unit | None, found: list[Mention]) -> None:
        """A header's own unit settles what is not understood, but a multiplier may come on top."""
        for mention in found:
            text = mention.unit.text
            if mention.unit.is_multiple:
                problem = f"says the values are in {text}, and a multiple is not read"
                remedy = f"multiply the values out and remove these words; or {self._remedy}"
                raise self._reading.refusal(_PLACE, problem, remedy)
            if mention.is_doubtful and not own:
                raise self._refusal(f"names {quote(text)}, which is not a known unit")

    def _only(self, units: Sequence[Unit]) -> Unit | None:
        if len(units := _spelt_out(units)) > 1:
            raise self._refusal(f"names the units {' and '.join(unit.text for unit in units)}")
        for unit in units:
            self._reading.note(f"took the unit {unit.text} from {_PLACE}")
        return next(iter(units), None)

    def _refusal(self, problem: str) -> InputError:
        return self._reading.refusal(_PLACE, problem, self._remedy)


def _is_of_trade(unit: Unit) -> bool:
    return unit.is_of_energy or bool(unit.currencies)


def _is_a_stray_quantity(mention: Mention) -> bool:
    """A unit that can only be meant for the quantities, though they cannot be in it."""
    unit = mention.unit
    is_other = not (_is_of_trade(unit) or unit.base in ("degC", "ratio", "MW/h"))
    return is_other and mention.subjects in ([], ["quantity"])


def _legend_for(mention: Mention) -> str:
    """The name that the line explains, as in "TG: daily mean (0.1 °C)"."""
    found = _LEGEND.match(mention.line)
    return found[1] if found else ""


def _is_said_of(mention: Mention, name: str) -> bool:
    """As "electricity in kW" is of the column electricity."""
    lead = mention.lead.rstrip(' \t:=("[')
    if is_declared(f"{lead} "):
        lead = lead.rpartition(" ")[0]
    stem = re.escape(split_unit(name)[0])
    is_next_to_it = len(stem) > 2 and re.search(rf"(?i)(?<!\w){stem}$", lead)
    return _legend_for(mention) == name or bool(is_next_to_it)


def _spelt_out(units: Sequence[Unit]) -> list[Unit]:
    """Each once. A bare currency only narrows a price in it: "SEK" beside "kr/GJ"."""
    distinct: list[Unit] = []
    for unit in sorted(units, key=lambda unit: not unit.per):
        same = (
            at for at, kept in enumerate(distinct) if unit.is_same_as(kept) or unit.is_sign_of(kept)
        )
        if (at := next(same, None)) is None:
            distinct.append(unit)
        elif distinct[at].base == PRICE_IN_ANY_MONEY and unit.base != PRICE_IN_ANY_MONEY:
            base = unit.base if unit.per else unit.base + distinct[at].per
            distinct[at] = replace(distinct[at].narrowed_by(unit), base=base)
        else:
            distinct[at] = distinct[at].narrowed_by(unit)
    return distinct
