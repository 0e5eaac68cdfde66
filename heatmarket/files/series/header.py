"""Which of the rows above a series' data are its header, and which are titles."""

from bisect import bisect_left
from itertools import takewhile

from heatmarket.files.series import headings
from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.dates import parse_stamp
from heatmarket.files.tables.grid import Grid, Row, cell_at, is_comment, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading, counted

HEADER_SEARCH_ROWS = 200
_MOST_HEADER_ROWS = 3


def stated_header(grid: Grid, reading: Reading) -> int | None:
    """The index of the row that the option `header_row` names, or of the next filled one."""
    number = options_of(reading).header_row
    return bisect_left(grid.row_numbers, number) if number else None


def header_above(grid: Grid, first: int, column: int, reading: Reading) -> list[int]:
    """The row above the `first` of the data, and rows of groups or units that touch it."""
    if options_of(reading).header_row == 0:
        return []
    if (top := stated_header(grid, reading)) is not None:
        below = range(top + 1, min(first, top + _MOST_HEADER_ROWS))
        return [top, *takewhile(lambda at: _is_words(grid.rows[at]), below)]
    lowest = first - 1
    while lowest >= 0 and is_comment(grid.rows[lowest]):
        lowest -= 1
    commented = [at for at in range(lowest + 1, first) if _is_commented_header(grid, at, first)]
    is_headed = lowest >= 0 and len(grid.rows[lowest]) >= len(grid.rows[first])
    if lowest < 0 or (commented and not is_headed):
        return commented[-1:]
    top = lowest
    while top > max(0, lowest + 1 - _MOST_HEADER_ROWS):
        row = grid.rows[top - 1]
        touches = grid.row_numbers[top] - grid.row_numbers[top - 1] == 1
        if not (touches and _is_words(row) and len(row) > column + 1):
            break
        top -= 1
    return list(range(top, lowest + 1))


def _is_words(row: Row) -> bool:
    return not is_comment(row) and not any(is_number(cell) or parse_stamp(cell) for cell in row)


def _is_commented_header(grid: Grid, index: int, first: int) -> bool:
    """As in "# STN,YYYYMMDD,TG". A sentence has commas too, but seldom one for each column."""
    row, width = grid.rows[index], len(grid.rows[first])
    if len(row) < max(2, width) or not text_of(row[0]).startswith("#"):
        return False
    is_wordy = any(text_of(cell).lstrip("#/ ").count(" ") > 3 for cell in row)
    names_time = any(headings.names_a_stamp(cell) for cell in row[:20])
    return names_time or (len(row) == width and not is_wordy)


def headed_table(grid: Grid, header: list[int], rows: list[int], reading: Reading) -> SeriesTable:
    """The table of these rows, with no stamps as yet."""
    head = [grid.rows[index] for index in header]
    width = max(len(grid.rows[index]) for index in rows)
    named = max(map(len, head), default=width)
    if named == 1 < width and not options_of(reading).header_row:
        header, head = [], []  # One cell above several columns is a title.
    elif width > named:
        index = next(index for index in rows if len(grid.rows[index]) > named)
        problem = f"has {len(grid.rows[index])} cells, but the header names {named}"
        remedy = "name every column, and put numbers with a decimal comma in quotes"
        if index == rows[0]:
            remedy += advice(reading, "; if the file has no header, say {}", header_row="0")
        raise reading.refusal(grid.place(index), problem, remedy)
    if head and is_comment(head[0]):
        head[0] = [text_of(head[0][0]).lstrip("#/ ") or head[0][0], *head[0][1:]]
    labels = [
        [text_of(row[column]) for row in head if cell_at(row, column) != ""]
        for column in range(max([width, *map(len, head)]))
    ]
    titles = [grid.rows[index] for index in range(rows[0]) if index not in header]
    if skipped := [*header, rows[0]][0]:
        reading.note(f"skipped {counted(skipped, 'row')} above the header")
    if footer := len(grid.rows) - 1 - rows[-1]:
        place = grid.place(rows[-1] + 1)
        reading.note(f"skipped {counted(footer, 'row')} below the data, from {place}")
    below = grid.rows[rows[-1] + 1 : rows[-1] + HEADER_SEARCH_ROWS]
    remarks = [row for row in below if row not in head and not any(map(is_number, row))]
    return SeriesTable(grid, rows, labels, titles, remarks, [])


def data_rows(grid: Grid, header: list[int], span: range, reading: Reading) -> list[int]:
    """Those in the span that are neither comments nor repeats of the header."""
    head = [grid.rows[index] for index in header[-_MOST_HEADER_ROWS:]]
    rows = [index for index in span if grid.rows[index] not in head]
    if len(rows) < len(span):
        reading.note("skipped repeats of the header")
    if is_comment(grid.rows[span[0]]):  # The mark is part of a name, such as meter #1.
        return rows
    plain = [index for index in rows if not is_comment(grid.rows[index])]
    if len(plain) < len(rows):
        reading.note(f"skipped {counted(len(rows) - len(plain), 'comment')} among the data")
    return plain
