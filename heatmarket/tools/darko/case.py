"""The files that a DARKO workbook names, read on the hours of its simulation."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.book.calendar import midnight
from heatmarket.files.series import SeriesOptions, TimeSeries
from heatmarket.files.series.read import open_table, series_in
from heatmarket.files.series.resample import resample
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import iso_utc
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.reading import Reading, ReadOptions
from heatmarket.tools.darko.config import ZONE_MARK, Config
from heatmarket.tools.darko.players import Player, read_players

TIMEZONE = "Etc/GMT-1"
_FOLDERS_SEARCHED = 4


class DarkoCase:
    """`hours` run from the start to the end of the last year that an auction looks into."""

    def __init__(self, workbook: Path, root: Path | None, options: ReadOptions) -> None:
        self._options = options
        self.config = Config.read(workbook, Reading(str(workbook), options))
        self.zones = self.config.zones()
        self.start, self.stop = self.config.day("start_date"), self.config.day("stop_date")
        if not 0 <= (self.stop - self.start).days < 3660:
            remedy = f"give a day from {self.start} on, and within ten years"
            raise self.config.refusal("stop_date", f"is {self.stop}", remedy)
        self.root = root or self._find_root(workbook)
        self.notes: list[str] = []
        self.delivered_hours = 24 * ((self.stop - self.start).days + 1)
        first = int(midnight(self.start, TIMEZONE).timestamp())
        rest_of_year = (self.stop.replace(month=12, day=31) - self.stop).days
        spare_hours = 24 * max(rest_of_year, self.config.day_count("look_ahead"))
        self.hours = first + 3600 * np.arange(self.delivered_hours + spare_hours, dtype=np.int64)
        self._tables: dict[str, SeriesTable] = {}
        self._readings: dict[str, Reading] = {}

    def _find_root(self, workbook: Path) -> Path:
        """DARKO's paths count from its own folder, which lies at or above the workbook's."""
        probe = self.config.path("players_supply")
        for folder in [*workbook.resolve().parents[:_FOLDERS_SEARCHED], Path()]:
            if any((folder / probe.replace(ZONE_MARK, zone)).is_file() for zone in self.zones):
                return folder
        problem = f"{quote(probe)} is not found from the workbook's folder or those above it"
        raise self.config.refusal("players_supply", problem, "say where paths start with --root")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def file_notes(self) -> list[str]:
        """The guesses made in reading, each once with the files that it concerns."""
        files = defaultdict(list)
        for name, reading in self._readings.items():
            for note in reading.notes:
                files[note].append(name)
        return [
            f"{note[0].upper()}{note[1:]}: {', '.join(names)}." for note, names in files.items()
        ]

    def _reading(self, name: str) -> Reading:
        return self._readings.setdefault(name, Reading(str(self.root / name), self._options))

    def _file(self, setting: str, zone: str) -> str:
        """Empty where none is named, or where only this zone has none."""
        pattern = self.config.path(setting)
        name = pattern.replace(ZONE_MARK, zone)
        return "" if ZONE_MARK in pattern and not (self.root / name).exists() else name

    def players(self, setting: str, capacity_column: str) -> list[Player]:
        if not self.config.path(setting):
            raise self.config.refusal(setting, "names no file", "give the table of units")
        files = {zone: self._file(setting, zone) for zone in self.zones}
        players, needed = [], ("Unit", "Zone", capacity_column)
        for name in filter(None, dict.fromkeys(files.values())):
            players += read_players(self.root / name, needed, self._reading(name))
        for zone in (zone for zone, name in files.items() if not name):
            self.note(f"Zone {quote(zone)} has no file for {quote(self.config.label(setting))}.")
        return players

    def _table(self, name: str) -> SeriesTable:
        if name not in self._tables:
            self._tables[name] = open_table(read_bytes(self.root / name), self._reading(name))
        return self._tables[name]

    def columns(self, setting: str, zone: str = "") -> list[str]:
        if not (name := self._file(setting, zone)):
            return []
        table = self._table(name)
        return [text for at, text in enumerate(table.names) if at not in table.stamp_columns]

    def hourly(self, setting: str, zone: str, columns: Sequence[str]) -> Values | None:
        """The first of these columns that the table has. After the stop date it may hold NaN."""
        column = next((name for name in columns if name in self.columns(setting, zone)), None)
        if column is None:
            return None
        name = self._file(setting, zone)
        values = resample(self._series(name, column), self.hours, 3600)
        if len(gaps := np.flatnonzero(np.isnan(values[: self.delivered_hours]))):
            problem = f"has no value for {len(gaps):,} h, from {iso_utc(self.hours[gaps[0]])}"
            remedy = "add the values, or change the workbook's start and stop dates"
            raise self._reading(name).refusal(f"column {quote(column)}", problem, remedy)
        return values

    def _series(self, name: str, column: str) -> TimeSeries:
        options = SeriesOptions(column=column, timezone=TIMEZONE)
        table, reading = self._table(name), self._reading(name)
        series = series_in(table, options, TIMEZONE, reading)
        # A file of under 13 days has no date that the spreadsheet left alone.
        if series.missing and len(series.starts) <= 12 * 24 and not self._options.date_order:
            swapped = replace(reading, options=ReadOptions(date_order="ydm"), notes=[])
            if not (mended := series_in(table, options, TIMEZONE, swapped)).missing:
                reading.note("day and month were swapped; undoing that gives a regular sequence")
                return mended
        return series
