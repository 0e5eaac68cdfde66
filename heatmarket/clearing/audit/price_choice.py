"""Which of the supporting prices is published: within floor and cap, and null or not."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.clearing.audit.conditions import ANY_ROOM
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.ledger import Ledger
from heatmarket.clearing.audit.tolerances import VOLUME_TOLERANCE
from heatmarket.clearing.audit.zones import ZoneRows


def price_choice_findings(ledger: Ledger) -> Iterator[Finding]:
    yield from _limit_findings(ledger.market)
    yield from _null_findings(ledger)
    yield from _needless_price_findings(ledger)


def _limit_findings(market: ZoneRows) -> Iterator[Finding]:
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
        low, high = simple.open_range()
        broken = market.is_null & ~moves & (np.isfinite(low) | np.isfinite(high))
        problem = "its price is null, but its orders bound it from {} to {}"
        yield from market.flag("null-price", broken, problem, low, high)


def _needless_price_findings(ledger: Ledger) -> Iterator[Finding]:
    """A price that nothing bounds or ties to another is null where no heat moves."""
    market = ledger.market
    is_still = (ledger.turnover_mw == 0) & ~market.is_null
    if not np.count_nonzero(is_still):
        return
    is_still &= _stands_alone(ledger)
    if simple := ledger.simple:
        low, high = simple.open_range(ANY_ROOM.mw)
        is_still &= np.isinf(low) & np.isinf(high)
    problem = "its price is {}, not null, though no heat moves and nothing bounds it"
    yield from market.flag("null-price", is_still, problem, market.price)


def _stands_alone(ledger: Ledger) -> Mask:
    market = ledger.market
    alone = np.ones(market.cells.size, bool)
    if ledger.stores:
        alone[ledger.stores.cells] = False
    if pipes := ledger.pipes:
        alone[pipes.from_cells[pipes.is_open]] = alone[pipes.to_cells[pipes.is_open]] = False
    if simple := ledger.simple:
        alone[simple.cells[simple.is_bound()]] = False
    return alone.reshape(market.shape)
