"""The files that heat meters export: a column for each meter, or rows that name their meter.

Money follows from these values, so what a study only remarks on is asked about here, and no gap
is filled.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.files.series.read import StampedTable, column_of, open_table, with_stamps
from heatmarket.files.series.registers import sign_of_register
from heatmarket.files.series.spec import SeriesOptions
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Stamps, TimeSeries, instant, iso_utc
from heatmarket.files.series.values import numeric_columns, value_column
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.grid import key_of, text_of
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import parse_unit

_HOUR_SECONDS = 3600
_NAMING_COLUMNS = ("participant", "zone", "meter")
_FEWEST_RISES_OF_A_REGISTER = 5


class QueryReading(Reading):
    """A reading whose options are the parameters of an address."""

    def option(self, name: str, *choices: str) -> str:
        return " or ".join(f"{name}={choice}" for choice in choices)

    def condition(self, column: str, value: str) -> str:
        return f"where={column}:{value}"


@dataclass(frozen=True)
class MeterColumn:
    """One meter's values. They are read only if they are wanted."""

    names: tuple[str, ...]
    """What the file calls it, the fullest first. Several cells are joined by '/'."""
    read_mw: Callable[[], TimeSeries]
    has_numbers: bool = True
    """One without may be a remark, or a meter that sent nothing."""


def meter_columns(
    content: bytes, options: SeriesOptions, timezone: str, period_seconds: int, reading: Reading
) -> list[MeterColumn]:
    """`timezone` and `period_seconds` are the market's."""
    # Whether a column is a register is asked here, on less evidence than a study needs.
    settled = options.model_copy(update={"cumulative": bool(options.cumulative)})

    def column(stamped: StampedTable, at: int, names: tuple[str, ...]) -> MeterColumn:
        def read_mw() -> TimeSeries:
            series = column_of(stamped, settled, timezone, reading, at)
            if not options.cumulative:
                _ask_if_ends(stamped.stamps, options, reading)
            _ask_if_utc(stamped.stamps, options, timezone, reading)
            series = _in_mw(series, options, reading)
            return _without_long_rows(series, period_seconds, reading)

        return MeterColumn(names, read_mw)

    table = open_table(content, reading)
    keys = [key_of(name) for name in table.names]
    if "participant" in keys:
        naming = [keys.index(name) if name in keys else None for name in _NAMING_COLUMNS]
        return [
            column(part, value_column(table, part.value_columns, options, reading), (name,))
            for name, part in _rows_by_name(table, naming, options, reading)
        ]
    stamped = with_stamps(table, options, reading)
    chosen = stamped.value_columns
    numeric = numeric_columns(table, chosen)
    if options.column or not numeric:
        chosen = numeric = [value_column(table, chosen, options, reading)]
    return [
        replace(column(stamped, at, _names_of(table, at)), has_numbers=at in numeric)
        for at in chosen
    ]


def _rows_by_name(
    table: SeriesTable, naming: list[int | None], options: SeriesOptions, reading: Reading
) -> Iterator[tuple[str, StampedTable]]:
    rows = defaultdict(list)
    columns = [[""] * len(table.rows) if at is None else table.cells(at) for at in naming]
    for row, *cells in zip(table.rows, *columns, strict=True):
        rows["/".join(map(text_of, cells)).rstrip("/")].append(row)
    for name, own in rows.items():
        stamped = with_stamps(replace(table, rows=own), options, reading)
        others = [at for at in stamped.value_columns if at not in naming]
        yield name, replace(stamped, value_columns=others)


def _names_of(table: SeriesTable, column: int) -> tuple[str, ...]:
    labels = table.labels[column]
    words = [text for text in labels if len(text) == 1 or not parse_unit(text)]
    return tuple(dict.fromkeys(filter(None, ("/".join(words), *words, table.names[column]))))


