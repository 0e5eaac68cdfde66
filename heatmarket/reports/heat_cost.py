"""The cost of heat, as an auction, a study, a comparison and a risk run all state it.

cost of heat = (what demand pays at the prices + sellers' uplift + standing loss) / MWh delivered

A bid at or below 0 is a cooler's. It is no demand, and its heat is dumped, not delivered.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, assert_never

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.book import BlockOrder, Book, FlexibleOrder, SimpleOrder, UnitOrder
from heatmarket.book.orders import Trader, stated_prices, traders
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.sales import per_mwh


class Delivery(NamedTuple):
    """What a zone's demand got and paid at the prices, and what its coolers took."""

    delivered_mwh: float
    paid: float
    dumped_mwh: float


class HeatCost(NamedTuple):
    """What demand pays at the prices, and what comes on top for the same heat."""

    delivered_mwh: float
    paid: float
    uplift: float
    """To sellers. A buyer's uplift only gives back a part of what it paid."""
    standing_loss: float
    dumped_mwh: float

    @classmethod
    def of(cls, zones: Iterable[Delivery], uplift: float, standing_loss: float) -> "HeatCost":
        delivered_mwh, paid, dumped_mwh = np.reshape(list(zones), (-1, 3)).sum(axis=0).tolist()
        return cls(delivered_mwh, paid, uplift, standing_loss, dumped_mwh)

    @property
    def mean_price(self) -> float | None:
        return per_mwh(self.paid, self.delivered_mwh)

    @property
    def total(self) -> float:
        return self.paid + self.uplift + self.standing_loss

    @property
    def total_per_mwh(self) -> float | None:
        return per_mwh(self.total, self.delivered_mwh)

    @property
    def extras(self) -> dict[str, float]:
        """By name, what comes on top of the prices."""
        amounts = {"uplift": self.uplift, "standing loss": self.standing_loss}
        return {name: amount for name, amount in amounts.items() if amount}

    def sentence(self, currency: str, decimals: int = 2) -> str:
        """`decimals` is for the sums."""
        each, money = self.total_per_mwh, f"z,.{decimals}f"
        mean = "" if each is None else f", or {each:z,.2f} {currency} for each MWh delivered"
        extras = " and ".join(f"{amount:{money}} in {name}" for name, amount in self.extras.items())
        words = (
            f"Heat costs {self.total:{money}} {currency}{mean}: {self.paid:{money}} that buyers "
            f"pay at the prices, {f'plus {extras}' if extras else 'and no uplift'}."
        )
        if self.dumped_mwh:
            words += f" Another {self.dumped_mwh:,.1f} MWh are dumped, to bids at or below 0."
        return words

    def to_dict(self) -> dict[str, float | None]:
        return {"total": self.total, "per_mwh": self.total_per_mwh, **self._asdict()}


def deliveries(book: Book, accepted_mw: SeriesByName, prices: SeriesByName) -> dict[str, Delivery]:
    """By zone."""
    hours, bought_mw = book.period_hours, accounts.traded_mw(book, accepted_mw, "buy")
    dumped_mw = {zone: np.zeros(book.period_count) for zone in bought_mw}
    for order in _coolers(book):
        dumped_mw[order.zone] += _dumped_mw(order, accepted_mw[order.id])
    by_zone = {}
    for zone, mw in bought_mw.items():
        delivered_mw = mw - dumped_mw[zone]
        by_zone[zone] = Delivery(
            accounts.energy_mwh(delivered_mw, hours),
            float(accounts.value_eur(delivered_mw, prices[zone], hours)),
            accounts.above_noise(accounts.energy_mwh(dumped_mw[zone], hours)),
        )
    return by_zone


def unmet_demand(
    book: Book, accepted_mw: SeriesByName, period_count: int
) -> Iterator[accounts.UnservedBid]:
    """The bids above 0 that were not met in the first `period_count` periods."""
    if not (bids := accounts.unserved_bids(book, accepted_mw, period_count)):
        return
    coolers = {order.id: order for order in _coolers(at_resolution(book))}
    for bid in bids:
        below_cap_mwh = bid.below_cap_mwh
        match cooler := coolers.get(bid.order):
            case SimpleOrder() | UnitOrder():
                steps = accounts.merit_order(cooler, accepted_mw[bid.order])
                idle_mw = np.sum([(mw - taken) * (price <= 0) for price, mw, taken in steps], 0)
                below_cap_mwh -= accounts.energy_mwh(idle_mw[:period_count], book.period_hours)
            case BlockOrder() | FlexibleOrder():
                below_cap_mwh = 0.0
            case None:
                pass
            case _:
                assert_never(cooler)
        if (below_cap_mwh := accounts.above_noise(below_cap_mwh)) or bid.at_cap_mwh:
            yield bid._replace(below_cap_mwh=below_cap_mwh)


def _coolers(book: Book) -> Iterator[Trader]:
    """The buyers that bid 0 or less for any of their heat."""
    return (order for order in traders(book.orders, "buy") if min(stated_prices(order)) <= 0)


def _dumped_mw(cooler: Trader, accepted_mw: Values) -> Values:
    match cooler:
        case SimpleOrder() | UnitOrder():
            steps = accounts.merit_order(cooler, accepted_mw)
            dumped_mw: Values = np.sum([taken * (price <= 0) for price, _, taken in steps], axis=0)
            return dumped_mw
        case BlockOrder() | FlexibleOrder():
            return accepted_mw
    assert_never(cooler)
