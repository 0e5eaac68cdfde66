"""Which of the supporting prices is published: within floor and cap, and null or not."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.clearing.audit.conditions import ANY_SLACK
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.result_rows import ResultRows
from heatmarket.clearing.audit.tolerances import VOLUME_TOLERANCE
from heatmarket.clearing.audit.zones import ZoneRows


def price_choice_findings(result: ResultRows) -> Iterator[Finding]:
    yield from _limit_findings(result.zones)
    yield from _null_findings(result)
    yield from _needless_price_findings(result)


def _limit_findings(zones: ZoneRows) -> Iterator[Finding]:
    floor, cap = zones.book.price_floor, zones.book.price_cap
    excess = np.maximum(zones.price - cap, floor - zones.price) * ~zones.is_null
    if zones.outcome.prices_within_limits:
        broken = excess > zones.price_tolerance
        problem = "its price of {} is outside {} to {}, yet prices_within_limits is true"
        yield from zones.flag("price-limits", broken, problem, zones.price, floor, cap)
    elif not np.count_nonzero(excess > 0):
        problem = f"is false, but every price is within {floor:g} to {cap:g}"
        yield Finding("price-limits", "prices_within_limits", problem)


def _null_findings(result: ResultRows) -> Iterator[Finding]:
    zones, simple = result.zones, result.simple
    if not np.count_nonzero(zones.is_null):
        return
    moves = result.turnover_mw > VOLUME_TOLERANCE
    problem = "its price is null, but {} MW enter or leave it"
    yield from zones.flag("null-price", zones.is_null & moves, problem, result.turnover_mw)
    if simple:
        low, high = simple.open_range()
        broken = zones.is_null & ~moves & (np.isfinite(low) | np.isfinite(high))
        problem = "its price is null, but its orders bound it from {} to {}"
        yield from zones.flag("null-price", broken, problem, low, high)


def _needless_price_findings(result: ResultRows) -> Iterator[Finding]:
    """A price that nothing bounds or ties to another is null where no heat moves."""
    zones = result.zones
    is_still = (result.turnover_mw == 0) & ~zones.is_null
    if not np.count_nonzero(is_still):
        return
    is_still &= _stands_alone(result)
    if simple := result.simple:
        low, high = simple.open_range(ANY_SLACK.mw)
        is_still &= np.isinf(low) & np.isinf(high)
    problem = "its price is {}, not null, though no heat moves and nothing bounds it"
    yield from zones.flag("null-price", is_still, problem, zones.price)


def _stands_alone(result: ResultRows) -> Mask:
    zones = result.zones
    alone = np.ones(zones.cells.size, bool)
    if result.stores:
        alone[result.stores.cells] = False
    if pipes := result.pipes:
        alone[pipes.from_cells[pipes.is_open]] = alone[pipes.to_cells[pipes.is_open]] = False
    if simple := result.simple:
        alone[simple.cells[simple.is_bound()]] = False
    return alone.reshape(zones.shape)
