"""DARKO's zones and lines. Their limits are shares of a zone's demand or a line's largest NTC."""

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.studies.stated_orders import StatedItem
from heatmarket.tools.darko.case import DarkoCase
from heatmarket.tools.darko.players import Player


def zones_of(case: DarkoCase, demands: list[Player], as_darko: bool) -> list[StatedItem]:
    zones = []
    for zone in case.zones:
        base_mw = sum(unit.number("MaxDemand") or 0 for unit in demands if unit.zone == zone)
        if not base_mw:
            case.note(f"Zone {quote(zone)} has no demand to scale limits by, so it has none.")
        limits = _limits(case, "node", base_mw, as_darko) if base_mw else {}
        zones.append({"id": zone, **({"net_export": limits} if limits else {})})
    return zones


def pipes_of(case: DarkoCase, as_darko: bool) -> list[StatedItem]:
    pipes = []
    if not case.config.path("ntc"):
        case.note("No NTC file is named, so no pipe joins the zones.")
    for line in case.columns("ntc"):
        start, _, end = (part.strip() for part in line.partition("->"))
        if start not in case.zones or end not in case.zones:
            case.note(f"Dropped the line {quote(line)}: it does not join two chosen zones.")
            continue
        capacity_mw = case.hourly("ntc", "", [line])
        assert capacity_mw is not None
        capacity_mw = capacity_mw * (2 if as_darko else 1)
        if not (largest_mw := float(np.nanmax(capacity_mw))):
            case.note(f"Dropped the line {quote(line)}: its NTC is always 0.")
            continue
        limits = _limits(case, "line", largest_mw, as_darko)
        limits.pop("min_total_mwh", None)  # A one-way line's total is never negative.
        ends = {"id": f"{start}-{end}", "from": start, "to": end}
        pipes.append({**ends, "capacity_mw": capacity_mw, **limits})
    return pipes


def _limits(case: DarkoCase, of: str, base_mw: float, as_darko: bool) -> StatedItem:
    base_mwh = base_mw * 24 * case.config.day_count("horizon_length")
    bases = {
        "ramp_up_mw_per_h": ("hourly_ramp_up", base_mw),
        "ramp_down_mw_per_h": ("hourly_ramp_down", base_mw),
        "max_total_mwh": ("daily_ramp_up", base_mwh),
        "min_total_mwh": ("daily_ramp_down", -base_mwh),
    }
    limits = {
        field: share * base
        for field, (setting, base) in bases.items()
        if (share := case.config.default(f"{of}_{setting}")) is not None
    }
    return with_initial_flow(limits, as_darko)


def with_initial_flow(limits: StatedItem, as_darko: bool) -> StatedItem:
    has_ramps = any(name.startswith("ramp") for name in limits)
    return limits | {"initial_mw": 0.0} if as_darko and has_ramps else limits
