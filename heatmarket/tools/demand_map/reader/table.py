"""A layer in a CSV file or a workbook: a row for each thing, with its position."""

import json
from typing import Any

import shapely

from heatmarket.files.sheets.header import is_units
from heatmarket.files.sheets.items import is_footer
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, text_of
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.sources import chosen_sheets, open_sheets
from heatmarket.tools.demand_map.reader.layer import Layer, LayerColumn

LONGITUDE = LayerColumn("longitude", "lon lng long", "", -180, 180)
LATITUDE = LayerColumn("latitude", "lat", "", -90, 90)
X = LayerColumn("x", "x_m easting east", "m", -1e8, 1e8)
Y = LayerColumn("y", "y_m northing north", "m", -1e8, 1e8)
WKT = LayerColumn("wkt", "geometry geom")
POSITIONS = (LONGITUDE, LATITUDE, X, Y, WKT)

_SEARCH_ROWS = 100


def read_rows(content: bytes, reading: Reading, renamed: list[str]) -> Layer:
    """`renamed` holds headers of positions that are the file's own."""
    sheets = chosen_sheets(open_sheets(content, reading, names_matter=False), reading)
    grids = [load() for load in sheets.values()]
    found = [(grid, top) for grid in grids if (top := _header_row(grid, renamed)) is not None]
    if not found:
        remedy = "name the columns lon and lat, or x and y, or wkt"
        raise reading.refusal("", "has no header with the columns of a position", remedy)
    if len(found) > 1:
        raise reading.refusal("", "has positions on several sheets", "keep one of them")
    [(grid, top)] = found
    if top:
        reading.note(f"skipped {counted(top, 'row')} above the header")
    headers, first = [text_of(cell) for cell in grid.rows[top]], top + 1
    if first < len(grid.rows) and is_units(units := grid.rows[first]):
        headers = [_with_unit(header, cell_at(units, at)) for at, header in enumerate(headers)]
        first += 1
    rows = _body(grid, top, first, reading)
    layer = Layer(
        len(rows),
        headers,
        lambda index: grid.column(index, rows),
        lambda row: grid.place(rows[row]),
        grid.separator,
        reading,
    )
    layer.refuse_rows(
        (row for row, index in enumerate(rows) if len(grid.rows[index]) > len(headers)),
        "has more cells than the header has names",
        "name every column, and put numbers with a decimal comma in quotes",
    )
    return layer


def _header_row(grid: Grid, renamed: list[str]) -> int | None:
    def names(row: Row, column: LayerColumn) -> bool:
        return any(isinstance(cell, str) and column.rank(cell) is not None for cell in row[:500])

    for index, row in enumerate(grid.rows[:_SEARCH_ROWS]):
        longitude, latitude, x, y, wkt = (names(row, column) for column in POSITIONS)
        if (longitude and latitude) or (x and y) or wkt or any(name in row for name in renamed):
            return index
    return None


def _with_unit(header: str, unit: Cell) -> str:
    return f"{header} [{text}]" if (text := text_of(unit).strip("-[]()")) else header


def _body(grid: Grid, top: int, first: int, reading: Reading) -> list[int]:
    heads = grid.rows[top:first]
    rows = [
        index
        for index, row in enumerate(grid.rows[first:], first)
        if row not in heads and not (len(row) == 1 and text_of(row[0]).startswith("#"))
    ]
    while rows and len(heads[0]) > 1 and is_footer(grid, rows[-1], "buildings"):
        reading.note(f"skipped {grid.place(rows.pop())}, below the table")
    return rows


def wkt_geometries(layer: Layer) -> list[Any]:
    """As GeoJSON has them. Text that is no geometry stays text."""
    texts = layer.words(WKT)
    found = shapely.to_geojson(shapely.from_wkt(texts, on_invalid="ignore"))
    return [json.loads(each) if each else text for each, text in zip(found, texts, strict=True)]
