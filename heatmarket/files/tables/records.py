"""The tables in JSON, as web services give them: lists of records, of rows or of columns."""

from collections.abc import Iterator, Mapping
from datetime import timedelta, timezone
from itertools import chain, takewhile
from typing import Any, NamedTuple

from heatmarket.files.tables import guards
from heatmarket.files.tables.grid import Cell, Grid, key_of, trimmed
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.syntax import plain_data

# A field whose name ends so holds for all the records beside or below it.
_UNIT_ENDINGS = ("unit", "units", "currency")
_ZONE_ENDINGS = ("timezone", "time_zone")
_NAME_FIELDS = ("name", "title", "label")
_MOST_NAMED = 100
_MOST_TABLES = 1000
_MOST_TITLES = 20


class RecordGrid(Grid):
    """Its rows are numbered by record. Titles and the header have the number 0."""

    def place(self, row: int, column: str = "") -> str:
        number = self.row_numbers[row]
        parts = (
            f"list {self.sheet!r}" if self.sheet else "",
            f"record {number}" if number else "",
            f"field {column!r}" if column else "",
        )
        return ", ".join(filter(None, parts))


class _Records(NamedTuple):
    path: str
    records: list[dict[str, Any]]
    titles: list[str]
    has_header: bool = True


def record_grids(text: str, reading: Reading) -> dict[str, Grid]:
    """Each table by its path, such as `data.fi`. The only one of a file is named ""."""
    data = plain_data(text, reading, is_json=True)
    found: list[_Records] = []
    for table in _tables_in(data, "", []):
        found.append(table)
        if len(found) > _MOST_TABLES:
            problem = f"has more than the limit of {_MOST_TABLES:,} lists of records"
            raise reading.refusal("", problem, "put the records into one list")
    if not found:
        remedy = 'give a list such as [{"time": "2026-01-14T06:00Z", "load": 5}], or CSV'
        raise reading.refusal("", "is JSON with no list of records", remedy)
    grids, cell_count = {}, 0
    for path, records, titles, has_header in found:
        flat = [dict(_fields(record)) for record in records]
        header = list(dict.fromkeys(chain.from_iterable(flat)))
        cell_count += len(flat) * len(header)
        guards.check_count(len(flat), reading.limits.rows, "records", reading.name)
        guards.check_count(len(header), reading.limits.columns, "fields", reading.name)
        guards.check_count(cell_count, reading.limits.cells, "cells", reading.name)
        name = path if len(found) > 1 else ""
        grids[name] = _grid(name, titles, header, flat, has_header)
    return grids


def cell_of(value: Any) -> Cell:
    """A value of JSON as a cell. `null` and NaN are empty."""
    if type(value) is int and abs(value) < 2**53:
        return float(value)
    if isinstance(value, float):
        return value if value == value else ""
    return "" if value is None else str(value).strip()


def _tables_in(data: Any, path: str, titles: list[str]) -> Iterator[_Records]:
    if isinstance(data, list) and data and all(isinstance(each, dict) for each in data):
        # A list of one object may be just a wrapper.
        inner = _tables_in(data[0], path, titles) if len(data) == 1 else iter(())
        yield next(inner, _Records(path, data, titles))
        yield from inner if len(data) == 1 else _named_tables(data, titles)
    elif isinstance(data, list) and len(data) > 1 and all(map(_is_plain_list, data)):
        rows = [{f"column {at}": value for at, value in enumerate(row, 1)} for row in data]
        yield _Records(path, rows, titles, has_header=False)
    if not isinstance(data, dict):
        return
    titles = [*titles, *_titles(data)][:_MOST_TITLES]
    if records := _side_by_side(data, {}):
        yield _Records(path, records, titles)
    for name, value in data.items():
        below = f"{path}.{name}" if path else name
        units = data.get(f"{name}_units")
        if isinstance(value, dict) and isinstance(units, dict):
            if records := _side_by_side(value, units):
                yield _Records(below, records, titles)
        else:
            yield from _tables_in(value, below, titles)


def _named_tables(data: list[dict[str, Any]], titles: list[str]) -> Iterator[_Records]:
    """As in [{"title": "Price", "points": [...]}, {"title": "Volume", "points": [...]}]."""
    names = list(map(_name_of, data[:_MOST_NAMED]))
    if all(names) and len(set(names)) == len(data):
        for name, each in zip(names, data, strict=True):
            for table in _tables_in(each, name, [*titles, name]):
                yield table._replace(path=name) if len(_lists_in(each)) == 1 else table


def _name_of(data: dict[str, Any]) -> str:
    return next((text[:100] for key in _NAME_FIELDS if isinstance(text := data.get(key), str)), "")


def _lists_in(data: dict[str, Any]) -> list[list[Any]]:
    return [value for value in data.values() if isinstance(value, list)]


def _is_plain_list(data: Any) -> bool:
    is_filled = isinstance(data, list) and len(data) > 0
    return is_filled and not any(isinstance(value, dict | list) for value in data)


def _columns_in(data: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Its lists of plain values, also those given as in [{"name": "solar", "data": [1, 2]}]."""
    for name, value in data.items():
        if _is_plain_list(value):
            yield name, value
        elif isinstance(value, list):
            for each in takewhile(lambda each: isinstance(each, dict) and _name_of(each), value):
                if len(lists := _lists_in(each)) == 1 and _is_plain_list(lists[0]):
                    yield _name_of(each), lists[0]


def _side_by_side(data: dict[str, Any], units: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The records in an object's lists of plain values, if it has several of one length."""
    columns = {
        _with_unit(name, values, units.get(name)): values for name, values in _columns_in(data)
    }
    if len(columns) < 2 or len({len(values) for values in columns.values()}) > 1:
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _with_unit(name: str, values: list[Any], unit: Any) -> str:
    return f"{name} [{unit}]" if unit and not isinstance(values[0], str) else name


def _titles(data: dict[str, Any]) -> Iterator[str]:
    # Open-Meteo names a zone, but shifts the whole series by this one offset.
    offset = data.get("utc_offset_seconds")
    has_offset = isinstance(offset, int) and abs(offset) < 86_400
    if has_offset:
        yield f"time zone: {timezone(timedelta(seconds=data['utc_offset_seconds']))}"
    endings = _UNIT_ENDINGS if has_offset else _UNIT_ENDINGS + _ZONE_ENDINGS
    for name, value in _fields(data):
        if isinstance(value, str) and value and key_of(name).endswith(endings):
            yield f"{name.rpartition('.')[2]}: {value.replace(' / ', '/')}"


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """With those of inner objects, named as in `price.total`."""
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name[:100]}.")
        else:
            yield prefix + name, "[...]" if isinstance(value, list) else value


def _grid(
    name: str, titles: list[str], header: list[str], records: list[dict[str, Any]], has_header: bool
) -> Grid:
    head: list[list[Cell]] = [[title] for title in titles]
    head.append([*header] if has_header else [])
    rows = (trimmed([cell_of(record.get(field)) for field in header]) for record in records)
    numbered = [(0, row) for row in head if row]
    numbered += [(number, row) for number, row in enumerate(rows, 1) if row]
    # Beside commas, a number in quotes has a decimal point.
    return RecordGrid([row for _, row in numbered], [n for n, _ in numbered], name, ",")
