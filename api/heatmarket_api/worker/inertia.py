"""The level at which a market leaves its inertia, where the network states none.

Heat left at midnight is worth nothing to an auction that sees no further, so it would drain the
network's water every evening. A final level prevents that, at a price set by the day's offers.
"""

import math
from collections.abc import Iterator
from itertools import chain

from heatmarket.book import Book, Order, Store, Zone
from heatmarket.book.orders import SteppedOrder, stated_prices, traders
from heatmarket.clearing.formulation.stores import most_for_a_shortfall
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.clearing.search.supply_first import worst_route
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.network import Network
from heatmarket_api.market.rights import asked_prices

_CENT = 0.01
_SHARE_OF_THE_CAP = 0.5
_SHARE_THAT_COUNTS = 0.1
"""Of the inertia's capacity. Dearer offers that come to less could refill little of it."""
_LEAST_SHARE_KEPT = 0.5
"""Of an hour's charge, at midnight. It bounds what a very leaky network bids."""


def with_final_levels(book: Book, network: Network) -> Book:
    """`book` has its carried levels. A whole day of look-ahead values the heat by itself."""
    usual = {zone.id: zone.inertia.opening_mwh for zone in network.zones if zone.inertia}
    if network.look_ahead_hours >= 24 or not any(map(_needs_a_final_level, book.zones)):
        return book
    highest_bid, dearest_offer = _price_range(book, network)
    zones = []
    for zone in book.zones:
        if zone.inertia and _needs_a_final_level(zone):
            store = zone.inertia.as_store()
            share_kept = (1 - store.loss_per_hour) ** (book.period_count * book.period_hours)
            # A shortfall is made up for. A surplus is kept, but its losses are not bought back.
            final_mwh = max(usual[zone.id], store.opening_mwh * share_kept)
            price = store.shortfall_price
            if price is None:
                price = _shortfall_price(store, share_kept, highest_bid, dearest_offer)
            if final_mwh > store.min_mwh and price:
                terms = {"final_min_mwh": final_mwh, "shortfall_price": price}
                zone = zone.model_copy(update={"inertia": zone.inertia.model_copy(update=terms)})
        zones.append(zone)
    return book.model_copy(update={"zones": tuple(zones)})


def _needs_a_final_level(zone: Zone) -> bool:
    stated = zone.inertia.model_fields_set if zone.inertia else None
    return stated is not None and not stated & {"final_min_mwh", "end_value"}


def _price_range(book: Book, network: Network) -> tuple[float, float]:
    """The highest bid, up to half the cap; and the dearest offer below it, with its transport."""
    bids = chain.from_iterable(map(stated_prices, traders(book.orders, "buy")))
    highest_bid = min(max(bids, default=math.inf), _SHARE_OF_THE_CAP * book.price_cap)
    offers = chain.from_iterable(_offers(order, book, network) for order in book.orders)
    water_mwh = sum(zone.inertia.as_store().capacity_mwh for zone in book.zones if zone.inertia)
    dearest = offered_mwh = 0.0
    for price, mwh in sorted(offers, reverse=True):
        if 0 < price <= highest_bid and offered_mwh < _SHARE_THAT_COUNTS * water_mwh:
            dearest = price
            offered_mwh += mwh
    share_arriving, tariffs = worst_route(book)
    return highest_bid, (dearest + tariffs) / max(share_arriving, _LEAST_SHARE_KEPT)


def _offers(order: Order, book: Book, network: Network) -> Iterator[tuple[float, float]]:
    """Each price that the order asks, with its start or fixed cost spread over it, and the MWh."""
    count, hours = book.period_count, book.period_hours
    if (most := max(asked_prices(order, network, count), default=None)) is None:
        return
    if isinstance(order, SteppedOrder):
        prices, mw = step_tables(order, count)
        prices = prices + (most - prices.max())
        yield from zip(prices[mw > 0].tolist(), (hours * mw[mw > 0]).tolist(), strict=True)
    else:
        yield most, hours * float(offered_mw(order, count)["sell"].sum())


def _shortfall_price(
    store: Store, share_kept: float, highest_bid: float, dearest_offer: float
) -> float:
    """Just enough to refill from the dearest offer, and less than the highest bid would pay."""
    refill = dearest_offer / store.charge_efficiency / max(share_kept, _LEAST_SHARE_KEPT)
    return min(round(refill + _CENT, 2), most_for_a_shortfall(store, highest_bid - _CENT))
