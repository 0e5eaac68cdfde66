"""The prices at which changes and imbalances settle, also where none was published.

Where no heat moved, the auction's price is some party's bid. So only published prices are used.
Tables are by zone and delivered period.
"""

import json
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket_api.market.results import published
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import results

ZonePrices = dict[str, Values]

_LOOKS_BACK = timedelta(days=31)


class ImbalancePrices(NamedTuple):
    """Before the spread. NaN only where the market has no price at all to go by."""

    prices: ZonePrices
    is_estimate: dict[str, Mask]


def last_prices(publics: Sequence[StoredDocument]) -> ZonePrices:
    """Those of the last of these plans of a day, or where it has none, of the latest that has.

    So heat that no longer moves is bought back at the price that it was sold at.
    """
    prices: ZonePrices = {}
    for public in publics:
        for zone, series in public["prices"].items():
            own = np.array(series[: public["delivered_periods"]], dtype=float)
            prices[zone] = np.where(np.isnan(own), prices.get(zone, np.nan), own)
    return prices


def imbalance_prices(
    prices: ZonePrices, earlier_price: Callable[[], float | None]
) -> ImbalancePrices:
    """A gap takes the zone's nearest price, else the other zones' mean, else `earlier_price`."""
    filled = {zone: _nearest(own) for zone, own in prices.items() if not np.isnan(own).all()}
    if filled:
        other: Values = np.mean(list(filled.values()), axis=0)
    else:
        price = earlier_price()
        other = np.full(len(next(iter(prices.values()))), np.nan if price is None else price)
    return ImbalancePrices(
        {zone: filled.get(zone, other) for zone in prices},
        {zone: np.isnan(own) for zone, own in prices.items()},
    )


def _nearest(prices: Values) -> Values:
    """Of two that are as near, the earlier."""
    known = np.flatnonzero(~np.isnan(prices))
    distances = np.abs(np.arange(len(prices))[:, None] - known)
    nearest: Values = prices[known[distances.argmin(axis=1)]]
    return nearest


def price_before(transaction: MarketTransaction, day: date) -> float | None:
    """The median day-ahead price of the last day with any, in the 31 days before this one."""
    query = published(day - _LOOKS_BACK, day - timedelta(days=1), results.c.public)
    for public in reversed(transaction.execute(query).scalars().all()):
        prices = np.array(list(last_prices([json.loads(public)]).values()))
        if not np.isnan(prices).all():
            return float(np.nanmedian(prices))
    return None
