"""Tables that stand side by side, each with its own stamps."""

from dataclasses import dataclass, replace
from itertools import pairwise

from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.dates import are_close, read_stamp
from heatmarket.files.tables.grid import Grid, cell_at, text_of, trimmed
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading


@dataclass(frozen=True)
class Block:
    """The columns of one table."""

    columns: range

    def alone_in(self, grid: Grid, top: int) -> Grid:
        """From the row `top` on, the other tables' cells are empty."""
        start, stop = self.columns.start, self.columns.stop
        rows = [trimmed([*[""] * start, *row[start:stop]]) or [""] for row in grid.rows[top:]]
        while rows[-1] == [""]:
            rows.pop()
        return replace(grid, rows=[*grid.rows[:top], *rows])


def chosen_block(
    grid: Grid, header: list[int], first: int, stamp_columns: list[int], reading: Reading
) -> Block | None:
    """The table that the options point to, or None where there is only one."""
    if len(stamp_columns) == 1:
        return None
    width = max(stamp_columns[-1] + 1, *(len(grid.rows[index]) for index in (*header, first)))
    labels = [[text_of(c) for c in grid.column(at, header) if c != ""] for at in range(width)]
    table = SeriesTable(grid, list(range(first, len(grid.rows))), labels, [], [], stamp_columns)
    edges, leader = [0], stamp_columns[0]
    for left, right in pairwise(stamp_columns):
        if (edge := _edge(table, leader, left, right)) is not None:
            edges.append(edge)
            leader = right
    if len(edges) == 1:
        return None
    blocks = [range(*pair) for pair in pairwise([*edges, width])]
    options = options_of(reading)
    values = [column for column in range(width) if column not in stamp_columns]
    for wanted, among in ((options.time_column, stamp_columns), (options.column, values)):
        if wanted:
            called = table.columns_called(wanted, among) or [
                table.find_column(wanted, among, reading)
            ]
            blocks = [block for block in blocks if any(at in block for at in called)] or blocks
    if len(blocks) == 1:
        reading.note(f"read the table that begins in column {blocks[0].start + 1}, among others")
        return Block(blocks[0])
    times = [next(column for column in stamp_columns if column in block) for block in blocks]
    problem = f"has {len(blocks)} tables side by side, with the stamps {table.listed(times)}"
    number = f"column {times[0] + 1}"
    remedy = advice(reading, "choose one by its stamps, as with {}", time_column=number)
    if options.time_column:
        remedy = f'name its stamps by their number, as in "{number}"'
    raise reading.refusal("", problem, remedy or "give each a file of its own")


def _edge(table: SeriesTable, leader: int, left: int, right: int) -> int | None:
    """Where a new table begins between two columns of stamps. The last began with `leader`."""
    row = table.grid.rows[table.rows[0]]
    between = range(left + 1, right)
    if not any(is_number(cell) for at in between for cell in table.sample(at)):
        return None
    if not any(is_number(cell) for at in range(right + 1, len(row)) for cell in table.sample(at)):
        return None
    own, theirs = table.cells(leader), table.cells(right)
    if own == theirs or (len(set(theirs) - {""}) == 1 < len(set(own[:400]) - {""})):
        return None  # One clock serves both, or the second is the time of the export.
    blank = [at for at in between if not table.labels[at] and cell_at(row, at) == ""]
    if blank:
        return blank[-1] + 1
    is_twin = table.labels[leader][-1:] == table.labels[right][-1:]
    start, other = read_stamp(own[0]), read_stamp(theirs[0])
    is_apart = start and other and not are_close(start, other)
    is_paired = right - left == 2 and leader == left == 0
    return right if is_twin or (is_apart and is_paired) else None
