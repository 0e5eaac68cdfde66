"""A DARKO case as the files of a study."""

import textwrap
from dataclasses import dataclass
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.files.series.timeseries import instant
from heatmarket.files.table_output import Table, csv_text
from heatmarket.files.tables.reading import ReadOptions
from heatmarket.studies.export import STUDY_NAME, FieldSeries, rounded, storable
from heatmarket.studies.parse import parse_study
from heatmarket.studies.settings import FORMAT_VERSION, StudySettings
from heatmarket.studies.stated_orders import StatedItem
from heatmarket.tools.darko.case import TIMEZONE, DarkoCase
from heatmarket.tools.darko.config import ROWS
from heatmarket.tools.darko.network import pipes_of, zones_of
from heatmarket.tools.darko.orders import demand_order, kept_units, supply_order

_DIGITS_KEPT = 14  # Drops the noise that a product leaves in the last digits.
_HEADERS = {"price": "price [EUR/MWh]", "final_min_mwh": "level"}
_UNREAD_TABLES = (
    *("interconnections", "availability_flexible", "price_block", "price_flexible"),
    *(setting for setting in ROWS if "_ramp_" in setting),
)
_AS_STATED = (
    "Line limits count once. DARKO's balance equations make each count double.",
    "Ramps go on from the hour before, and the first hour is free. DARKO starts each window at 0.",
    "StorageSelfDischarge is applied, as a loss each hour. DARKO reads it and never uses it.",
)
_AS_DARKO = (
    "Line limits are doubled, since DARKO's balance equations make each count double.",
    "Each window's ramps start from 0, as in DARKO.",
    "StorageSelfDischarge is left out, since DARKO never uses it.",
)
_ALWAYS = (
    'Blocks may be accepted at a loss, as in DARKO. pricing = "uniform" forbids that.',
    "Welfare counts delivered days only. DARKO's includes each look-ahead.",
    "Units bid stated prices; Sector, Fuel, CO2Intensity and a plant's Efficiency are unused.",
)


@dataclass(frozen=True)
class ImportedCase:
    """`files` are by their path from the study's folder. `notes` list all that differs."""

    files: dict[str, str]
    document: dict[str, Any]
    notes: list[str]


def import_darko(
    workbook: str | Path,
    *,
    root: Path | None = None,
    as_darko: bool = False,
    options: ReadOptions | None = None,
) -> ImportedCase:
    """The study that a DARKO workbook describes, checked as `simulate` will check it.

    It follows the inputs' stated meaning, or with `as_darko` what DARKO does with them.
    """
    case = DarkoCase(Path(workbook), root, options or ReadOptions())
    demands = kept_units(case, "players_demand", "MaxDemand")
    plants = kept_units(case, "players_supply", "PowerCapacity")
    lists = {
        "zones": zones_of(case, demands, as_darko),
        "pipes": pipes_of(case, as_darko),
        "orders": [
            *(demand_order(case, unit) for unit in demands),
            *(supply_order(case, unit, as_darko) for unit in plants),
        ],
    }
    settings = _settings(case, Path(workbook).stem, lists["orders"], as_darko)
    series: FieldSeries = {}
    stored = storable(lists, series, _DIGITS_KEPT)
    parse_study(settings | stored, {name: s[1] for name, s in series.items()}, str(workbook))
    _note_unread_settings(case)
    notes = [*case.file_notes(), *case.notes, *(_AS_DARKO if as_darko else _AS_STATED), *_ALWAYS]
    specs = {name: {"file": f"series/{name}.csv"} for name in series}
    document = settings | {"series": specs} | stored
    files = {f"series/{name}.csv": _series_text(case, *entry) for name, entry in series.items()}
    return ImportedCase({STUDY_NAME: _study_text(document, notes), **files}, document, notes)


def _settings(
    case: DarkoCase, name: str, orders: list[StatedItem], as_darko: bool
) -> dict[str, Any]:
    settings = {
        "format_version": FORMAT_VERSION,
        "name": name,
        "start": case.start,
        "end": case.stop,
        "timezone": TIMEZONE,
        "horizon_days": case.config.day_count("horizon_length"),
        "look_ahead_days": case.config.day_count("look_ahead"),
        "repeat": "per-window",
        "carry_ramps": not as_darko,
        "pricing": "welfare",
    }
    # DARKO has no floor or cap, so ours make room for its prices.
    prices = np.hstack([0.0, *(order.get("price", 0.0) for order in orders)])
    for field, extreme in (("price_floor", np.nanmin(prices)), ("price_cap", np.nanmax(prices))):
        if abs(extreme) > abs(StudySettings.model_fields[field].default):
            settings[field] = float(extreme)
    return settings


def _series_text(case: DarkoCase, field: str, values: Values) -> str:
    count, zone = np.flatnonzero(~np.isnan(values))[-1] + 1, timezone(timedelta(hours=1))
    stamps = (instant(hour).astimezone(zone) for hour in case.hours[:count])
    rows = zip(stamps, (rounded(value, _DIGITS_KEPT) for value in values[:count]), strict=True)
    return csv_text(Table(("time", _HEADERS.get(field, field)), rows))


def _note_unread_settings(case: DarkoCase) -> None:
    for setting in _UNREAD_TABLES:
        if path := case.config.path(setting):
            instead = "" if setting == "interconnections" else "; its default value serves"
            case.note(f"Dropped {quote(case.config.label(setting))} ({path}){instead}.")
    for label in case.config.modifiers():
        case.note(f"Dropped the input modifier {quote(label)}.")


def _study_text(document: dict[str, Any], notes: list[str]) -> str:
    printable = ("".join(c if c.isprintable() else " " for c in note) for note in notes)
    comments = (
        textwrap.fill(note, 100, initial_indent="# - ", subsequent_indent="#   ")
        for note in printable
    )
    return "\n".join(["# Imported from DARKO.", *comments, "", tomli_w.dumps(document)])
