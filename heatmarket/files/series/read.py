"""One column of a time series file."""

from dataclasses import dataclass, replace
from pathlib import Path

from heatmarket.base.errors import quote, suggestion
from heatmarket.files.series.clock import choose_zone
from heatmarket.files.series.intervals import StampedRows, series_of_rows
from heatmarket.files.series.registers import per_interval
from heatmarket.files.series.spec import SeriesOptions, SeriesSpec
from heatmarket.files.series.stamps import Stamps, read_stamps
from heatmarket.files.series.table import SeriesTable, find_table
from heatmarket.files.series.timeseries import TimeSeries
from heatmarket.files.series.values import currency_in_formats, read_values, value_column
from heatmarket.files.tables.grid import text_of
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import chosen_sheets, open_sheets

# Whatever these say, a file's rows and stamps are the same.
_OF_ONE_COLUMN = {"column", "unit", "cumulative", "scale", "fill", "from_year"}


@dataclass(frozen=True)
class StampedTable:
    """What all columns of a file share."""

    table: SeriesTable
    stamps: Stamps
    value_columns: list[int]


class SeriesFiles:
    """Reads a study's series. Those that follow one another in one file share its parsing.

    Only the last file is kept, since a parsed table takes many times the size of its file.
    """

    def __init__(self) -> None:
        self._last: tuple[object, StampedTable, list[str]] | None = None

    def read(self, spec: SeriesSpec, timezone: str, reading: Reading) -> TimeSeries:
        """The series in the file that `reading` names. Guesses join its notes."""
        key = (reading.name, spec.model_dump(exclude=_OF_ONE_COLUMN))
        if self._last is None or self._last[0] != key:
            self._last, opening = None, replace(reading, notes=[])
            table = open_table(read_bytes(Path(reading.name)), opening)
            self._last = (key, with_stamps(table, spec, opening), opening.notes)
        _, stamped, notes = self._last
        reading.notes += notes
        return column_of(stamped, spec, timezone, reading)


def read_series(path: str | Path, options: SeriesOptions | None = None) -> TimeSeries:
    """The series in a CSV, xlsx or EPW file."""
    options = options or SeriesOptions()
    reading = Reading(str(path), options)
    return series_in(open_table(read_bytes(Path(path)), reading), options, "UTC", reading)


def open_table(content: bytes, reading: Reading) -> SeriesTable:
    """The file's table of stamped rows. Of a workbook, the only sheet that has one."""
    if Path(reading.name).suffix.lower() == ".toml":
        raise reading.refusal("", "is not a table", "give CSV, a workbook, JSON records or EPW")
    sheets = chosen_sheets(open_sheets(content, reading, names_matter=False), reading)
    tables = {
        name: table for name, load in sheets.items() if (table := find_table(load(), reading))
    }
    if not tables:
        remedy = "give a column of times such as 2026-01-14 06:00, with the values beside it"
        raise reading.refusal("", "has no rows with a time stamp and a number", remedy)
    if len(tables) > 1:
        problem = f"has series on the sheets {', '.join(map(quote, tables))}"
        raise reading.refusal("", problem, f"choose one with {reading.option('sheet', 'NAME')}")
    [table] = tables.values()
    return table


def series_in(
    table: SeriesTable, options: SeriesOptions, timezone: str, reading: Reading
) -> TimeSeries:
    """`timezone` serves where neither the file nor the options give one."""
    return column_of(with_stamps(table, options, reading), options, timezone, reading)


def with_stamps(table: SeriesTable, options: SeriesOptions, reading: Reading) -> StampedTable:
    table, filters = _filtered(table, options, reading)
    stamps = read_stamps(table, options, reading)
    others = [at for at in range(len(table.names)) if at not in (*stamps.columns, *filters)]
    return StampedTable(table, stamps, others)


def column_of(
    stamped: StampedTable,
    options: SeriesOptions,
    timezone: str,
    reading: Reading,
    column: int | None = None,
) -> TimeSeries:
    """Of the `column` with that index, or else of the one that the options choose."""
    table, stamps, others = stamped.table, stamped.stamps, stamped.value_columns
    if column is None:
        column = value_column(table, others, options, reading)
    values, unit = read_values(table, column, others, options, reading)
    zone = choose_zone(stamps, options, timezone, reading)
    rows = StampedRows(stamps, values, table.place)
    series = series_of_rows(rows, zone, options, reading)
    shown = currency_in_formats(table, column)
    series = replace(series, column=table.names[column], unit=unit, currency_shown=shown)
    series = per_interval(series, stamps.are_ends or options.stamps == "end", options, reading)
    return replace(series, notes=tuple(reading.notes))


def _filtered(
    table: SeriesTable, options: SeriesOptions, reading: Reading
) -> tuple[SeriesTable, list[int]]:
    columns = []
    for name, wanted in (options.where or {}).items():
        column = table.find_column(name, list(range(len(table.names))), reading)
        texts = [text_of(cell) for cell in table.cells(column)]
        rows = [r for r, text in zip(table.rows, texts, strict=True) if text == wanted]
        if not rows:
            remedy = suggestion(wanted, list(dict.fromkeys(texts))[:1000])
            raise reading.refusal(f"column {quote(name)}", f"never holds {quote(wanted)}", remedy)
        table = replace(table, rows=rows)
        columns.append(column)
    return table, columns
