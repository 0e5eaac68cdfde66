"""A table's rows gathered into items: plain data, as a JSON book would state them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets.builder import ALL_PERIODS, STEP_FIELDS, ItemBuilder
from heatmarket.files.sheets.cells import CellReader, is_blank
from heatmarket.files.sheets.columns import Column, columns_of
from heatmarket.files.sheets.header import Header, Heading, read_header
from heatmarket.files.sheets.hours_down import TurnedGrid
from heatmarket.files.sheets.names import is_labelled_remark, is_total, named_field, names_an_hour
from heatmarket.files.sheets.periods import Periods
from heatmarket.files.sheets.row_units import UNIT_ROLES, check_remarks, with_unit_beside
from heatmarket.files.sheets.title_day import check_title_day
from heatmarket.files.tables import guards
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.numbers import CellError, NumberReader, is_number
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit

_MOST_FAULTS = 100
_MOST_BAD_CELLS = 2_000
# What periods across hold when no `field` says: the first of these that has no column.
_ACROSS = {
    "orders": ("quantity_mw", "price"),
    "pipes": ("capacity_mw",),
    "producers": ("availability",),
}


def items_in(
    grid: Grid,
    kind: str,
    horizon: Horizon | None,
    money: ExpectedCurrency,
    reading: Reading,
    *,
    names_series: bool = False,
    zones: Sequence[str] = (),
    is_divided_by_day: bool = False,
) -> list[dict[str, Any]]:
    """With `names_series`, a cell may hold the name of a series in place of a number.

    `zones` are the market's. If the table `is_divided_by_day`, its rows have named their day.
    """
    header = read_header(grid, kind, reading)
    if horizon and not is_divided_by_day:
        # The date above a list of zones or pipes is more often that of the network.
        titles = header.titles if kind == "orders" else []
        place = f"the title of sheet {grid.sheet!r}" if grid.sheet else "the title"
        others = [*header.titles, *header.footers]
        check_title_day(titles, others, horizon.delivery_day, place, reading)
    cells = CellReader(reading, money, horizon.period_hours if horizon else None, names_series)
    items = _TableReader(grid, kind, header, horizon, cells).items()
    has_zones = any(h.column and h.column.name == "zone" for h in header.headings)
    if kind == "orders" and len(zones) == 1 and not has_zones:
        reading.note(f"there is no column zone, so every order is in {quote(zones[0])}")
        return [item | {"zone": zones[0]} for item in items]
    return items


def _body(grid: Grid, header: Header, kind: str, reading: Reading) -> list[int]:
    """The rows of items: neither comments, nor repeats of the header, nor totals and footers."""
    heads = [grid.rows[index] for index in range(header.first_row)][-2:]
    rows = [
        index
        for index, row in enumerate(grid.rows[header.first_row :], header.first_row)
        if row not in heads and not (len(row) == 1 and text_of(row[0]).startswith("# "))
    ]
    while rows and is_footer(grid, rows[-1], kind):
        reading.note(f"skipped {grid.place(rows.pop())}, below the {kind}")
    if not rows and kind != "pipes":
        reading.note(f"the table of {kind} has a header but no rows")
    return rows


def is_footer(grid: Grid, index: int, kind: str) -> bool:
    first, *others = (cell for cell in grid.rows[index] if cell != "")
    if is_total(first) and (others or kind != "zones"):
        return all(map(is_number, others)) and first not in grid.rows[index - 1]
    stands_apart = grid.row_numbers[index] - grid.row_numbers[index - 1] > 1
    word_count = len(text_of(first).split())
    is_sentence = ": " in text_of(first) or (kind != "zones" and word_count > 3 - 2 * stands_apart)
    return (not others and is_sentence) or is_labelled_remark(grid.rows[index])


class _TableReader:
    def __init__(
        self, grid: Grid, kind: str, header: Header, horizon: Horizon | None, cells: CellReader
    ) -> None:
        self.grid, self.kind, self.header, self.cells = grid, kind, header, cells
        self.reading, self.columns = cells.reading, columns_of(kind)
        self.rows = _body(grid, header, kind, self.reading)
        self.across = [heading for heading in header.headings if heading.period is not None]
        self.fields = {h.column.name: h for h in header.headings if h.column and h.period is None}
        self.units: dict[tuple[str, Unit | None], Unit | None] = {}
        self.roles = {heading.role: heading for heading in header.headings if heading.role}
        self.unit_columns = [h.index for h in header.headings if h.role in UNIT_ROLES]
        self.periods = self._periods(horizon)
        self.numbers: dict[int, NumberReader] = {}
        self.builders: dict[str, ItemBuilder] = {}
        self.faults: list[Fault] = []
        self.bad_cell_count = 0
        self.reported: set[tuple[int, str]] = set()

    def _periods(self, horizon: Horizon | None) -> Periods:
        down, day = self.roles.get("period"), self.roles.get("day")
        place = self.grid.place(self.header.first_row - 1)
        if down and self.across:
            problem = f"has periods both across and in the column {quote(down.text)}"
            raise self.reading.refusal(place, problem, "keep one form")
        if (end := self.roles.get("end")) and not down:
            problem = f"has the ends of periods, in the column {quote(end.text)}, but no starts"
            raise self.reading.refusal(place, problem, "give the starts, in a column named time")
        labels = [self._period_label(self.grid.rows[index]) for index in self.rows] if down else []
        labels += [heading.period for heading in self.across if heading.period is not None]
        dates = self.grid.column(day.index, self.rows) if day else []
        periods = Periods(labels, dates, horizon, lambda _: place, self.reading)
        names = [down.text] if down else []
        says_hours = any(names_an_hour(name) for name in {*names, *labels})
        if says_hours and periods.is_numbered and horizon and horizon.period_minutes < 60:
            problem = f"counts hours, but periods last {horizon.period_minutes} minutes"
            raise self.reading.refusal(place, problem, "give each period, headed period or time")
        is_partial = periods.first_number == 1 < periods.last_number < periods.count
        if down and names_an_hour(down.text) and is_partial and not dates:
            problem = (
                f"{quote(down.text)} runs to {periods.last_number}, so it may count from 0 or 1"
            )
            raise self.reading.refusal(place, problem, "name it period, and count from 1")
        return periods

    def items(self) -> list[dict[str, Any]]:
        for index in self.rows:
            with self._placing(index):
                self._add_row(index, self.grid.rows[index])
        self._raise_faults()
        lists = sum(
            by_period.keys() != {ALL_PERIODS}
            for builder in self.builders.values()
            for by_period in builder.values.values()
        )
        guards.check_count(
            lists * self.periods.count, self.reading.limits.cells, "values", self.reading.name
        )
        items = []
        for item_id, builder in self.builders.items():
            with self._placing(builder.first_row, f", id {quote(item_id)}"):
                items.append(
                    builder.build(self.columns, self.periods.count, self.periods.first_number)
                )
        self._raise_faults()
        return items

    @contextmanager
    def _placing(self, index: int, detail: str = "") -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self._add_fault(self.grid.place(index) + detail, error)

    def _add_fault(self, place: str, error: CellError) -> None:
        self.faults.append(Fault(place, error.problem, error.remedy))
        if len(self.faults) >= _MOST_FAULTS:
            self._raise_faults()

    def _raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults, self.reading.name)

    def _role(self, row: Row, role: str) -> Cell:
        cell = cell_at(row, self.roles[role].index) if role in self.roles else ""
        return "" if is_blank(cell) else cell

    def _add_row(self, index: int, row: Row) -> None:
        if len(row) > self.header.width:
            problem = f"has {len(row)} cells, but the header names {self.header.width}"
            raise CellError(problem, "name every column, and put a decimal comma in quotes")
        identity = self.fields["id"]
        if (cell := cell_at(row, identity.index)) == "":
            raise CellError("has no id", "give the id in every row")
        builder = self.builders.setdefault(text_of(cell), ItemBuilder(index))
        if self.kind == "orders" and "type" not in self.fields:
            self.reading.note("there is no column type, so every order is simple")
            builder.put(self.columns["type"], "", ALL_PERIODS, "simple")
        asset = self.fields.get("assets.name")
        part = text_of(cell_at(row, asset.index) if asset else self._role(row, "step"))
        day = self._role(row, "day")
        key = (part, self._role(row, "field"), day if self.across else "")
        period = builder.claim(key, None if self.across else self._periods_of(row))
        for heading in self.fields.values():
            assert heading.column
            self._add_cell(builder, index, heading, (heading.column, heading.unit), part, period)
        if filled := [h for h in self.across if not is_blank(cell_at(row, h.index))]:
            self._add_across(builder, index, filled, part, day)

    def _periods_of(self, row: Row) -> Sequence[int] | None:
        return self.periods.find(self._period_label(row), self._role(row, "day"))

    def _period_label(self, row: Row) -> Cell:
        """Columns "from" and "to" make an interval."""
        start, end = self._role(row, "period"), self._role(row, "end")
        return start if end == "" else f"{text_of(start)} - {text_of(end)}"

    def _add_across(
        self, builder: ItemBuilder, index: int, headings: list[Heading], part: str, day: Cell
    ) -> None:
        needs_field = any(heading.column is None for heading in headings)
        named = self._field_across(self.grid.rows[index]) if needs_field else None
        for heading in headings:
            column, unit = (heading.column, None) if heading.column else named or (None, None)
            assert column and heading.period is not None
            period = builder.claim((part, column.name), self.periods.find(heading.period, day))
            self._add_cell(builder, index, heading, (column, unit or heading.unit), part, period)

    def _field_across(self, row: Row) -> tuple[Column, Unit | None]:
        series = [name for name, column in self.columns.items() if column.series_in]
        if text := text_of(self._role(row, "field")):
            if (found := named_field(text[:200], self.kind)) and found[0].series_in:
                return found
            raise CellError(f"{quote(text)} is not a series", suggestion(key_of(text), series))
        for name in _ACROSS.get(self.kind, ()):
            if name not in self.fields or is_blank(cell_at(row, self.fields[name].index)):
                if "field" in self.roles or name in self.fields:
                    break
                self.reading.note(f"the periods across are read as {name}")
                return self.columns[name], None
        remedy = f"say which in a column named field: {', '.join(series)}"
        raise CellError("does not say what its periods across hold", remedy)

    def _add_cell(
        self,
        builder: ItemBuilder,
        index: int,
        heading: Heading,
        field: tuple[Column, Unit | None],
        part: str,
        period: int,
    ) -> None:
        column, unit = field
        cell = cell_at(self.grid.rows[index], heading.index)
        if cell == "" or (is_blank(cell) and column.name != "id"):
            return
        key = (column.name, unit)
        if key not in self.units:
            self.units[key] = self.header.unit_of(column, unit)
            if self.units[key] is None and column.name in STEP_FIELDS:
                check_remarks(self._remarks(), column, self.cells.money, self.reading)
        is_in_part = column.name in STEP_FIELDS or column.path[0] == "assets"
        try:
            unit = self.units[key]
            for at in self.unit_columns if column.unit else ():
                if not is_blank(text := cell_at(self.grid.rows[index], at)):
                    unit = with_unit_beside(unit, text_of(text), column, self.cells.money)
            value = self.cells.value(cell, column, unit, self._numbers(heading))
            builder.put(column, part if is_in_part else "", period, value)
        except CellError as error:
            if (heading.index, error.problem) not in self.reported:  # As a wrong unit would be.
                self.reported.add((heading.index, error.problem))
                self._add_fault(self.grid.place(index, heading.text), error)
            self.bad_cell_count += 1
            if self.bad_cell_count >= _MOST_BAD_CELLS:
                self._raise_faults()

    def _remarks(self) -> Iterator[Cell]:
        if isinstance(self.grid, TurnedGrid):
            yield from self.grid.remarks
        for at in self.header.remarks:
            yield from self.grid.column(at, self.rows)

    def _numbers(self, heading: Heading) -> NumberReader:
        """Periods across share a reader, since each holds values of several fields."""
        key = heading.index if heading.period is None else -1
        if key not in self.numbers:
            column = self.grid.column(key, self.rows) if key >= 0 else []
            self.numbers[key] = NumberReader(
                column, self._numeric_cells, self.grid.separator, self.reading
            )
        return self.numbers[key]

    def _numeric_cells(self) -> Iterator[Cell]:
        numeric = {h.index for h in self.header.headings if h.column and h.column.holds is float}
        numeric |= {heading.index for heading in self.across}
        for index in self.rows:
            yield from (cell for at, cell in enumerate(self.grid.rows[index]) if at in numeric)
