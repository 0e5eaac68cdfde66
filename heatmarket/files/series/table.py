"""A series' table: its rows, what its columns are called, and how a user names one."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from heatmarket.base.errors import first_few, quote, suggestion
from heatmarket.files.tables.grid import Cell, Grid, Row, key_of, text_of
from heatmarket.files.tables.numbers import is_missing
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit, parse_unit, split_unit

_COLUMN_NUMBER = re.compile(r"(column ?|#)?([0-9]{1,5})")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]{1,20}(?:[.,][0-9]{0,20})?")


@dataclass(frozen=True)
class SeriesTable:
    """`rows` index the grid's data rows. `labels` holds each column's header cells, top down.

    Columns keep the places that they have in the file.
    """

    grid: Grid
    rows: list[int]
    labels: list[list[str]]
    titles: list[Row]
    remarks: list[Row]
    """The rows below the data that hold no number."""
    stamp_columns: list[int]
    """There are none where the rows are counted from the option `start`."""
    time_columns: tuple[int, ...] = ()
    """Where they are settled: that of the stamp or date, then any of hours and of minutes."""
    spent_columns: tuple[int, ...] = ()
    """Those that hold no values: parts of a date, or another table."""
    lacks_year: bool = False
    """Then its dates have a stand-in."""
    has_neighbours: bool = False
    """Whether it was chosen among tables that stand side by side."""
    missing_marks: Sequence[str] = ()
    """Cells that hold one are given as empty."""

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

    @property
    def columns(self) -> list[int]:
        spent = set(self.spent_columns)
        return [column for column in range(len(self.labels)) if column not in spent]

    def cells(self, column: int) -> list[Cell]:
        return self._unmarked(self.grid.column(column, self.rows))

    def sample(self, column: int) -> list[Cell]:
        """Filled cells from all over a column."""
        spread = self.rows[:: max(1, len(self.rows) // 150) | 1]
        return [c for c in self._unmarked(self.grid.column(column, spread)) if not is_missing(c)]

    def _unmarked(self, cells: list[Cell]) -> list[Cell]:
        if not self.missing_marks:
            return cells
        marks = set(map(mark_of, self.missing_marks))
        return ["" if mark_of(cell) in marks else cell for cell in cells]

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
        """A column by its header, by a unique start of that, or by its number from 1."""
        found = self.columns_called(wanted, among)
        if len(found) == 1:
            return found[0]
        if found:
            problem = f"{quote(wanted)} fits {len(found)} columns: {self.listed(found)}"
            remedy = f'give more of the header, or its number, as in "column {found[0] + 1}"'
            raise reading.refusal("", problem, remedy)
        if elsewhere := self.columns_called(wanted, list(range(len(self.labels)))):
            problem = f"column {elsewhere[0] + 1} holds the time, or belongs to another table"
            raise reading.refusal("", problem, f"use one of: {self.listed(among)}")
        problem = f"has no column {quote(wanted)}"
        if _COLUMN_NUMBER.fullmatch(wanted.strip().casefold()):
            raise reading.refusal("", problem, f"use one of: {self.listed(among)}")
        raise reading.refusal("", problem, suggestion(wanted, (self.names[at] for at in among)))

    def columns_called(self, wanted: str, among: list[int]) -> list[int]:
        """Those that fit best. A name counts before the other cells of a header."""
        key, folded = key_of(wanted), wanted.strip().casefold()
        number = _COLUMN_NUMBER.fullmatch(folded)
        numbered = [column for column in among if number and column + 1 == int(number[2])]
        if number and number[1]:
            return [column for column in among if self.names[column] == wanted] or numbered
        fits: tuple[Callable[[str], bool], ...] = (
            lambda name: name == wanted,
            lambda name: folded in (name.casefold(), split_unit(name)[0].casefold()),
            lambda name: name.casefold().startswith(folded),
            lambda name: bool(key) and key_of(name).startswith(key),
            lambda name: name.casefold().endswith(f".{folded}"),  # An inner field of JSON.
        )
        names = {column: [self.names[column]] for column in among}
        labels = {column: [*self.labels[column], " ".join(self.labels[column])] for column in among}
        for texts in (names, labels):
            for fit in fits:
                if found := [column for column in among if any(map(fit, texts[column]))]:
                    return found
        return numbered

    def listed(self, columns: list[int]) -> str:
        """Their names, with the numbers of those that share one."""
        counts = Counter(self.names)
        shown = (
            quote(self.names[at]) + (f" (column {at + 1})" if counts[self.names[at]] > 1 else "")
            for at in columns
        )
        return first_few(shown, 30)


def mark_of(cell: Cell) -> str | float:
    """A cell as marks for a missing value are compared, so that -99 is also -99,0."""
    text = text_of(cell).strip().casefold()
    return float(text.replace(",", ".")) if _PLAIN_NUMBER.fullmatch(text) else text
