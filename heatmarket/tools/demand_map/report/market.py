"""A map's zones and their bids, for `simulate` and `clear`."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.files.output import Content, json_text
from heatmarket.studies.export import STUDY_NAME, calendar_of, hourly_text, rounded, study_text
from heatmarket.studies.stated_orders import StatedItem, money_fields, simple
from heatmarket.tools.demand_map.model.profiles import Profile
from heatmarket.tools.demand_map.run import DemandMap, ViableZone

_PROFILE, _BIDS, _BOOK = "profile.csv", "bids.toml", "book.json"
_BIDS_REMARK = "Each zone's hourly bids. Name this file as the base of a study with producers."
_SUPPLY_REMARK = "A stand-in supplies each zone. Copy this file, and put in real plants."
# A seller with no MW to spare would leave the price in the peak hour open.
_SPARE = 1.1


def market_files(outcome: DemandMap) -> dict[str, Content]:
    """Nothing if no zone is viable, since a market needs one."""
    if not outcome.zones:
        return {}
    weather = outcome.year.weather
    hours = {"air [degC]": weather.air_c.round(2), "share [ratio]": outcome.year.shares}
    files: dict[str, Content] = {
        _PROFILE: hourly_text(hours, weather.timeline),
        _BIDS: study_text(_BIDS_REMARK, _bids(outcome)),
        STUDY_NAME: study_text(_SUPPLY_REMARK, _supply(outcome)),
    }
    if outcome.forecast:
        files[_BOOK] = json_text(_book(outcome, outcome.forecast), indent=2)
    return files


def stale_files(outcome: DemandMap, folder: Path) -> list[str]:
    """The market files in the folder that this map has not written."""
    unwritten = [] if outcome.zones else [_PROFILE, _BIDS, STUDY_NAME]
    unwritten += [] if outcome.zones and outcome.forecast else [_BOOK]
    return [name for name in unwritten if (folder / name).exists()]


def _bids(outcome: DemandMap) -> dict[str, Any]:
    return {
        **calendar_of(outcome.year.weather.timeline),
        **_money(outcome),
        "zones": [{"id": zone.id} for zone in outcome.zones],
        "orders": [_order(zone, "buy", zone.bid_price, zone.id) for zone in outcome.zones],
        "series": {
            zone.id: {"file": _PROFILE, "column": "share", "unit": "MW", "scale": zone.demand_mwh}
            for zone in outcome.zones
        },
    }


def _supply(outcome: DemandMap) -> dict[str, Any]:
    producers = [
        {
            "id": f"{zone.id}-supply",
            "zone": zone.id,
            "capacity_mw": _with_spare(zone.peak_mw),
            "variable_om": round(outcome.margin.supply_cost, 2),
        }
        for zone in outcome.zones
    ]
    name = f"{outcome.town.name[:150]}: viable zones"
    return {"base": _BIDS, "name": name, "producers": producers}


def _book(outcome: DemandMap, day: Profile) -> dict[str, Any]:
    orders = []
    for zone in outcome.zones:
        load_mw = [rounded(mw) for mw in zone.demand_mwh * day.shares]
        supply_mw = _with_spare(max(zone.peak_mw, *load_mw))
        orders += [
            _order(zone, "buy", zone.bid_price, load_mw),
            _order(zone, "sell", outcome.margin.supply_cost, supply_mw),
        ]
    return {
        "delivery_day": day.weather.timeline.start,
        "timezone": day.weather.timeline.timezone,
        **{name: value for name, value in _money(outcome).items() if name != "currency_per_eur"},
        "zones": [{"id": zone.id} for zone in outcome.zones],
        "orders": orders,
    }


def _money(outcome: DemandMap) -> dict[str, Any]:
    """No zone bids more than the buyers' own cost."""
    settings = outcome.town.settings
    return money_fields(settings, np.array([settings.buyers_cost, outcome.margin.supply_cost]))


def _order(zone: ViableZone, side: str, price: float, quantity_mw: ArrayLike) -> StatedItem:
    name = f"{zone.id}-{'demand' if side == 'buy' else 'supply'}"
    return simple(name, side, zone.id, round(price, 2), quantity_mw)


def _with_spare(peak_mw: float) -> float:
    return math.ceil(1000 * _SPARE * peak_mw) / 1000
