"""Who pays what, to the cent."""

import math
from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.results.outcome import OperatorAccount


@dataclass(frozen=True)
class Volumes:
    """MW as published, by item and period, in the sequence of the market's lists."""

    accepted: Values
    stores: Values
    flows: Values


def to_cents(eur: float) -> int:
    """Round half away from zero. A half cent that binary arithmetic just misses still counts."""
    cents = abs(eur) * 100
    return int(math.copysign(math.floor(cents + 0.5 + 1e-7 + cents * 1e-15), eur))


def settle(
    market: ClearingModel, volumes: Volumes, prices: Values, uplift_eur: dict[str, float]
) -> tuple[dict[str, float], dict[str, float], OperatorAccount]:
    """Payments and uplift by order, and the operator's account. `prices` has 0 for a null."""
    h, pipes, stores = market.book.period_hours, market.pipes, market.stores
    traded = h * market.trader_sign * (volumes.accepted * prices[market.trader_zone]).sum(axis=1)
    earned = dict(zip((order.id for order in market.traders), traded.tolist(), strict=True))
    stored = h * (volumes.stores * prices[stores.zones]).sum(axis=1)
    earned.update(zip(stores.ids, stored.tolist(), strict=True))
    order_ids = sorted(order.id for order in market.book.orders)
    payments = {name: to_cents(earned.pop(name)) for name in order_ids}
    uplift = {name: to_cents(uplift_eur.get(name, 0.0)) for name in order_ids}

    forward, reverse = np.maximum(volumes.flows, 0.0), np.maximum(-volumes.flows, 0.0)
    here, there = prices[pipes.origins], prices[pipes.destinations]
    spread = forward * (pipes.delivered * there - here) + reverse * (pipes.delivered * here - there)
    tariffs = h * float((pipes.tariffs * (forward + reverse)).sum())
    lines = {
        "congestion": to_cents(h * float(spread.sum()) - tariffs),
        "tariffs": to_cents(tariffs),
        "inertia": to_cents(sum(earned.values())),
        "uplift": -sum(uplift.values()),
    }
    lines["rounding"] = -sum(payments.values()) - sum(uplift.values()) - sum(lines.values())
    return _in_eur(payments), _in_eur(uplift), OperatorAccount(**_in_eur(lines))


def _in_eur(cents: dict[str, int]) -> dict[str, float]:
    return {name: amount / 100 for name, amount in cents.items()}
