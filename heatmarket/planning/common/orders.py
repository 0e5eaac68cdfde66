"""Orders as a study's file states them, but with an array wherever a series stands."""

from typing import Any

from numpy.typing import ArrayLike

from heatmarket.book.fields import MAX_MW

Item = dict[str, Any]

DEMAND_PRICE = 500.0
"""What the demand bids, in EUR/MWh: well above the cost of any plant."""


def simple(name: str, side: str, zone: str, price: ArrayLike, quantity_mw: ArrayLike) -> Item:
    terms = {"side": side, "zone": zone, "price": price, "quantity_mw": quantity_mw}
    return {"id": name, "type": "simple", **terms}


def demand(name: str, zone: str, quantity_mw: ArrayLike) -> Item:
    return simple(name, "buy", zone, DEMAND_PRICE, quantity_mw)


def store(name: str, zone: str, mwh: float, rate_per_hour: float, loss_per_hour: float) -> Item:
    mw = min(rate_per_hour * mwh, MAX_MW)
    sizes = {"capacity_mwh": mwh, "charge_mw": mw, "discharge_mw": mw}
    return {"id": name, "type": "storage", "zone": zone, **sizes, "loss_per_hour": loss_per_hour}
