"""Which of the supporting prices is published: within floor and cap, null, or on its target."""

from collections.abc import Iterator

import numpy as np

from heatmarket.clearing.audit.findings import Finding, Mask
from heatmarket.clearing.audit.ledger import Ledger
from heatmarket.clearing.audit.market import Market
from heatmarket.clearing.audit.tolerances import CENT, LAST_VOLUME_DIGIT, VOLUME_TOLERANCE
from heatmarket.clearing.outcome import Values


def price_choice_findings(ledger: Ledger) -> Iterator[Finding]:
    yield from _limit_findings(ledger.market)
    yield from _null_findings(ledger)
    yield from _target_findings(ledger)


def _limit_findings(market: Market) -> Iterator[Finding]:
    floor, cap = market.book.price_floor, market.book.price_cap
    excess = np.maximum(market.price - cap, floor - market.price) * ~market.is_null
    if market.outcome.prices_within_limits:
        broken = excess > market.price_tolerance
        problem = "its price of {} is outside {} to {}, yet prices_within_limits is true"
        yield from market.flag("price-limits", broken, problem, market.price, floor, cap)
    elif not np.count_nonzero(excess > 0):
        problem = f"is false, but every price is within {floor:g} to {cap:g}"
        yield Finding("price-limits", "prices_within_limits", problem)


def _null_findings(ledger: Ledger) -> Iterator[Finding]:
    market, simple = ledger.market, ledger.simple
    if not np.count_nonzero(market.is_null):
        return
    moves = ledger.turnover_mw > VOLUME_TOLERANCE
    problem = "its price is null, but {} MW enter or leave it"
    yield from market.flag("null-price", market.is_null & moves, problem, ledger.turnover_mw)
    if simple:
        margins = (simple.last_cost, simple.next_cost)
        low, high = simple.price_range(margins, ~simple.links_prices())
        broken = market.is_null & ~moves & (np.isfinite(low) | np.isfinite(high))
        problem = "its price is null, but its orders bound it from {} to {}"
        yield from market.flag("null-price", broken, problem, low, high)


def _target_findings(ledger: Ledger) -> Iterator[Finding]:
    """Least squares leaves a price on its target where nothing ties it to another."""
    market = ledger.market
    stands_alone = _stands_alone(ledger)
    if not np.count_nonzero(stands_alone):
        return
    low, high = np.full(market.shape, -np.inf), np.full(market.shape, np.inf)
    if simple := ledger.simple:
        everywhere = np.ones(simple.volume_mw.shape, bool)
        low, high = simple.price_range((simple.last_cost, simple.next_cost), everywhere)
        # A step within a hair of full or empty leaves it unclear which range was meant.
        hair_mw = np.full(simple.volume_mw.shape, 10 * LAST_VOLUME_DIGIT)
        strict_low, strict_high = simple.price_range(simple.marginal_costs(hair_mw), everywhere)
        stands_alone &= (low == strict_low) & (high == strict_high)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    ends = np.where(has_low, low, 0.0) + np.where(has_high, high, 0.0)
    target = np.where(has_low & has_high, ends / 2, ends)
    if np.count_nonzero(is_open := stands_alone & ~has_low & ~has_high):
        target = np.where(is_open, _mean_accepted_price(ledger), target)
        problem = "its price is {}, not null, though no heat moves and nothing bounds it"
        broken = is_open & (ledger.turnover_mw == 0)
        yield from market.flag("null-price", broken, problem, market.price)
    broken = stands_alone & (np.abs(market.price - target) > market.price_tolerance)
    problem = "its price is {}, but the range from {} to {} has the target {}"
    yield from market.flag("price-target", broken, problem, market.price, low, high, target)


def _stands_alone(ledger: Ledger) -> Mask:
    market = ledger.market
    alone = ~market.is_null.ravel()
    if ledger.stores:
        alone[ledger.stores.cells] = False
    if pipes := ledger.pipes:
        alone[pipes.from_cells[pipes.is_open]] = alone[pipes.to_cells[pipes.is_open]] = False
    for orders in ledger.sided if np.count_nonzero(alone) else ():
        alone[orders.cells[orders.links_prices()]] = False
        if market.book.pricing == "uniform":
            energy_mwh = market.hours * orders.volume_mw.sum(axis=1)
            breaks_even = orders.surplus_eur() < CENT + market.price_tolerance * energy_mwh
            props_price = (orders.is_lumpy & breaks_even)[:, None] & (orders.volume_mw != 0)
            alone[orders.cells[props_price]] = False
    return alone.reshape(market.shape)


def _mean_accepted_price(ledger: Ledger) -> Values:
    """NaN where no order is accepted, or where one of them has no single price."""
    market = ledger.market
    total, count = np.zeros(market.shape), np.zeros(market.shape)
    for orders in ledger.sided:
        is_accepted = orders.volume_mw != 0
        total += market.sum_by_cell(orders.cells, np.where(is_accepted, orders.own_price(), 0.0))
        count += market.sum_by_cell(orders.cells, is_accepted)
    return total / np.where(count > 0, count, np.nan)
