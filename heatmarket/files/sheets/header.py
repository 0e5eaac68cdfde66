"""What each column of a table means, however its header is spelt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import takewhile

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.files.sheets.columns import Column, columns_of
from heatmarket.files.sheets.names import (
    field_in_unit,
    id_rank,
    is_labelled_remark,
    is_period,
    is_remark,
    is_total,
    named_field,
    names_in,
    role_of,
)
from heatmarket.files.sheets.row_units import UNIT_ROLES
from heatmarket.files.tables.captions import Captions, lines_of
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import Unit, parse_unit
from heatmarket.files.tables.words import meaning_of

SEARCH_ROWS = 100
_MOST_PHRASES_IN_TITLES = 400
_USUAL_COLUMNS = "id, side, zone, period, price or quantity"
_UNIT_REMEDY = (
    "name each unit in its column's header alone, as in 'price [EUR/GJ]' or 'quantity [kW]'"
)
_FIELD_IN_PERIOD = re.compile(r"(.+?)[ _.]+((?:(?:period|hour|[hpt])[ _]?)?\d{1,5})", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """A field, a role (as "period" or "step"), a period across, or a field in one."""

    index: int
    text: str
    column: Column | None = None
    unit: Unit | None = None
    role: str = ""
    period: Cell | None = None


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    first_row: int
    width: int
    captions: Captions
    titles: list[str]
    footers: list[str]
    remarks: list[int]

    def unit_of(self, column: Column, own: Unit | None) -> Unit | None:
        """The unit `own` that stands with a field's name, or else that of a title or footer."""
        wanted = {heading.column.unit for heading in self.headings if heading.column}
        return self.captions.unit_of_field(own, column.unit, wanted) if column.unit else own


def _heading(index: int, cell: Cell, kind: str) -> Heading | None:
    text = text_of(cell)[:200]
    if is_period(cell):
        return Heading(index, text, period=cell)
    if field := named_field(text, kind):
        return Heading(index, text, *field)
    if role := role_of(text):
        return Heading(index, text, role=role)
    if kind == "orders" and (field := field_in_unit(text)):
        return Heading(index, text, *field)
    if kind == "orders" and (role := meaning_of(text, "units")) in UNIT_ROLES:
        return Heading(index, text, role=role)
    if (found := _FIELD_IN_PERIOD.fullmatch(text)) and (field := named_field(found[1], kind)):
        return Heading(index, text, *field, period=found[2])
    return None


def searched_rows(grid: Grid) -> Sequence[Row]:
    """Where a header may be. Phrases take long to read, and no title has hundreds."""
    count = 0
    for index, row in enumerate(grid.rows[:SEARCH_ROWS]):
        if count > _MOST_PHRASES_IN_TITLES:
            return grid.rows[:index]
        texts = (cell for cell in row[:80] if isinstance(cell, str) and not cell.isalnum())
        count += sum(any(map(str.isalpha, text[:200])) for text in texts)
    return grid.rows[:SEARCH_ROWS]


def with_ids_named(grid: Grid, reading: Reading) -> Grid:
    """Beside a price, a first column of names holds the ids, whatever its own header is."""
    if find_header_row(grid, "orders") is not None:
        return grid
    for top, row in enumerate(searched_rows(grid)):
        at = next(at for at, cell in enumerate(row) if cell != "")
        found = [_heading(index, cell, "orders") for index, cell in enumerate(row[:80])]
        fields = {heading.column.name for heading in found if heading and heading.column}
        if "price" not in fields or sum(map(bool, found)) < 2 or at >= len(found):
            continue
        names = set(grid.column(at, range(top + 1, min(top + SEARCH_ROWS, len(grid.rows))))) - {""}
        own = found[at]
        is_free = own is None or own.role == "unit"
        if is_free and names and all(map(_may_be_a_name, names)):
            reading.note(f"the column {quote(text_of(row[at]))} is read as the id")
            header = [*row[:at], "id", *row[at + 1 :]]
            return replace(grid, rows=[*grid.rows[:top], header, *grid.rows[top + 1 :]])
    return grid


