"""DARKO's tables of units on the demand and the supply side."""

from dataclasses import dataclass
from pathlib import Path

from heatmarket.base.errors import InputError
from heatmarket.files.tables.grid import Cell, Grid, cell_at, key_of, text_of
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.numbers import CellError, NumberReader, is_missing
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import open_sheets


@dataclass(frozen=True)
class Player:
    """One row. Columns are named as DARKO names them, in any letter case."""

    cells: dict[str, Cell]
    grid: Grid
    index: int
    numbers: NumberReader
    reading: Reading

    @property
    def name(self) -> str:
        return self.text("Unit")

    @property
    def zone(self) -> str:
        return self.text("Zone")

    def text(self, column: str) -> str:
        return text_of(self.cells.get(key_of(column), ""))

    def number(self, column: str) -> float | None:
        cell = self.cells.get(key_of(column), "")
        try:
            return None if is_missing(cell) else self.numbers.plain(cell)
        except CellError as error:
            raise self.refusal(column, error.problem, error.remedy) from None

    def refusal(self, column: str, problem: str, remedy: str) -> InputError:
        return self.reading.refusal(self.grid.place(self.index, column), problem, remedy)


def read_players(path: Path, needed: tuple[str, ...], reading: Reading) -> list[Player]:
    sheets = open_sheets(read_bytes(path), reading)
    grid = next((load() for load in sheets.values()), Grid([], []))
    keys = [key_of(cell) for cell in (grid.rows[0] if grid.rows else ())]
    for column in needed:
        if key_of(column) not in keys:
            raise reading.refusal("", f"has no column {column!r}", "add it to the first row")
    cells = [cell for row in grid.rows[1:] for cell in row]
    numbers = NumberReader(cells, list, grid.separator, reading)
    players = []
    for index, row in enumerate(grid.rows[1:], 1):
        if len(row) > len(keys):
            problem = f"has {len(row)} cells, but the header names {len(keys)}"
            raise reading.refusal(grid.place(index), problem, "put a decimal comma in quotes")
        named = {key: cell_at(row, at) for at, key in enumerate(keys)}
        players.append(Player(named, grid, index, numbers, reading))
    return players
