"""DARKO's units as orders."""

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote, suggestion
from heatmarket.studies.stated_orders import StatedItem
from heatmarket.tools.darko.case import DarkoCase
from heatmarket.tools.darko.network import with_initial_flow
from heatmarket.tools.darko.players import Player

TECHNOLOGIES = ("HOBO", "HEPU", "ELHE", "SOTH", "GETH", "WSHE", "THMS")
SHORTFALL_PRICE = 1000.0


def kept_units(case: DarkoCase, setting: str, capacity_column: str) -> list[Player]:
    kept = []
    for unit in case.players(setting, capacity_column):
        index = unit.text("")  # The unnamed first column holds a number, or a fuller name.
        label = quote(index if index and not index.isdigit() else unit.name)
        if unit.zone not in case.zones:
            case.note(f"Dropped {label}: its zone {quote(unit.zone)} is not chosen.")
        elif not unit.number(capacity_column):
            case.note(f"Dropped {label}: it has no {capacity_column}.")
        elif setting == "players_supply" and unit.text("Technology") not in TECHNOLOGIES:
            technology = quote(unit.text("Technology"))
            case.note(f"Dropped {label}: DARKO knows no technology {technology}.")
        else:
            kept.append(unit)
    return kept


def _hourly(case: DarkoCase, setting: str, unit: Player, consequence: str) -> Values:
    """The column of the unit's name, else of its technology, else 0."""
    columns = [unit.name, unit.text("Technology")]
    columns += [unit.zone] if setting.startswith("storage") else []
    if (values := case.hourly(setting, unit.zone, columns)) is not None:
        return values
    label = quote(case.config.label(setting))
    lack = f"has no column in {label}" if case.config.path(setting) else f"has no {label} file"
    case.note(f"{quote(unit.name)} {lack}, so {consequence}.")
    return np.zeros(len(case.hours))


def demand_order(case: DarkoCase, unit: Player) -> StatedItem:
    shares = _hourly(case, "availability_demand", unit, "it asks for nothing")
    return {
        "id": unit.name,
        "type": "simple",
        "zone": unit.zone,
        "side": "buy",
        "price": _hourly(case, "price_demand", unit, "it bids 0"),
        "quantity_mw": shares * (unit.number("MaxDemand") or 0),
    }


def supply_order(case: DarkoCase, unit: Player, as_darko: bool) -> StatedItem:
    by_type = {"simple": _simple, "block": _block, "flexible": _flexible, "storage": _storage}
    kind, capacity_mw = unit.text("OrderType").lower(), unit.number("PowerCapacity") or 0
    if kind not in by_type:
        problem = f"is {quote(unit.text('OrderType'))}"
        raise unit.refusal("OrderType", problem, suggestion(kind, map(str.title, by_type)))
    order: StatedItem = {"id": unit.name, "type": kind, "zone": unit.zone}
    order |= by_type[kind](case, unit, capacity_mw)
    ramps = {
        field: share * capacity_mw
        for field, column in (("ramp_up_mw_per_h", "RampUp"), ("ramp_down_mw_per_h", "RampDown"))
        if (share := unit.number(column)) is not None and share < 1
    }
    if kind == "simple":
        order |= with_initial_flow(ramps, as_darko)
    elif ramps:
        case.note(f"Dropped the ramps of {quote(unit.name)}: only simple orders have any.")
    if kind == "storage" and not as_darko and (daily := unit.number("StorageSelfDischarge")):
        if not 0 < daily < 1:
            raise unit.refusal("StorageSelfDischarge", f"is {daily:g}", "give a share below 1")
        order["loss_per_hour"] = 1 - (1 - daily) ** (1 / 24)
    return order


def _simple(case: DarkoCase, unit: Player, capacity_mw: float) -> StatedItem:
    price = _hourly(case, "price_simple", unit, "it offers at 0")
    shares = _hourly(case, "availability_simple", unit, "it offers nothing")
    return {"side": "sell", "price": price, "quantity_mw": capacity_mw * shares}


def _block(case: DarkoCase, unit: Player, capacity_mw: float) -> StatedItem:
    return {
        "side": "sell",
        "price": _or_default(case, unit, "PriceBlockOrder", "price_block"),
        "quantity_mw": capacity_mw * _hourly(case, "availability_block", unit, "it offers nothing"),
        "min_acceptance": unit.number("AccaptanceBlockOrdersMin") or 0.0,
    }


def _flexible(case: DarkoCase, unit: Player, capacity_mw: float) -> StatedItem:
    share = _or_default(case, unit, "AvailabilityFactorFlexibleOrder", "availability_flexible")
    price = _or_default(case, unit, "PriceFlexibleOrder", "price_flexible")
    return {"side": "sell", "price": price, "quantity_mw": capacity_mw * share}


def _storage(case: DarkoCase, unit: Player, capacity_mw: float) -> StatedItem:
    capacity_mwh = _or_else(case, unit, "StorageCapacity", 0.0)
    levels_mwh = capacity_mwh * _hourly(case, "storage_profiles", unit, "it opens empty")
    return {
        "capacity_mwh": capacity_mwh,
        "charge_mw": _or_else(case, unit, "StorageChargingCapacity", 0.0),
        "discharge_mw": capacity_mw,
        "charge_efficiency": _or_else(case, unit, "StorageChargingEfficiency", 1.0),
        "discharge_efficiency": _or_else(case, unit, "Efficiency", 1.0),
        "inflow_mw": capacity_mw * _hourly(case, "storage_inflows", unit, "it has no inflow"),
        "may_spill": True,
        "initial_mwh": float(levels_mwh[0]),
        "final_min_mwh": levels_mwh,
        "shortfall_price": SHORTFALL_PRICE,
    }


def _or_default(case: DarkoCase, unit: Player, column: str, setting: str) -> float:
    return _or_else(case, unit, column, case.config.default(setting) or 0.0)


def _or_else(case: DarkoCase, unit: Player, column: str, default: float) -> float:
    if (number := unit.number(column)) is None:
        case.note(f"{quote(unit.name)} has no {column}, so it is taken as {default:g}.")
    return default if number is None else number