def _may_be_a_name(cell: Cell) -> bool:
    is_other = is_number(cell) or is_period(cell) or meaning_of(cell, "sides")
    return isinstance(cell, str) and not is_other and not field_in_unit(cell)


def find_header_row(grid: Grid, kind: str) -> int | None:
    """Of the first rows that name an id column, the one that names most columns."""
    names = [set(names_in(row, kind).values()) for row in searched_rows(grid)]
    counts = {index: len(found) for index, found in enumerate(names) if "id" in found}
    return max(counts, key=counts.__getitem__) if counts else None


def has_plain_header(grid: Grid, kind: str) -> bool:
    """Whether a row names so many columns that it can be nothing but the header."""
    top = find_header_row(grid, kind)
    return top is not None and len(set(names_in(grid.rows[top], kind).values())) > 2


def has_a_row_for_each_order(grid: Grid) -> bool:
    """Whether a plain header names more than the number, date and hour that may run down."""
    top = find_header_row(grid, "orders")
    names = set(names_in(grid.rows[top], "orders").values()) if top is not None else set()
    return len(names) > 2 and not names <= {"id", "day", "period", "end"}


def id_column(row: Row, kind: str) -> int:
    """Of a row that `find_header_row` has found."""
    found = [at for at, name in names_in(row, kind).items() if name == "id"]
    return min(found, key=lambda at: id_rank(row[at]))


def header_row(grid: Grid, kind: str, reading: Reading) -> int:
    top = find_header_row(grid, kind)
    if top is None:
        place = f"sheet {grid.sheet!r}" if grid.sheet else ""
        remedy = f"begin the {kind} with a row of column names, among them id"
        if kind == "orders":
            remedy += (
                "; or give each order a column, with rows id, side and price above its periods"
            )
        raise reading.refusal(place, "has no header with a column id", remedy)
    return top


def read_header(grid: Grid, kind: str, reading: Reading) -> Header:
    top = header_row(grid, kind, reading)
    if top:
        reading.note(f"skipped {counted(top, 'row')} above the header of the {kind}")
    row, below = grid.rows[top], grid.rows[top + 1 : top + 2]
    found = {at: _heading(at, cell, kind) for at, cell in enumerate(row) if cell != ""}
    unread = _unread_columns(row, found, kind, reading)
    found = {at: heading for at, heading in found.items() if at not in unread}
    if kind == "orders":
        found |= _side_by_its_values(grid, top, found, reading)
    headings = _with_day_and_time([heading for heading in found.values() if heading])
    unknown = [at for at in range(len(row)) if not found.get(at) and at not in unread]
    faults = [*_unknown_columns(grid, top, unknown, kind), *_repeats(headings, grid.place(top))]
    if faults:
        raise InputError(faults, reading.name)
    unit_rows = [near for near in (*below, *grid.rows[max(top - 1, 0) : top]) if is_units(near)]
    last_rows = reversed(grid.rows[max(top + 1, len(grid.rows) - SEARCH_ROWS) :])
    titles = grid.rows[:top]
    footers = list(takewhile(_may_be_a_footer, last_rows))
    return Header(
        [_with_unit(heading, unit_rows, grid.place(top), reading) for heading in headings],
        top + 1 + any(map(is_units, below)),
        len(row),
        Captions(titles, footers, _UNIT_REMEDY, reading),
        lines_of(titles),
        lines_of(footers),
        [at for at in sorted(unread) if is_remark(text_of(row[at]))],
    )


def _may_be_a_footer(row: Row) -> bool:
    return sum(cell != "" for cell in row) == 1 or is_labelled_remark(row)


def _unread_columns(
    row: Row, found: dict[int, Heading | None], kind: str, reading: Reading
) -> set[int]:
    """Remarks, totals, and a name or a running number beside the id."""
    has_totals = kind == "orders" or any(h and h.period is not None for h in found.values())
    best = id_rank(row[id_column(row, kind)])
    unread = set()
    for at, heading in found.items():
        is_id = heading and heading.column and heading.column.name == "id"
        if (is_id and id_rank(row[at]) > best) or (
            not heading and has_totals and is_total(row[at])
        ):
            reading.note(f"the column {quote(text_of(row[at]))} is not read")
            unread.add(at)
        elif not heading and is_remark(text_of(row[at])):
            unread.add(at)
    return unread


