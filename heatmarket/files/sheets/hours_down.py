"""An order sheet with the hours down and a column for each order, turned into the wide form."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from heatmarket.files.sheets.header import has_a_row_for_each_order, searched_rows, with_ids_named
from heatmarket.files.sheets.margin import FIELDS_OF_EVERY_ORDER, SheetMargin, margin_of
from heatmarket.files.sheets.names import (
    is_labelled_remark,
    is_period,
    is_remark,
    is_worked_out,
    named_field,
    names_an_hour,
    names_in,
    period_number,
    role_of,
    side_in_name,
)
from heatmarket.files.tables.dates import parse_stamp
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, text_of, trimmed
from heatmarket.files.tables.guards import check_count
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import parse_unit
from heatmarket.files.tables.words import meaning_of

_MOST_HEADS = 30
_UNIT_AFTER_NAME = re.compile(r"(.+?) *[(\[](.+)[)\]]")


@dataclass(frozen=True)
class TurnedGrid(Grid):
    """From the row `top` on, each row was a column, whose number `row_numbers` holds."""

    top: int = 0
    label_rows: Mapping[str, int] = field(default_factory=dict)
    """The number of the file's row for each heading."""
    remarks: Sequence[Cell] = ()

    def place(self, row: int, column: str = "") -> str:
        if row < self.top:
            return super().place(row, column)
        parts = [f"sheet {self.sheet!r}"] if self.sheet else []
        if column in self.label_rows:
            parts.append(f"{'row' if self.sheet else 'line'} {self.label_rows[column]}")
        return ", ".join([*parts, f"column {self.row_numbers[row]}"])


def with_items_in_rows(grid: Grid, kind: str, reading: Reading) -> Grid:
    """A table that has them so stays as it is, but for a header to its column of ids."""
    if kind != "orders":
        return grid
    if has_a_row_for_each_order(grid):
        return grid
    for first, row in enumerate(searched_rows(grid)):
        lead = next(at for at, cell in enumerate(row) if cell != "")
        if not any(map(is_period, row[lead : lead + 2])) or not any(
            map(is_number, row[lead + 1 :])
        ):
            continue
        if margin := margin_of(grid.rows[max(first - _MOST_HEADS, 0) : first], row):
            return _turned_past(margin, grid, first, reading)
        top = _top_of_labels(grid, first, lead)
        if is_period(row[lead]) and _are_heads(grid.rows[top:first], lead):
            return _turned(grid, top, first, lead, "", reading)
    return with_ids_named(grid, reading)


def _turned_past(margin: SheetMargin, grid: Grid, first: int, reading: Reading) -> Grid:
    lead = margin.width - 1
    rows = [margin.narrowed(row, is_a_head=index < first) for index, row in enumerate(grid.rows)]
    top = _top_of_labels(replace(grid, rows=rows), first, lead)
    if top == first:
        return grid
    narrow = replace(grid, rows=[*grid.rows[:top], *rows[top:]])
    return _turned(narrow, top, first, lead, _only_day(grid, first, margin, reading), reading)


def _are_heads(rows: Sequence[Row], lead: int) -> bool:
    """Whether these rows state a field of each order, or their names tell their sides."""
    if len(rows) < 2:
        return False
    has_field = any(_label(row, lead) in FIELDS_OF_EVERY_ORDER for row in rows)
    return has_field or any(side_in_name(cell_at(row, lead + 1)) for row in rows)


def _only_day(grid: Grid, first: int, margin: SheetMargin, reading: Reading) -> Cell:
    """That of a column of dates, where it may stand once or in every row."""
    if margin.day is None:
        return ""
    cells = grid.column(margin.day, range(first, len(grid.rows)))
    days = [cell for cell in dict.fromkeys(cells) if parse_stamp(cell)]
    if len(days) > 1:
        problem = "begins another day, in a table with a column for each order"
        remedy = "keep the rows of one day, or give a row for each order and period"
        raise reading.refusal(grid.place(first + cells.index(days[1])), problem, remedy)
    return days[0]


def _label(row: Row, lead: int) -> str:
    return names_in([cell_at(row, lead)], "orders").get(0, "")


def _top_of_labels(grid: Grid, first: int, lead: int) -> int:
    """The first of the rows above the periods that say something of each order."""
    top = first
    for index in reversed(range(first)):
        row = grid.rows[index]
        label = _label(row, lead)
        is_unlabelled = cell_at(row, lead) == "" and len(row) >= len(grid.rows[first]) - 1
        if len(row) <= lead + 1 and label != "period":
            break
        if label not in ("", "day") or is_unlabelled:
            top = index
    return top


