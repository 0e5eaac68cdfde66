"""Where a series' stamped rows lie among titles, station lines, footers and other tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import gt, lt

from heatmarket.base.errors import InputError, quote
from heatmarket.files.series import headings
from heatmarket.files.series.date_parts import Dated, with_months_dated
from heatmarket.files.series.header import (
    HEADER_SEARCH_ROWS,
    data_rows,
    headed_table,
    header_above,
    stated_header,
)
from heatmarket.files.series.reshape import as_rows_in_time
from heatmarket.files.series.side_by_side import chosen_block
from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.dates import (
    Stamp,
    are_close,
    parse_numeric_stamp,
    parse_stamp,
    read_stamp,
)
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, is_comment, text_of
from heatmarket.files.tables.numbers import is_missing, is_number
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import split_unit

_MOST_LEADING_COLUMNS = 60
_MOST_STATION_LINES = 30

StampedIndices = dict[int, list[int]]
"""By column, the rows that have a stamp there."""


def find_table(grid: Grid, reading: Reading) -> SeriesTable | None:
    """The table of stamped rows in a grid, if there is one and its time columns are those asked."""
    table = _table_in(as_rows_in_time(grid, reading), reading)
    return table or _table_in(with_months_dated(grid, reading), reading)


def _table_in(dated: Dated, reading: Reading) -> SeriesTable | None:
    grid = dated.grid
    if not (stamped := _stamped_rows(grid, stated_header(grid, reading))):
        return None
    stamped = _below_station_lines(grid, stamped)
    most = max(map(len, stamped.values()))
    columns = sorted(column for column, rows in stamped.items() if len(rows) > most / 2)
    first = _first_data_row(grid, columns[0], stamped[columns[0]])
    if first is None or (most == 1 and len(grid.rows) > first + 3):
        return None
    if all(len(row) == 1 and is_number(row[0]) for row in grid.rows[first : first + 3]):
        return None  # A lone column of numbers holds values, however much they look like dates.
    header = header_above(grid, first, columns[0], reading)
    _refuse_data_in_header(grid, first, columns[0], reading)
    # A table beside a longer one has few stamps.
    level = sorted(column for column, rows in stamped.items() if first in rows and len(rows) > 1)
    block = chosen_block(grid, header, first, sorted({*columns, *level}), reading)
    if block:
        grid = block.alone_in(grid, [*header, first][0])
        columns = [column for column in sorted({*columns, *level}) if column in block.columns]
    last = _last_data_row(grid, columns[0], reading)
    rows = data_rows(grid, header, range(first, last + 1), reading)
    table = headed_table(grid, header, rows, reading)
    table = replace(table, stamp_columns=columns, spent_columns=dated.spent_columns)
    if block:
        spent = (*dated.spent_columns, *range(block.columns.start))
        table = replace(table, spent_columns=spent, has_neighbours=True)
    if not (wanted := options_of(reading).time_column):
        return table
    if not table.columns_called(wanted, columns):
        return None
    return replace(table, time_columns=(table.find_column(wanted, columns, reading),))


def _stamped_rows(grid: Grid, header: int | None) -> StampedIndices:
    """Among the first rows. Bare numbers need a header's word."""
    stamped: StampedIndices = {}
    numeric: dict[int, dict[int, Stamp]] = {}
    top = header or 0
    for index, row in enumerate(grid.rows[top : top + 2 * HEADER_SEARCH_ROWS], top):
        for column, cell in enumerate(row[:_MOST_LEADING_COLUMNS]):
            if index != header and parse_stamp(cell):
                stamped.setdefault(column, []).append(index)
            elif column in numeric and (stamp := parse_numeric_stamp(cell)):
                numeric[column][index] = stamp
            elif _heads_stamps(cell):
                numeric.setdefault(column, {})
    written = list(stamped)
    for column, stamps in numeric.items():
        is_time = stamps and runs_one_way(list(stamps.values()))
        if is_time and _agrees(grid, stamps, [at for at in written if at != column]):
            stamped[column] = sorted([*stamped.get(column, []), *stamps])
    return stamped


def _heads_stamps(cell: Cell) -> bool:
    """A header with a unit is that of values, whatever its words."""
    text = text_of(cell)
    return headings.names_a_stamp(cell) and bool(headings.zone_in(text) or not split_unit(text)[1])


