"""A list of orders, zones, pipes or producers, from a file of any format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from heatmarket.base.currency import EURO
from heatmarket.base.errors import InputError, quote
from heatmarket.book.calendar import Horizon
from heatmarket.files.documents import document_of, looks_like_json
from heatmarket.files.sheets.columns import Kind
from heatmarket.files.sheets.header import find_header_row, has_plain_header, header_row, id_column
from heatmarket.files.sheets.hours_down import with_items_in_rows
from heatmarket.files.sheets.items import items_in
from heatmarket.files.sheets.names import role_of
from heatmarket.files.tables.grid import Cell, Grid, cell_at, key_of, text_of
from heatmarket.files.tables.guards import FILE_LIMITS, ReadLimits, check_count, read_bytes
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import (
    Sheets,
    chosen_sheets,
    is_workbook,
    open_sheets,
    sheet_samples,
)

ItemRecords = list[dict[str, Any]]

# Totals and remarks below a table stand in the column of ids.
_MOST_FOOTERS = 100


def read_orders(
    content: bytes,
    name: str,
    horizon: Horizon,
    notes: list[str] | None = None,
    *,
    currency: str = EURO,
    limits: ReadLimits = FILE_LIMITS,
    zones: Sequence[str] = (),
) -> ItemRecords:
    """The orders in JSON, TOML, CSV or xlsx content, as plain data for `parse_book` to check.

    A document holds a list, or an object whose one field is `orders`. Guesses join `notes`.
    A table that names another currency than `currency` is refused. If the market's `zones`
    are just one, a table needs no column for it.
    """
    reading = replace(Reading.of(name, None, notes), limits=limits)
    return items_of(content, "orders", horizon, ExpectedCurrency(currency), reading, zones=zones)


def read_items(
    path: str | Path,
    kind: Kind,
    notes: list[str] | None = None,
    *,
    currency: str = EURO,
    currency_per_eur: float | None = None,
) -> ItemRecords:
    """A study's list. A cell may hold the name of a series in place of a number.

    Money is read in `currency`. What a table gives in euros is converted at `currency_per_eur`.
    """
    money = ExpectedCurrency(currency, currency_per_eur, "currency_per_eur")
    reading = Reading.of(str(path), None, notes)
    return items_of(read_bytes(Path(path)), kind, None, money, reading, names_series=True)


def items_of(
    content: bytes,
    kind: str,
    horizon: Horizon | None,
    money: ExpectedCurrency,
    reading: Reading,
    names_series: bool = False,
    zones: Sequence[str] = (),
) -> ItemRecords:
    if is_document(content, reading.name):
        return _listed(document_of(content, reading), kind, reading)
    return [
        item
        for grid in tables_of(content, kind, reading)
        for item in items_in(
            grid, kind, horizon, money, reading, names_series=names_series, zones=zones
        )
    ]


def tables_of(content: bytes, kind: str, reading: Reading) -> list[Grid]:
    """Those of a CSV file or a workbook that hold this kind, if they are within the limits."""
    # Loading a long sheet takes seconds, and a sample mostly shows that it will be refused.
    if reading.limits.items and (samples := sheet_samples(content, reading)):
        trial = replace(reading, notes=[])
        _check_counts(_grids_of(samples, kind, trial), kind, trial)
    grids = _grids_of(chosen_sheets(open_sheets(content, reading), reading), kind, reading)
    _check_counts(grids, kind, reading)
    return grids


def is_document(content: bytes, name: str) -> bool:
    """Whether this is JSON or TOML: by the name's ending, or else by how it begins."""
    suffix = PurePath(name).suffix.lower()
    if is_workbook(content) or suffix in (".csv", ".tsv", ".xlsx"):
        return False
    start = content[:2000].decode("ascii", "ignore").replace("\0", "")
    return suffix in (".json", ".toml") or looks_like_json(start) or "\n[[" in f"\n{start}"


def is_named_for(name: str, kind: str) -> bool:
    """Whether a sheet or file is called, say, "Orders", "order" or "orders-utility"."""
    return key_of(name).partition("_")[0] in (kind, kind.removesuffix("s"))


def _check_counts(grids: list[Grid], kind: str, reading: Reading) -> None:
    """Refuse tables with too many cells, ids or steps, before any value is read."""
    limits = reading.limits
    if limits.items is None or limits.steps is None:
        return
    ids: set[Cell] = set()
    steps: set[tuple[Cell, Cell]] = set()
    for grid in grids:
        width = max(map(len, grid.rows), default=0)
        check_count(width, limits.columns, "columns", reading.name)
        check_count(len(grid.rows) * width, limits.cells, "cells", reading.name)
        for name, step in _ids_and_steps(grid, kind, reading):
            ids.add(name)
            if step != "":
                steps.add((name, step))
            if len(ids) > limits.items + _MOST_FOOTERS:
                raise _too_many(limits.items, kind, reading)
            if len(steps) > limits.steps + _MOST_FOOTERS:
                raise _too_many(limits.steps, "steps", reading)


def _ids_and_steps(grid: Grid, kind: str, reading: Reading) -> Iterator[tuple[Cell, Cell]]:
    """Of each row below the header. Comments are left out."""
    top = header_row(grid, kind, reading)
    id_at = id_column(grid.rows[top], kind)
    step_at = next((at for at, cell in enumerate(grid.rows[top]) if role_of(cell) == "step"), None)
    for row in grid.rows[top + 1 :]:
        if not text_of(row[0]).startswith("# "):
            yield cell_at(row, id_at), "" if step_at is None else cell_at(row, step_at)


def _too_many(most: int, things: str, reading: Reading) -> InputError:
    remedy = "merge some, or leave out what is not needed"
    return reading.refusal("", f"has more than the limit of {most:,} {things}", remedy)


def _listed(data: Any, kind: str, reading: Reading) -> ItemRecords:
    items = data[kind] if isinstance(data, Mapping) and data.keys() == {kind} else data
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        remedy = f"give a list of objects, or an object whose one field is {kind}"
        raise reading.refusal("", f"holds {quote(data)}", remedy)
    return items


def _grids_of(sheets: Sheets, kind: str, reading: Reading) -> list[Grid]:
    """The sheets named for the kind, or else the one sheet that has its header."""

    def loaded(name: str) -> Grid:
        return with_items_in_rows(sheets[name](), kind, reading)

    named = [name for name in sheets if is_named_for(name, kind)]
    if named or len(sheets) == 1:
        if named and len(named) < len(sheets):
            reading.note(f"read only the sheets {', '.join(map(quote, named))}")
        return [loaded(name) for name in named or sheets]
    grids = [loaded(name) for name in sheets]
    found = [grid for grid in grids if find_header_row(grid, kind) is not None]
    if len(found) > 1:  # A cover sheet's "Name" or "Offer" is no header.
        found = [grid for grid in found if has_plain_header(grid, kind)] or found
    if len(found) != 1:
        problem = f"has {len(found) or 'no'} sheets with a column id, and none named {kind}"
        raise reading.refusal("", problem, f"name the right sheet {kind}")
    return found
