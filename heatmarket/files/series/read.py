"""One column of a time series file."""

from dataclasses import dataclass, replace
from pathlib import Path

from heatmarket.base.errors import InputError, quote, suggestion
from heatmarket.files.series.clashes import Clashes
from heatmarket.files.series.clock import choose_zone
from heatmarket.files.series.dating import with_times
from heatmarket.files.series.figures import table_of_figures
from heatmarket.files.series.intervals import StampedRows, series_of_rows
from heatmarket.files.series.layout import find_table
from heatmarket.files.series.mending import with_clock_trusted
from heatmarket.files.series.registers import per_interval
from heatmarket.files.series.spec import SeriesOptions, SeriesSpec, options_of
from heatmarket.files.series.stamps import read_stamps
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Stamps, TimeSeries
from heatmarket.files.series.values import currency_in_formats, read_values, value_column
from heatmarket.files.tables.grid import Grid, text_of
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import Sheets, chosen_sheets, open_sheets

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
        if self._last is None or self._last[0] != key or self._last[1].table.has_neighbours:
            self._last, opening = None, replace(reading, notes=[])
            table = open_table(read_bytes(Path(reading.name)), opening)
            self._last = (key, with_stamps(table, spec, opening), opening.notes)
        _, stamped, notes = self._last
        reading.notes += notes
        return column_of(stamped, spec, timezone, reading)


def read_series(path: str | Path, options: SeriesOptions | None = None) -> TimeSeries:
    """The series in CSV, a workbook, JSON records or EPW."""
    options = options or SeriesOptions()
    reading = Reading(str(path), options)
    return series_in(open_table(read_bytes(Path(path)), reading), options, "UTC", reading)


def open_table(content: bytes, reading: Reading) -> SeriesTable:
    """The file's table of stamped rows. Of a workbook, the only sheet that has one."""
    if Path(reading.name).suffix.lower() == ".toml":
        raise reading.refusal("", "is not a table", "give CSV, a workbook, JSON records or EPW")
    sheets = chosen_sheets(open_sheets(content, reading, names_matter=False), reading)
    tables = _tables_in(sheets, reading)
    if len(tables) > 1:
        is_stamped = any(table.stamp_columns for table in tables.values())
        held = "series" if is_stamped else "numbers, but no full time stamps,"
        problem = f"has {held} on the sheets {', '.join(map(quote, tables))}"
        raise reading.refusal("", problem, f"choose one with {reading.option('sheet', 'NAME')}")
    [table] = tables.values()
    return table if table.stamp_columns else with_times(table, reading)


def _tables_in(sheets: Sheets, reading: Reading) -> dict[str, SeriesTable]:
    """Those with stamps, or else those with numbers."""
    tables, unstamped = {}, {}
    for name, load in sheets.items():
        grid = load()
        if not options_of(reading).time_format and (table := find_table(grid, reading)):
            tables[name] = table
        else:
            unstamped[name] = grid
    # One dated row, such as a station's details, is no rival to a series.
    tables = {name: table for name, table in tables.items() if len(table.rows) > 1} or tables
    if not tables:
        found = {name: table_of_figures(grid, reading) for name, grid in unstamped.items()}
        tables = {name: table for name, table in found.items() if table}
    if not tables:
        raise _no_numbers(list(unstamped.values()), reading)
    return tables


def _no_numbers(grids: list[Grid], reading: Reading) -> InputError:
    rows = [row for grid in grids for row in grid.rows[:1000]]
    if (number := options_of(reading).header_row) and any(is_number(c) for r in rows for c in r):
        problem = f"has no numbers below row {number}"
        return reading.refusal("", problem, "give the number of the row that names the columns")
    if len(rows) > 1 and all(len(row) == 1 for row in rows) and reading.options.separator:
        problem = f"has no cells that are parted by a {reading.options.separator}"
        return reading.refusal("", problem, "name another separator, or none")
    remedy = "give a row for each time, such as 2026-01-14 06:00, with a number in a cell beside it"
    return reading.refusal("", "has no numbers", remedy)


def series_in(
    table: SeriesTable, options: SeriesOptions, timezone: str, reading: Reading
) -> TimeSeries:
    """`timezone` serves where neither the file nor the options give one."""
    return column_of(with_stamps(table, options, reading), options, timezone, reading)


def with_stamps(table: SeriesTable, options: SeriesOptions, reading: Reading) -> StampedTable:
    table, filters = _filtered(table, options, reading)
    stamps = read_stamps(table, options, reading)
    others = [at for at in table.columns if at not in (*stamps.columns, *filters)]
    return StampedTable(replace(table, missing_marks=options.missing), stamps, others)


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
    if options.timezone:
        stamps = with_clock_trusted(stamps, values, options.timezone, reading)
    zone = choose_zone(stamps, options, timezone, reading)
    clashes = Clashes(table, stamps, [at for at in others if at != column], zone, reading)
    rows = StampedRows(stamps, values, table.place, clashes.remedy)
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