def runs_one_way(stamps: Sequence[Stamp]) -> bool:
    """Whether numbers behave as time does, and not as a "real-time load" of 45,000 kW."""
    times = [(day.numbers, clock.seconds if clock else 0) for day, clock in stamps]
    rises, falls = (sum(compare(*pair) for pair in pairwise(times)) for compare in (lt, gt))
    return min(rises, falls) <= max(rises, falls) / 10


def _agrees(grid: Grid, numeric: dict[int, Stamp], written: list[int]) -> bool:
    """Beside written stamps that go on, numbers are stamps only if they tell the same time."""
    first, last = min(numeric), max(numeric)
    ends = [[parse_stamp(cell) for cell in grid.column(at, (first, last))] for at in written]
    rivals = [early for early, late in ends if early and late and early != late]
    return not rivals or any(are_close(numeric[first], rival) for rival in rivals)


def _below_station_lines(grid: Grid, stamped: StampedIndices) -> StampedIndices:
    """Without the few dated rows of another shape that stand above the true header."""
    indices = sorted({index for rows in stamped.values() for index in rows})
    for count, (above, below) in enumerate(pairwise(indices[: _MOST_STATION_LINES + 1]), 1):
        headers = filter(_is_a_header, grid.rows[above + 1 : below])
        if not any(row not in grid.rows[:above] for row in headers):
            continue
        if count == 1 or _shape(grid.rows[above]) != _shape(grid.rows[below]):
            later = {at: [i for i in rows if i >= below] for at, rows in stamped.items()}
            return _below_station_lines(grid, {at: rows for at, rows in later.items() if rows})
    return stamped


def _is_a_header(row: Row) -> bool:
    is_words = len(row) > 1 and not any(is_number(cell) or parse_stamp(cell) for cell in row[:3])
    return is_words and any(map(headings.names_a_stamp, row[:_MOST_LEADING_COLUMNS]))


def _shape(row: Row) -> list[tuple[bool, bool]]:
    return [(bool(parse_stamp(c)), is_number(c) or is_missing(c)) for c in row[:20]]


def _first_data_row(grid: Grid, column: int, stamped: list[int]) -> int | None:
    for index in stamped:
        others = [cell for at, cell in enumerate(grid.rows[index]) if at != column]
        # A date in a title has no number beside it, and no run of dates below it.
        if any(map(is_number, others)) or (index + 1 in stamped and index + 2 in stamped):
            return index
    return None


def _refuse_data_in_header(grid: Grid, first: int, column: int, reading: Reading) -> None:
    """A first row whose stamp is damaged must not pass for the header."""
    if first == 0 or first - 1 == stated_header(grid, reading) or is_comment(grid.rows[first - 1]):
        return
    above = grid.rows[first - 1]
    values = [cell for at, cell in enumerate(above) if at != column and cell != ""]
    head = text_of(cell_at(above, column))
    is_data = values and all(map(is_number, values)) and not headings.names_a_stamp(head)
    is_station_line = head[:1].isalpha() and options_of(reading).header_row is not None
    if is_data and not is_station_line and (first > 1 or head[:1].isdigit()):
        number = str(grid.row_numbers[first - 1])
        other = advice(reading, "; if it is the header, say {}", header_row=number)
        raise stamp_refusal(grid, first - 1, column, reading, other)


def _last_data_row(grid: Grid, column: int, reading: Reading) -> int:
    last = len(grid.rows) - 1
    while not read_stamp(cell_at(grid.rows[last], column)):
        last -= 1
    for index in _rows_with_a_lost_stamp(grid, last, column):
        raise stamp_refusal(grid, index, column, reading)
    return last


def _rows_with_a_lost_stamp(grid: Grid, last: int, column: int) -> Iterator[int]:
    """Rows below the last stamp that hold numbers and no word such as "Total"."""
    for index, row in enumerate(grid.rows[last + 1 :], last + 1):
        has_word = any(isinstance(c, str) and c[:1].isalpha() and not is_missing(c) for c in row)
        starts_like_a_date = text_of(cell_at(row, column))[:1].isdigit()
        is_data = len(row) > 1 and any(map(is_number, row)) and not is_comment(row)
        if is_data and (starts_like_a_date or not has_word):
            yield index


def stamp_refusal(
    grid: Grid, index: int, column: int, reading: Reading, other_remedy: str = ""
) -> InputError:
    place, cell = grid.place(index), cell_at(grid.rows[index], column)
    problem = "has no time stamp" if cell == "" else f"{quote(text_of(cell))} is not a time stamp"
    remedy = f"write it as YYYY-MM-DD HH:MM, or remove the row{other_remedy}"
    return reading.refusal(place, problem, remedy)
