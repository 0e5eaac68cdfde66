"""Where a series' header and rows lie among titles, repeated headers and footers."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from operator import gt, lt

from heatmarket.base.errors import first_few, quote, suggestion
from heatmarket.files.series import headings
from heatmarket.files.series.reshape import HEADER_SEARCH_ROWS, as_rows_in_time, with_months_dated
from heatmarket.files.tables.dates import Stamp, parse_numeric_stamp, parse_stamp, read_stamp
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of
from heatmarket.files.tables.numbers import is_missing, is_number
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import Unit, parse_unit, split_unit

_MOST_HEADER_ROWS = 3
_MOST_LEADING_COLUMNS = 60


@dataclass(frozen=True)
class SeriesTable:
    """`rows` index the grid's data rows. `labels` holds each column's header cells, top down."""

    grid: Grid
    rows: list[int]
    labels: list[list[str]]
    titles: list[Row]
    remarks: list[Row]
    """The rows below the data that hold no number."""
    stamp_columns: list[int]

    @cached_property
    def names(self) -> list[str]:
        """Each column's lowest label that is more than a unit; all of them if that is shared."""
        lowest = [
            next((text for text in reversed(labels) if not parse_unit(text)), " ".join(labels))
            for labels in self.labels
        ]
        counts = Counter(lowest)
        return [
            (name if counts[name] == 1 else " ".join(labels)) or f"column {number}"
            for number, (name, labels) in enumerate(zip(lowest, self.labels, strict=True), 1)
        ]

    def cells(self, column: int) -> list[Cell]:
        return self.grid.column(column, self.rows)

    def sample(self, column: int) -> list[Cell]:
        """Filled cells from all over a column."""
        spread = self.rows[:: max(1, len(self.rows) // 150) | 1]
        return [cell for cell in self.grid.column(column, spread) if not is_missing(cell)]

    def place(self, position: int, column: int | None = None) -> str:
        name = "" if column is None else self.names[column][:60]
        return self.grid.place(self.rows[position], name)

    def header_units(self, column: int) -> Iterator[Unit]:
        """The units in a column's header cells, the lowest first."""
        for text in reversed(self.labels[column]):
            # Alone, one letter is a name (a zone C), unless a name stands above it.
            whole = parse_unit(text) if len(text) > 1 or len(self.labels[column]) > 1 else None
            if unit := whole or split_unit(text)[1]:
                yield unit

    def find_column(self, wanted: str, among: list[int], reading: Reading) -> int:
        """A column by its header, by that without its unit, or by a unique start of it."""
        names = {column: [self.names[column]] for column in among}
        # A column's own name may stand above a row that tells its quantity and unit.
        labels = {column: self.labels[column] for column in among}
        key, folded = key_of(wanted), wanted.strip().casefold()
        tests: tuple[Callable[[str], object], ...] = (
            lambda name: name == wanted,
            lambda name: folded in (name.casefold(), split_unit(name)[0].casefold()),
            lambda name: name.casefold().startswith(folded),
            lambda name: key and key_of(name).startswith(key),
        )
        for texts, matches in product((names, labels), tests):
            found = [column for column in among if any(map(matches, texts[column]))]
            if len(found) == 1:
                return found[0]
            if found:
                problem = f"{quote(wanted)} fits {len(found)} columns: {self.listed(found)}"
                raise reading.refusal("", problem, "give more of the header, or rename one")
        problem = f"has no column {quote(wanted)}"
        raise reading.refusal("", problem, suggestion(wanted, (self.names[at] for at in among)))

    def listed(self, columns: list[int]) -> str:
        return first_few((quote(self.names[column]) for column in columns), 30)


def find_table(grid: Grid, reading: Reading) -> SeriesTable | None:
    """The table of stamped rows in a grid, if there is one."""
    table = _table_in(as_rows_in_time(grid, reading), reading)
    return table or _table_in(with_months_dated(grid), reading)


def _table_in(grid: Grid, reading: Reading) -> SeriesTable | None:
    stamped = _stamped_rows(grid)
    if not stamped:
        return None
    most = max(map(len, stamped.values()))
    columns = sorted(column for column, rows in stamped.items() if len(rows) > most / 2)
    first = _first_data_row(grid, columns[0], stamped[columns[0]])
    if first is None:
        return None
    top = _header_top(grid, first, columns[0], reading)
    header = grid.rows[top:first]
    rows = _data_rows(grid, first, columns[0], reading)
    width = max(len(grid.rows[index]) for index in rows)
    if header and width > (named := max(map(len, header))):
        index = next(index for index in rows if len(grid.rows[index]) > named)
        problem = f"has {len(grid.rows[index])} cells, but the header names {named}"
        remedy = "name every column, and put numbers with a decimal comma in quotes"
        raise reading.refusal(grid.place(index), problem, remedy)
    labels = [
        [text_of(row[column]) for row in header if cell_at(row, column) != ""]
        for column in range(max([width, *map(len, header)]))
    ]
    if top:
        reading.note(f"skipped {counted(top, 'row')} above the header")
    below = grid.rows[rows[-1] + 1 : rows[-1] + HEADER_SEARCH_ROWS]
    remarks = [row for row in below if row not in header and not any(map(is_number, row))]
    return SeriesTable(grid, rows, labels, list(grid.rows[:top]), remarks, columns)


def _stamped_rows(grid: Grid) -> dict[int, list[int]]:
    """Among the first rows, those with a stamp, by column. Bare numbers need a header's word."""
    stamped: dict[int, list[int]] = {}
    numeric: dict[int, dict[int, Stamp]] = {}
    for index, row in enumerate(grid.rows[: 2 * HEADER_SEARCH_ROWS]):
        for column, cell in enumerate(row[:_MOST_LEADING_COLUMNS]):
            if parse_stamp(cell):
                stamped.setdefault(column, []).append(index)
            elif column in numeric and (stamp := parse_numeric_stamp(cell)):
                numeric[column][index] = stamp
            elif headings.names_a_stamp(cell) and not split_unit(text_of(cell))[1]:
                numeric.setdefault(column, {})
    for column, stamps in numeric.items():
        if stamps and _run_one_way(list(stamps.values())):
            stamped[column] = sorted([*stamped.get(column, []), *stamps])
    return stamped


def _run_one_way(stamps: list[Stamp]) -> bool:
    """Whether numbers behave as time does, and not as a "real-time load" of 45,000 kW."""
    times = [(day.numbers, clock.seconds if clock else 0) for day, clock in stamps]
    rises, falls = (sum(compare(*pair) for pair in pairwise(times)) for compare in (lt, gt))
    return min(rises, falls) <= max(rises, falls) / 10


def _first_data_row(grid: Grid, column: int, stamped: list[int]) -> int | None:
    for index in stamped:
        others = [cell for at, cell in enumerate(grid.rows[index]) if at != column]
        # A date in a title has no number beside it, and no run of dates below it.
        if any(map(is_number, others)) or (index + 1 in stamped and index + 2 in stamped):
            return index
    return None


def _header_top(grid: Grid, first: int, column: int, reading: Reading) -> int:
    """The header is the row above the data, and rows of groups or units that touch it."""
    if first == 0:
        return 0
    above = grid.rows[first - 1]
    values = [cell for at, cell in enumerate(above) if at != column and cell != ""]
    head = text_of(cell_at(above, column))
    is_data = values and all(map(is_number, values)) and not headings.names_a_stamp(head)
    if is_data and (first > 1 or head[:1].isdigit()):
        raise stamp_refusal(grid, first - 1, column, reading)
    top = first - 1
    while top > max(0, first - _MOST_HEADER_ROWS):
        row = grid.rows[top - 1]
        touches = grid.row_numbers[top] - grid.row_numbers[top - 1] == 1
        is_words = not any(is_number(cell) or parse_stamp(cell) for cell in row)
        if not (touches and is_words and len(row) > column + 1):
            break
        top -= 1
    return top


def _data_rows(grid: Grid, first: int, column: int, reading: Reading) -> list[int]:
    last = len(grid.rows) - 1
    while not read_stamp(cell_at(grid.rows[last], column)):
        last -= 1
    for index in _rows_with_a_lost_stamp(grid, last, column):
        raise stamp_refusal(grid, index, column, reading)
    if footer := len(grid.rows) - 1 - last:
        reading.note(
            f"skipped {counted(footer, 'row')} below the data, from {grid.place(last + 1)}"
        )
    header = grid.rows[first - 1] if first else None
    rows = [index for index in range(first, last + 1) if grid.rows[index] != header]
    if len(rows) <= last - first:
        reading.note("skipped repeats of the header")
    return rows


def _rows_with_a_lost_stamp(grid: Grid, last: int, column: int) -> Iterator[int]:
    """Rows below the last stamp that hold numbers and no word such as "Total"."""
    for index, row in enumerate(grid.rows[last + 1 :], last + 1):
        has_word = any(isinstance(c, str) and c[:1].isalpha() and not is_missing(c) for c in row)
        starts_like_a_date = text_of(cell_at(row, column))[:1].isdigit()
        if len(row) > 1 and any(map(is_number, row)) and (starts_like_a_date or not has_word):
            yield index


def stamp_refusal(grid: Grid, index: int, column: int, reading: Reading) -> Exception:
    place, cell = grid.place(index), cell_at(grid.rows[index], column)
    problem = "has no time stamp" if cell == "" else f"{quote(text_of(cell))} is not a time stamp"
    return reading.refusal(place, problem, "write it as YYYY-MM-DD HH:MM, or remove the row")