def _ask_if_ends(stamps: Stamps, options: SeriesOptions, reading: Reading) -> None:
    wall = np.unique(stamps.wall)
    if options.stamps or stamps.are_ends or stamps.period_seconds:
        return
    if wall[-1] % DAY_SECONDS == 0 and wall[0] % DAY_SECONDS == np.diff(wall).min():
        problem = "begin one step after midnight and stop at midnight, so they may be ends"
        remedy = f"say which they are, with {reading.option('stamps', 'end', 'start')}"
        raise reading.refusal("the stamps", problem, remedy)


def _ask_if_utc(stamps: Stamps, options: SeriesOptions, timezone: str, reading: Reading) -> None:
    """Of stamps that name no zone, and would begin at the market's midnight if they were UTC."""
    if options.timezone or stamps.stated_zone or not np.isnan(stamps.offsets).all():
        return
    wall = np.unique(stamps.wall)
    is_shifted = stamps.are_ends and not options.cumulative
    first = instant(wall[0] - (np.diff(wall).min() if is_shifted else 0))
    local = first.astimezone(ZoneInfo(timezone))
    if local.utcoffset() != timedelta() and (local.hour, local.minute) == (0, 0):
        problem = f"begin at {first:%H:%M}, which in UTC is the market's midnight"
        remedy = f"say which clock they keep: {reading.option('timezone', 'UTC', timezone)}"
        raise reading.refusal("the stamps", problem, remedy)


def _in_mw(series: TimeSeries, options: SeriesOptions, reading: Reading) -> TimeSeries:
    unit, place = series.unit, f"column {quote(series.column)}"
    _ask_if_register(series, options, reading)
    if unit is None or unit.may_be_a_name:
        if options.cumulative:
            remedy = f"name it in the header, or give {reading.option('unit', 'kWh', 'MWh', 'GJ')}"
            raise reading.refusal(place, "is a register with no unit", remedy)
        remedy = f"if they are not, send it again, as with {reading.option('unit', 'kWh')}"
        reading.note(f"the file states no unit, so its values are taken as MW; {remedy}")
        return series
    if unit.base != "MWh" and (options.cumulative or unit.base != "MW"):
        wanted = "energy" if options.cumulative else "power or energy"
        remedy = f"choose another column, or correct it, as with {reading.option('unit', 'kWh')}"
        raise reading.refusal(place, f"is in {unit.text}, which is no {wanted}", remedy)
    values = unit.to_base(series.values)
    if unit.base == "MWh":
        values = values / (series.durations / _HOUR_SECONDS)
    if unit.base == "MWh" or not unit.is_base:
        reading.note(f"converted from {unit.text} to MW")
    return replace(series, values=values)


def _ask_if_register(series: TimeSeries, options: SeriesOptions, reading: Reading) -> None:
    if options.cumulative is not None:
        return
    if sign := sign_of_register(series, _FEWEST_RISES_OF_A_REGISTER):
        problem = f"{sign}, so it may be a register"
        remedy = f"say whether it is: {reading.option('cumulative', 'true', 'false')}"
        raise reading.refusal(f"column {quote(series.column)}", problem, remedy)


def _without_long_rows(series: TimeSeries, period_seconds: int, reading: Reading) -> TimeSeries:
    """Across a register's missing rows, the sum is known, but not its share in each period."""
    place = f"column {quote(series.column)}"
    if series.step_seconds > _HOUR_SECONDS:
        problem = f"has a value for every {series.step_seconds / _HOUR_SECONDS:g} hours"
        raise reading.refusal(place, problem, "export one for each hour or less")
    usual = min(float(np.median(series.durations)), _HOUR_SECONDS)
    periods = series.starts // period_seconds
    spans_periods = (series.starts + series.durations - 1) // period_seconds > periods
    is_gap = (series.durations > usual) & spans_periods
    if is_gap.any():
        reading.note(
            f"{place} has {counted(int(is_gap.sum()), 'gap')} between its rows, the first from "
            f"{iso_utc(series.starts[is_gap][0])}; those periods are not read"
        )
    if usual > period_seconds:
        reading.note(
            f"each {usual / 60:g}-minute value serves for all its {period_seconds // 60}-minute "
            "periods, so a plan that changes among them will show an imbalance"
        )
    return replace(series, values=np.where(is_gap, np.nan, series.values))