def _turned(grid: Grid, top: int, first: int, lead: int, day: Cell, reading: Reading) -> Grid:
    end = len(grid.rows)
    while end > first + 1 and _is_below_the_periods(grid.rows[end - 1], lead):
        end -= 1
    width = max(map(len, grid.rows[top:end]))
    check_count((end - top) * width, reading.limits.cells, "cells", reading.name)
    lines = {index: [*grid.rows[index][lead:]] for index in range(top, end)}
    for line in lines.values():
        line += [""] * (width - lead - len(line))
    remarks = _take_remarks(lines, range(top, first))
    if any(names_an_hour(lines[index][0]) for index in range(top, first)):
        for line in lines.values():
            if (number := period_number(line[0])) is not None:
                line[0] = f"hour {number}"
    if fields := _label_heads(lines, range(top, first)):
        for at in range(len(fields)):
            if all(line[at + 1] == "" for line in lines.values()):
                fields[at] = ""
        lines = {-1: ["field", *fields], **lines}
    lines = _with_sides(lines, reading)
    label_rows = {text_of(line[0]): grid.row_numbers[at] for at, line in lines.items() if at >= 0}
    columns = enumerate(
        (trimmed([*cells]) for cells in zip(*lines.values(), strict=True)), lead + 1
    )
    kept = {number: cells for number, cells in columns if cells}
    header = next(iter(kept.values()))
    for number in [number for number, cells in kept.items() if _is_a_total(header, cells)]:
        reading.note(f"skipped column {number}, which is worked out from the others")
        del kept[number]
    if day != "":
        dated = ["date", *[day] * (len(kept) - 1)]
        kept = {n: [cell, *kept[n]] for n, cell in zip(kept, dated, strict=True)}
    reading.note("the periods run down, and each column is an order")
    around = [*range(top), *range(end, len(grid.rows))]
    return TurnedGrid(
        rows=[*(grid.rows[index] for index in around), *kept.values()],
        row_numbers=[*(grid.row_numbers[index] for index in around), *kept],
        sheet=grid.sheet,
        separator=grid.separator,
        top=len(around),
        label_rows=label_rows,
        remarks=remarks,
    )


def _is_below_the_periods(row: Row, lead: int) -> bool:
    return (len(row) <= lead + 1 and not is_period(row[-1])) or is_labelled_remark(row)


def _take_remarks(lines: dict[int, list[Cell]], heads: range) -> list[Cell]:
    """Empty the columns that are no order, and are headed as remarks or hold only words."""
    remarks = []
    fields = [lines[index] for index in heads if _label(lines[index], 0) in FIELDS_OF_EVERY_ORDER]
    for at in range(1, len(lines[heads.start])):
        said = [text_of(lines[index][at]) for index in heads if lines[index][at] != ""]
        is_an_order = any(meaning_of(line[at], "sides") or is_number(line[at]) for line in fields)
        has_only_words = not said and not any(is_number(line[at]) for line in lines.values())
        if has_only_words or (not is_an_order and any(map(is_remark, said))):
            for line in lines.values():
                remarks.append(line[at])
                line[at] = ""
    return remarks


def _with_sides(lines: dict[int, list[Cell]], reading: Reading) -> dict[int, list[Cell]]:
    """With no row of sides, the ids may tell them, as "Verkauf BHKW" does."""
    labelled = {_label(line, 0): line for line in list(lines.values())[:_MOST_HEADS]}
    if "id" not in labelled or labelled.keys() & {"side", "type"}:
        return lines
    if any(
        meaning_of(cell_at(line, 1), "sides")
        for line in labelled.values()
        if line is not labelled["id"]
    ):
        return lines
    sides = [side_in_name(name) for name in labelled["id"][1:]]
    if not any(sides):
        return lines
    reading.note("the sides are taken from the orders' names")
    return {-2: ["side", *sides], **lines}


def _is_a_total(header: Row, cells: Row) -> bool:
    """An order may well be called "Total", but then it has a side or a type."""
    stated = {name: cell_at(cells, at) for at, name in names_in(header, "orders").items()}
    is_an_order = stated.get("side", "") != "" or stated.get("type", "") != ""
    return not is_an_order and is_worked_out(stated.get("id", ""))


def _label_heads(lines: dict[int, list[Cell]], heads: range) -> list[Cell]:
    """A row that begins with "Hour", "Unit" or nothing holds the ids, the fields or the units.

    The last two are taken out of `lines`, and returned as each column's field with its unit.
    """
    ids = next((lines[index] for index in heads if _label(lines[index], 0) == "id"), None)
    described: list[Row] = []
    for index in heads:
        line = lines[index]
        label, *cells = map(text_of, line)
        filled = [cell for cell in cells if cell]
        are_units = meaning_of(label, "units") == "unit" and all(map(parse_unit, filled))
        if are_units and any(_label(lines[at], 0) == "price" for at in heads if at in lines):
            units = filter(None, map(parse_unit, filled))
            if all(unit.currencies for unit in units):
                continue  # They are those of the row of prices.
        if label and role_of(label) not in ("period", "field") and not are_units:
            continue
        if all(_is_a_unit(cell) or _is_a_series(cell) for cell in filled):
            described.append(lines.pop(index))
        elif ids is None:
            ids, line[0] = line, "id"
    return _fields_named(ids, described) if ids else []


def _is_a_unit(text: str) -> bool:
    return len(text) > 1 and parse_unit(text) is not None


def _is_a_series(text: str) -> bool:
    found = named_field(text[:200], "orders")
    return found is not None and bool(found[0].series_in)


def _fields_named(ids: list[Cell], described: list[Row]) -> list[Cell]:
    """Each column's field with its unit. An id that stands once above several is repeated."""
    named: list[Cell] = []
    for at in range(1, len(ids)):
        texts = [text_of(row[at]) for row in described]
        name = " ".join(text for text in texts if _is_a_series(text))
        unit = "/".join(text for text in texts if _is_a_unit(text))
        if ids[at] == "" and (name or unit) and at > 1:
            ids[at] = ids[at - 1]
        found = None if unit else _UNIT_AFTER_NAME.fullmatch(text_of(ids[at])[:200])
        if found and (own := parse_unit(found[2])) and own.is_of_energy:
            ids[at], unit = found[1], found[2]
        if unit:
            is_price = (stated := parse_unit(unit)) is not None and stated.currencies
            name = f"{name or ('price' if is_price else 'quantity')} [{unit}]"
        named.append(name)
    return [name or "quantity" for name in named] if any(named) else []
