"""Things on a map with named columns, the same whether they came from GeoJSON or a table."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, first_few, quote, suggestion
from heatmarket.files.tables.grid import Cell, key_of, text_of
from heatmarket.files.tables.numbers import CellError, NumberReader, is_missing
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit, parse_unit, split_unit

_MOST_FAULTS = 20
_MOST_NAMES_SHOWN = 12


class LayerColumn(NamedTuple):
    """`headers` go from the best to the least likely."""

    name: str
    headers: str
    unit: str = ""
    least: float = 0
    most: float = math.inf

    def is_called(self, name: str) -> bool:
        """A demand may go by any unit of energy, as `heat_kwh` does for `heat_mwh`."""
        stem, unit = split_unit(name)
        is_energy = unit is not None and unit.base == "MWh"
        return name == self.name or (is_energy and f"{key_of(stem)}_mwh" == self.name)

    def rank(self, header: str) -> int | None:
        keys = [self.name, *self.headers.split()]
        forms = (key_of(header), key_of(split_unit(header)[0]))
        return min((keys.index(form) for form in forms if form in keys), default=None)


@dataclass
class Layer:
    """`renamed` holds the file's header for some of our columns, whose names may state a unit."""

    count: int
    headers: list[str]
    cells: Callable[[int], list[Cell]]
    """Of the column with this index."""
    place: Callable[[int], str]
    separator: str
    reading: Reading
    renamed: Mapping[str, str] = field(default_factory=dict)
    _taken: dict[str, int | None] = field(default_factory=dict)

    def header(self, column: LayerColumn) -> str | None:
        index = self._index(column)
        return None if index is None else self.headers[index]

    def numbers(self, column: LayerColumn) -> Values:
        """In the column's unit, and NaN where there is none."""
        values = np.full(self.count, np.nan)
        if (index := self._index(column)) is None:
            return values
        cells, header = self.cells(index), self.headers[index]
        reader = NumberReader(cells, self._taken_cells, self.separator, self.reading)
        unit, faults = self._unit(column, header), []
        for row, cell in enumerate(cells):
            try:
                if not is_missing(cell):
                    values[row] = _converted(*reader.read(cell), unit, column)
            except CellError as error:
                faults.append((row, error))
        self.refuse(faults, header)
        return values

    def words(self, column: LayerColumn) -> list[str]:
        if (index := self._index(column)) is None:
            return [""] * self.count
        return ["" if is_missing(cell) else text_of(cell) for cell in self.cells(index)]

    def choices(self, column: LayerColumn, meanings: Mapping[str, float]) -> Values:
        words = self.words(column)
        keys = {word: key_of(word) for word in set(words)}
        known = [name for name in meanings if name]
        errors = {
            word: CellError(f"is {quote(word)}", suggestion(word, known))
            for word, key in keys.items()
            if key not in meanings
        }
        faults = [(row, errors[word]) for row, word in enumerate(words) if word in errors]
        self.refuse(faults, self.header(column))
        return np.array([meanings[keys[word]] for word in words], float)

    def refuse_rows(self, rows: Iterable[int], problem: str, remedy: str) -> None:
        error = CellError(problem, remedy)
        self.refuse([(int(row), error) for row in rows])

    def refuse(self, errors: list[tuple[int, CellError]], header: str | None = None) -> None:
        """Raise the errors of some rows, if there are any."""
        column = f", column {quote(header)}" if header else ""
        faults = [
            Fault(self.place(row) + column, error.problem, error.remedy)
            for row, error in errors[:_MOST_FAULTS]
        ]
        if (hidden := len(errors) - _MOST_FAULTS) > 0:
            faults.append(Fault("", f"{hidden:,} more are like these", "mend them too"))
        if faults:
            raise InputError(faults, self.reading.name)

    def note_unread(self) -> None:
        taken = set(self._taken.values())
        if unread := [name for at, name in enumerate(self.headers) if name and at not in taken]:
            listed = first_few(map(quote, unread), _MOST_NAMES_SHOWN)
            self.reading.note(f"did not read the columns {listed}")

    def _index(self, column: LayerColumn) -> int | None:
        if column.name not in self._taken:
            self._taken[column.name] = self._find(column)
        return self._taken[column.name]

    def _find(self, column: LayerColumn) -> int | None:
        if (name := self._name_given(column)) is not None:
            wanted = self.renamed[name]
            ranks = [0 if key_of(header) == key_of(wanted) else None for header in self.headers]
            if 0 not in ranks:
                problem = f"has no column {quote(wanted)}"
                raise self.reading.refusal("", problem, suggestion(wanted, self.headers))
        else:
            ranks = [column.rank(header) for header in self.headers]
        best = min((rank for rank in ranks if rank is not None), default=-1)
        found = [index for index, rank in enumerate(ranks) if rank == best]
        if len(found) > 1:
            names = " and ".join(quote(self.headers[index]) for index in found[:2])
            raise self.reading.refusal("", f"{names} name the same column", "keep one")
        return found[0] if found else None

    def _name_given(self, column: LayerColumn) -> str | None:
        names = [name for name in self.renamed if column.is_called(name)]
        if len(names) > 1:
            raise self.reading.refusal("columns", f"has both {' and '.join(names)}", "keep one")
        return names[0] if names else None

    def _unit(self, column: LayerColumn, header: str) -> Unit | None:
        """The header's, or else the one in the name that the plan gives to it."""
        own, name = split_unit(header)[1], self._name_given(column)
        if name is None or column.unit != "MWh" or (stated := split_unit(name)[1]) is None:
            return own
        if own and name != column.name and own.to_base(1) != stated.to_base(1):
            problem = f"is in {own.text}, but the plan's columns call it {name}"
            raise self.reading.refusal(f"column {quote(header)}", problem, f"call it {column.name}")
        return own or stated

    def _taken_cells(self) -> Iterable[Cell]:
        return chain.from_iterable(self.cells(i) for i in self._taken.values() if i is not None)


def _converted(number: float, typed: str, in_header: Unit | None, column: LayerColumn) -> float:
    unit = parse_unit(typed) if typed else in_header
    if unit is None and column.unit == "MWh":
        stated = f'columns = {{ {column.name.replace("_mwh", "_kwh")} = "NAME" }}'
        remedy = f"end the column's name with _mwh or _kwh, or state it in a plan: {stated}"
        raise CellError(f"{quote(number)} has no unit", remedy)
    if unit is not None and (column.unit or typed):
        if unit.base.removesuffix("/year") != column.unit:
            raise CellError(f"is in {unit.text}", f"give {column.unit or 'the number alone'}")
        number = unit.to_base(number)
    if not column.least <= number <= column.most:
        remedy = f"give {column.least:,.0f} to {column.most:,.0f} {column.unit}".strip()
        raise CellError(f"is {quote(number)}", f"{remedy}, or leave it empty")
    return number
