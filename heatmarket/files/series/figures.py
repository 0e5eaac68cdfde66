"""Where the rows of a table lie that has no full stamps to go by."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from heatmarket.base.errors import quote
from heatmarket.files.series.header import (
    HEADER_SEARCH_ROWS,
    data_rows,
    headed_table,
    header_above,
    stated_header,
)
from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable, mark_of
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, is_comment, text_of
from heatmarket.files.tables.numbers import is_missing, is_number
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.words import folded, words

_MOST_COLUMNS_JUDGED = 30
_SPLIT_NUMBER = re.compile(r"[-+]?[0-9][0-9. ]{0,20}(?:,[0-9]{1,30}(?:[eE][-+]?[0-9]{1,3})?)?")


def table_of_figures(grid: Grid, reading: Reading) -> SeriesTable | None:
    """The rows that have numbers in the places where most rows have them."""
    header = stated_header(grid, reading)
    top = 0 if header is None else header + 1
    head = [row for row in grid.rows[top : top + 2 * HEADER_SEARCH_ROWS] if not is_comment(row)]
    shapes = Counter(filter(None, map(_places_of_numbers, head)))
    if not shapes:
        return None
    places = max(shapes, key=lambda shape: (shapes[shape], len(shape)))
    marks = set(map(mark_of, options_of(reading).missing))

    def is_figure(cell: Cell) -> bool:
        return is_number(cell) or is_missing(cell) or mark_of(cell) in marks

    def fits(index: int) -> bool:
        row = grid.rows[index]
        is_title = len(row) <= places[0] and not text_of(row[0])[:1].isdigit()
        return not (is_comment(row) or is_title) and all(
            is_figure(cell_at(row, at)) for at in places
        )

    def opens(index: int) -> bool:
        """Whether the data begin here, even if a cell of this row is damaged."""
        row, is_followed = grid.rows[index], index + 1 < len(grid.rows) and fits(index + 1)
        if fits(index):
            return is_followed or len(row) > places[-1]
        is_damaged = any(map(is_number, row)) and all(is_figure(c) or is_fault(c) for c in row)
        is_data = not is_comment(row) and (is_number(row[0]) or is_damaged)
        return is_followed and is_data and len(row) == len(grid.rows[index + 1])

    first = next(index for index in range(top, len(grid.rows)) if opens(index))
    if header is None and _is_header_of_numbers(grid, first):
        first += 1
    last = next(index for index in reversed(range(len(grid.rows))) if fits(index) or index == first)
    while last > first and _is_total(grid.rows[last], grid.rows[first]):
        last -= 1
    while last + 1 < len(grid.rows) and text_of(grid.rows[last + 1][0])[:1].isdigit():
        last += 1  # A damaged row is no footer.
    above = header_above(grid, first, 0, reading)
    rows = data_rows(grid, above, range(first, last + 1), reading)
    if not rows:
        return None
    if _has_decimal_commas(grid, above, rows, reading):
        reading.note("each line is read as one number, with a decimal comma")
        joined = [[",".join(map(text_of, row))] for row in grid.rows]
        grid = replace(grid, rows=joined, separator=";")
    _refuse_a_lower_header(grid, rows, places[0], reading)
    return headed_table(grid, above, rows, reading)


def is_fault(cell: Cell) -> bool:
    """Whether it is what a logger or a spreadsheet writes for want of a value."""
    return folded(cell) in words("faults") or (text_of(cell)[:1] == "#" and not is_comment([cell]))


def _places_of_numbers(row: Row) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(row[:_MOST_COLUMNS_JUDGED]) if is_number(cell))


def _is_header_of_numbers(grid: Grid, first: int) -> bool:
    """Numbered columns and a row of units have no figure above the numbers of the rows."""
    above, *numbers = map(text_of, grid.column(0, range(len(grid.rows))[first : first + 3]))
    return above in ("", "-") and numbers in (["0", "1"], ["1", "2"])


def _is_total(row: Row, first: Row) -> bool:
    return (
        text_of(row[0])[:1].isalpha()
        and not is_missing(row[0])
        and not (text_of(first[0])[:1].isalpha())
    )


def _has_decimal_commas(grid: Grid, header: list[int], rows: list[int], reading: Reading) -> bool:
    """Whether lines such as 207,25 are one number each, and not an index and a value."""
    options = options_of(reading)
    if grid.separator != "," or options.separator or options.time_column or options.time_format:
        return False
    split = [grid.rows[index] for index in rows if len(grid.rows[index]) > 1]
    if not split or not all(_SPLIT_NUMBER.fullmatch(",".join(map(text_of, row))) for row in split):
        return False
    if options.decimal:
        return options.decimal == "comma"
    if any(re.match("0[0-9]", text_of(row[1])) for row in split):
        return True
    wholes = [int(re.sub("[. ]", "", text_of(row[0]))) for row in split]
    steps = {later - earlier for earlier, later in pairwise(wholes)}
    is_index = len(steps) == 1 and min(steps) > 0 and len(split) == len(rows)
    is_named = any(len(grid.rows[index]) > 1 for index in header)
    has_points = any(re.search(r"\.(?![0-9]{3}\b)", text_of(row[0])) for row in split)
    return not (is_index or is_named or has_points or min(wholes) > 19_000_000)


def _refuse_a_lower_header(grid: Grid, rows: list[int], column: int, reading: Reading) -> None:
    """A number in a title, such as the count of values, would pass for the first of them."""
    for index in rows[1:5] if options_of(reading).header_row is None else ():
        row = grid.rows[index]
        text = text_of(cell_at(row, column))[:60]
        is_marked = mark_of(text) in map(mark_of, options_of(reading).missing)
        if not (is_marked or any(is_number(cell) or is_missing(cell) for cell in row)):
            number = str(grid.row_numbers[index])
            remedy = "mend it" + advice(reading, "; if it is the header, say {}", header_row=number)
            remedy += advice(reading, "; if it marks a missing value, say {}", missing=text)
            raise reading.refusal(grid.place(index), f"{quote(text)} is not a number", remedy)
