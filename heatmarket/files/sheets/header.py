"""What each column of a table means, however its header is spelt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import takewhile

from heatmarket.base.currency import EURO
from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.files.sheets.columns import Column, columns_of
from heatmarket.files.tables.dates import parse_clock, parse_stamp
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import Unit, only_unit, parse_unit, split_unit, units_around

_SEARCH_ROWS = 100
_ROLES = {
    **dict.fromkeys(("period", "hour", "time", "start", "timestamp", "datetime"), "period"),
    **dict.fromkeys(("date", "day", "delivery_day", "delivery_date"), "day"),
    **dict.fromkeys(("field", "series", "parameter", "variable"), "field"),
    "step": "step",
}
_REMARK = re.compile(r"(notes?|comments?|remarks?|description)(_\d+)?")
_SYNONYMS = {
    "orders": {
        "order": "id",
        "order_id": "id",
        "order_type": "type",
        "volume": "quantity_mw",
        **dict.fromkeys(("min_load", "minimum_load"), "min_mw"),
        **dict.fromkeys(("startup_cost", "start_up_cost"), "start_cost"),
        "min_up_time": "min_up_hours",
        "min_down_time": "min_down_hours",
    },
    "pipes": {"pipe": "id", "pipe_id": "id", "from_zone": "from", "to_zone": "to"},
    "zones": {"zone": "id", "zone_id": "id"},
    "producers": {
        "producer": "id",
        "producer_id": "id",
        "variable_o_m": "variable_om",
        "fixed_o_m": "fixed_om_per_mw_year",
    },
    "market": {"time_zone": "timezone", "date": "delivery_day", "day": "delivery_day"},
}
_PERIOD_NUMBER = re.compile(r"(?:(?:period|hour|[hpt])[ _]?)?([0-9]{1,5})(?:\.0)?", re.IGNORECASE)
# Above a series, "(h)" may be the argument of a function. After a field's name it is a unit.
_LETTER_IN_BRACKETS = re.compile(r"[(\uff08]([hdm])[)\uff09]$")
_FIELD_IN_PERIOD = re.compile(r"(.+?)[ _.]+((?:(?:period|hour|[hpt])[ _]?)?\d{1,5})", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """A field, a role ("period", "day", "step", "field"), a period across, or a field in one."""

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


def period_number(cell: Cell) -> int | None:
    found = _PERIOD_NUMBER.fullmatch(text_of(cell))
    return int(found[1]) if found else None


@cache
def _spellings(kind: str) -> dict[str, list[Column]]:
    columns = columns_of(kind)
    spellings: dict[str, list[Column]] = {}
    for column in columns.values():
        spellings.setdefault(key_of(column.stem), []).append(column)
    spellings |= {word: [columns[name]] for word, name in _SYNONYMS[kind].items()}
    return spellings | {key_of(name): [column] for name, column in columns.items()}


@lru_cache(maxsize=1024)
def named_field(text: str, kind: str) -> tuple[Column, Unit | None] | None:
    """The field that "quantity_mw", "Quantity" or "Quantity [kW]" names, and the unit stated."""
    name, unit = split_unit(_LETTER_IN_BRACKETS.sub(r"[\1]", text))
    candidates = _spellings(kind).get(key_of(name), [])
    if len(candidates) > 1:  # As min_mw and min_mwh.
        candidates = [column for column in candidates if unit and unit.base == column.unit]
    if candidates:
        return candidates[0], unit
    whole = _spellings(kind).get(key_of(text), [])
    if len(whole) != 1 or key_of(whole[0].name) != key_of(text):
        return None
    return whole[0], parse_unit("%") if "%" in text else None


def _heading(index: int, cell: Cell, kind: str) -> Heading | None:
    text = text_of(cell)[:200]
    if period_number(cell) is not None or parse_stamp(cell) or parse_clock(cell):
        return Heading(index, text, period=cell)
    if key_of(text) in _ROLES:
        return Heading(index, text, role=_ROLES[key_of(text)])
    if field := named_field(text, kind):
        return Heading(index, text, *field)
    if (found := _FIELD_IN_PERIOD.fullmatch(text)) and (field := named_field(found[1], kind)):
        return Heading(index, text, *field, period=found[2])
    return None


def find_header_row(grid: Grid, kind: str) -> int | None:
    """Of the first rows that name an id column, the one that names most fields."""
    counts = {}
    for index, row in enumerate(grid.rows[:_SEARCH_ROWS]):
        texts = [cell for cell in row[:80] if isinstance(cell, str) and not is_number(cell)]
        names = {field[0].name for text in texts if (field := named_field(text[:200], kind))}
        if "id" in names:
            counts[index] = len(names)
    return max(counts, key=counts.__getitem__) if counts else None


def header_row(grid: Grid, kind: str, reading: Reading) -> int:
    top = find_header_row(grid, kind)
    if top is None:
        place = f"sheet {grid.sheet!r}" if grid.sheet else ""
        remedy = f"begin the {kind} with a row of column names, among them id"
        raise reading.refusal(place, "has no header with a column id", remedy)
    return top


def read_header(grid: Grid, kind: str, reading: Reading) -> Header:
    top = header_row(grid, kind, reading)
    if top:
        reading.note(f"skipped {counted(top, 'row')} above the header of the {kind}")
    row, below = grid.rows[top], grid.rows[top + 1 : top + 2]
    found = {at: _heading(at, cell, kind) for at, cell in enumerate(row) if cell != ""}
    headings = _with_day_and_time([heading for heading in found.values() if heading])
    unknown = [at for at in range(len(row)) if not found.get(at)]
    faults = [*_unknown_columns(grid, top, unknown, kind), *_repeats(headings, grid.place(top))]
    if faults:
        raise InputError(faults, reading.name)
    unit_rows = [near for near in (*below, *grid.rows[max(top - 1, 0) : top]) if is_units(near)]
    last_rows = reversed(grid.rows[max(top + 1, len(grid.rows) - _SEARCH_ROWS) :])
    footers = list(takewhile(lambda last: len(last) == 1, last_rows))
    around = units_around(grid.rows[:top], footers)
    headings = [_with_unit(h, unit_rows, around, grid.place(top), reading) for h in headings]
    return Header(headings, top + 1 + any(map(is_units, below)), len(row))


def _with_day_and_time(headings: list[Heading]) -> list[Heading]:
    """A `date` column with no other column of periods may hold the times as well."""
    if any(heading.role == "period" or heading.period is not None for heading in headings):
        return headings
    return [replace(h, role="period") if h.role == "day" else h for h in headings]


def _unknown_columns(grid: Grid, top: int, unknown: list[int], kind: str) -> Iterator[Fault]:
    body = range(top + 1, len(grid.rows))
    for index in unknown[:100]:
        text = text_of(grid.rows[top][index])
        if text.startswith("#") or _REMARK.fullmatch(key_of(text)):
            continue
        cells = [] if text else [text_of(cell) for cell in grid.column(index, body)]
        counts_rows = index == 0 and cells == [str(number) for number in range(len(cells))]
        if text:
            nearest = suggestion(key_of(text), [*columns_of(kind), "period", "step", "field"])
            remedy = f"{nearest} (a column named note, or starting with #, is not read)"
            yield Fault(grid.place(top), f"{quote(text)} is not a column of the {kind}", remedy)
        elif any(cells) and not counts_rows:
            yield Fault(grid.place(top), f"column {index + 1} has values but no name", "name it")
    if len(unknown) > 100:
        yield Fault(grid.place(top), "has over 100 columns that are not known", "remove them")


def _repeats(headings: list[Heading], place: str) -> Iterator[Fault]:
    seen: dict[tuple[Column | None, str], Heading] = {}
    for heading in headings:
        first = seen.setdefault((heading.column, heading.role), heading)
        if first is not heading and heading.period is None and first.period is None:
            problem = f"{quote(first.text)} and {quote(heading.text)} name the same column"
            yield Fault(place, problem, "keep one")


def is_units(row: Row) -> bool:
    """Whether a row holds units only. One lone letter is more likely the id of a zone."""
    texts = [text_of(cell) for cell in row if key_of(cell) not in ("unit", "units")]
    texts = [text for text in texts if text.strip("-[]()")]
    is_marked = len(row) > 1 and (len(texts) < len(row) or max(map(len, texts)) > 1)
    return bool(texts) and is_marked and all(map(parse_unit, texts))


def _with_unit(
    heading: Heading, unit_rows: list[Row], around: list[Unit], place: str, reading: Reading
) -> Heading:
    unit = heading.unit
    for row in unit_rows:
        if stated := parse_unit(text_of(cell_at(row, heading.index))):
            if unit and not unit.is_same_as(stated):
                problem = f"{quote(heading.text)} has the unit {stated.text} beside it"
                raise reading.refusal(place, problem, "state one unit, in the column's name")
            unit = stated.narrowed_by(unit) if unit else stated
    wanted = heading.column.unit if heading.column else "MW" if heading.period is not None else ""
    unit = unit or only_unit([each for each in around if _suits(each, wanted)], reading)
    return replace(heading, unit=unit)


def _suits(unit: Unit, wanted: str) -> bool:
    """Whether a unit is meant for such a column. Any currency is, and may then be refused."""
    if unit.currencies and wanted.startswith(EURO):
        return not unit.per or EURO + unit.per == wanted
    return (unit.base, wanted) in ((wanted, wanted), ("MWh", "MW"))