def _side_by_its_values(
    grid: Grid, top: int, found: dict[int, Heading | None], reading: Reading
) -> dict[int, Heading]:
    """A column "Art", "Type" or "Køb/salg" is the side, if it says nothing but buy and sell."""
    fields = {at: h.column.name for at, h in found.items() if h and h.column}
    if "side" in fields.values():
        return {}
    end = len(grid.rows)
    while end > top + 1 and is_labelled_remark(grid.rows[end - 1]):
        end -= 1
    body = range(top + 1, end)
    for at in [at for at in found if found[at] is None or fields.get(at) == "type"][:100]:
        text = text_of(grid.rows[top][at])
        cells = set(grid.column(at, body)) - {"", "-", text}
        if cells and all(meaning_of(cell, "sides") for cell in cells):
            reading.note(f"the column {quote(text)} is read as the side")
            return {at: Heading(at, text, columns_of("orders")["side"])}
    return {}


def _with_day_and_time(headings: list[Heading]) -> list[Heading]:
    """A `date` column with no other column of periods may hold the times as well."""
    if any(heading.role == "period" or heading.period is not None for heading in headings):
        return headings
    return [replace(h, role="period") if h.role == "day" else h for h in headings]


def _unknown_columns(grid: Grid, top: int, unknown: list[int], kind: str) -> Iterator[Fault]:
    body = range(top + 1, len(grid.rows))
    for index in unknown[:100]:
        text = text_of(grid.rows[top][index])
        cells = [] if text else [text_of(cell) for cell in grid.column(index, body)]
        counts_rows = index == 0 and cells == [str(number) for number in range(len(cells))]
        if text:
            known = [*columns_of(kind), "period", "step", "field"]
            nearest = suggestion(key_of(text), known)
            if kind == "orders" and not get_close_matches(key_of(text), known):
                nearest = f"name it for what it holds, such as {_USUAL_COLUMNS}"
            remedy = f"{nearest} (a column named note, or starting with #, is not read)"
            yield Fault(grid.place(top), f"{quote(text)} is not a column of the {kind}", remedy)
        elif any(cells) and not counts_rows:
            yield Fault(grid.place(top), f"column {index + 1} has values but no name", "name it")
    if len(unknown) > 100:
        yield Fault(grid.place(top), "has over 100 columns that are not known", "remove them")


def _repeats(headings: list[Heading], place: str) -> Iterator[Fault]:
    seen: dict[tuple[Column | None, str], Heading] = {}
    for heading in (heading for heading in headings if heading.role != "unit"):
        first = seen.setdefault((heading.column, heading.role), heading)
        if first is not heading and heading.period is None and first.period is None:
            problem = f"{quote(first.text)} and {quote(heading.text)} name the same column"
            yield Fault(place, problem, "keep one")


def is_units(row: Row) -> bool:
    """Whether a row holds units only. One lone letter is more likely the id of a zone."""
    texts = [text_of(cell) for cell in row if meaning_of(cell, "units") != "unit"]
    texts = [text for text in texts if text.strip("-[]()")]
    is_marked = len(row) > 1 and (len(texts) < len(row) or max(map(len, texts)) > 1)
    return bool(texts) and is_marked and all(map(parse_unit, texts))


def _with_unit(heading: Heading, unit_rows: list[Row], place: str, reading: Reading) -> Heading:
    unit = heading.unit
    for row in unit_rows:
        if stated := parse_unit(text_of(cell_at(row, heading.index))):
            if unit and not unit.is_same_as(stated):
                problem = f"{quote(heading.text)} has the unit {stated.text} beside it"
                raise reading.refusal(place, problem, "state one unit, in the column's name")
            unit = stated.narrowed_by(unit) if unit else stated
    return replace(heading, unit=unit)
