"""The demo's town: its network, its plants, and what they bid and meter each day.

All of it comes from the formulas below. None of it is measured.
"""

import math
from datetime import date

from heatmarket_api.market import orders, participants, producers, replans
from heatmarket_api.market.markets import put_market
from heatmarket_api.market.meters.expected import expected_days
from heatmarket_api.market.meters.sent import WriteOptions
from heatmarket_api.market.meters.write import put_readings
from heatmarket_api.market.readings import Meter
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

MARKET = "town"
TIMEZONE = "Europe/Zagreb"
NOON = 12

_NETWORK = {
    "timezone": TIMEZONE,
    "imbalance_spread": 4,
    "zones": [
        {"id": "works"},
        {
            "id": "centre",
            "standing_loss_mw": 1.5,
            "inertia": {"capacity_mwh": 2.5, "loss_per_hour": 0.02},
        },
        {"id": "hillside", "standing_loss_mw": 0.4},
    ],
    "pipes": [
        {"id": "main", "from": "works", "to": "centre", "capacity_mw": 24, "loss": 0.02},
        {"id": "branch", "from": "centre", "to": "hillside", "capacity_mw": 5, "loss": 0.04},
    ],
}
_GAS = {"investment_per_mw": 60_000, "lifetime_years": 20, "variable_om": 1.1, "efficiency": 0.92}
_PRODUCERS: dict[str, list[StoredDocument]] = {
    "utility": [
        {"id": "biomass", "zone": "works", "capacity_mw": 12, "investment_per_mw": 450_000}
        | {"lifetime_years": 20, "fuel_price": 17, "efficiency": 0.85, "variable_om": 2.3}
        | {"min_mw": 4, "start_cost": 1500, "min_up_hours": 72, "min_down_hours": 12},
        {"id": "chp", "zone": "works", "capacity_mw": 10, "fixed_om_per_mw_year": 9_000}
        | {"fuel_price": 53, "efficiency": 0.48, "power_to_heat": 0.88, "power_price": 95}
        | {"variable_om": 2, "min_mw": 5, "start_cost": 250, "running_cost_per_h": 45}
        | {"min_up_hours": 3, "min_down_hours": 2},
        {"id": "gas-boiler", "zone": "centre", "capacity_mw": 30, "fuel_price": 38, **_GAS},
        {"id": "peak-boiler", "zone": "hillside", "capacity_mw": 6, "fuel_price": 52, **_GAS},
    ],
    "steelworks": [
        {"id": "excess-heat", "zone": "works", "capacity_mw": 3.7, "investment_per_mw": 542_000}
        | {"lifetime_years": 20, "fixed_om_share": 0.02, "excess_heat_price": 2}
    ],
    "data-centre": [
        {"id": "heat-pump", "zone": "centre", "capacity_mw": 6, "investment_per_mw": 1_240_000}
        | {"lifetime_years": 25, "variable_om": 2.7, "cop": 3.4, "power_price": 95}
        | {"min_mw": 2, "start_cost": 60, "min_up_hours": 2, "min_down_hours": 1}
    ],
    "housing": [],
}
_TANK = {"id": "tank", "type": "storage", "zone": "centre", "capacity_mwh": 20, "charge_mw": 3}
_SHIFTS = [1.0 if 6 <= hour < 22 else 0.35 for hour in range(24)]
_STANDING: dict[str, list[StoredDocument]] = {
    "utility": [
        *({"id": plant["id"], "type": "availability"} for plant in _PRODUCERS["utility"]),
        _TANK | {"discharge_mw": 3, "loss_per_hour": 0.002, "end_value": 28},
    ],
    "steelworks": [{"id": "excess-heat", "type": "availability", "availability": _SHIFTS}],
}


def open_market(service: Service) -> dict[str, str]:
    """Returns each participant's token."""
    put_market(service, MARKET, _NETWORK)
    tokens = {}
    with exclusive_lock(service, MARKET) as transaction:
        for name, plants in _PRODUCERS.items():
            new = participants.NewParticipant(
                id=name, may_commit=any("min_mw" in each for each in plants)
            )
            tokens[name] = participants.add_participant(transaction, new)["token"]
    for name, plants in _PRODUCERS.items():
        for plant in plants:
            producers.put_producer(service, MARKET, name, plant["id"], plant)
    for name, items in _STANDING.items():
        orders.put_orders(service, MARKET, name, None, items)
    return tokens


def send_daily_orders(service: Service) -> None:
    with reading(service, MARKET) as transaction:
        day = transaction.first_open_day()
        hours = transaction.network(day).layout(day).slots
    bid = {"type": "simple", "side": "buy", "price": 120}
    demand = [
        bid | {"id": zone, "zone": zone, "quantity_mw": [_load_mw(day, h, mw) for h in hours]}
        for zone, mw in (("centre", 17), ("hillside", 4.2))
    ]
    power = [_power_price(day, hour) for hour in hours]
    pump, chp = (
        {"id": name, "type": "availability", "power_price": power} for name in ("heat-pump", "chp")
    )
    for name, items in (("housing", demand), ("data-centre", [pump]), ("utility", [chp])):
        orders.put_orders(service, MARKET, name, day, items)


def open_replan_for_trip(service: Service, day: date) -> None:
    """The biomass boiler fails at noon. Its owner says so, and the re-plan goes to the workers."""
    with exclusive_lock(service, MARKET) as transaction:
        hours = list(transaction.network(day).layout(day).slots)
        reason = "The biomass boiler has tripped."
        request = replans.ReplanRequest(from_period=hours.index(NOON) + 1, reason=reason)
        number = replans.open_replan(transaction, day, request)
    availability = [float(hour < NOON) for hour in hours]
    tripped = {"id": "biomass", "type": "availability", "availability": availability}
    orders.put_orders(service, MARKET, "utility", day, [tripped], replan=number)
    with exclusive_lock(service, MARKET) as transaction:
        replans.clear_replan(transaction, day, number)


def read_meters(service: Service, day: date) -> None:
    """The centre's homes take a little more or less than they bid for, and the utility follows."""
    with reading(service, MARKET) as transaction:
        [expected] = expected_days(transaction, None, day, day)
    net_mw = {meter: mw.tolist() for meter, mw in expected.planned_mw.items()}
    homes, utility = Meter("housing", "centre"), Meter("utility", "centre")
    for period, planned_mw in enumerate(net_mw[homes]):
        more_mw = round(-planned_mw * 0.03 * math.sin(day.toordinal() / 1.3 + period / 5), 3)
        net_mw[homes][period] -= more_mw
        net_mw[utility][period] += more_mw
    readings = [{**meter._asdict(), "net_mw": mw} for meter, mw in net_mw.items()]
    put_readings(service, MARKET, day, {"readings": readings}, WriteOptions(author="demo"))


def _load_mw(day: date, hour: int, mean_mw: float) -> float:
    weather = 0.08 * math.sin(day.toordinal() / 2.3) + 0.04 * math.sin(day.toordinal() / 0.9)
    peaks = 0.75 * _bump(hour, 8, 2.5) + 0.65 * _bump(hour, 19, 3)
    return round(mean_mw * (0.68 + weather + peaks), 2)


def _power_price(day: date, hour: int) -> float:
    wind = 18 * math.sin(day.toordinal() / 1.7)
    return round(70 + wind + 45 * _bump(hour, 8, 3) + 60 * _bump(hour, 18, 3), 2)


def _bump(hour: int, middle: float, width: float) -> float:
    return math.exp(-(((hour - middle) / width) ** 2))
