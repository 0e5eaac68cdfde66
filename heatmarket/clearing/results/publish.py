"""From columns and duals to the figures of a result."""

from collections.abc import Iterable

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import AT_BOUND, RESOLUTION
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import DualFace
from heatmarket.clearing.pricing.no_loss import NonConvexOrders
from heatmarket.clearing.pricing.prices import PublishedDuals
from heatmarket.clearing.results.outcome import Outcome, SeriesByName, ShadowPrices
from heatmarket.clearing.results.rejections import paradoxically_rejected
from heatmarket.clearing.results.settlement import Volumes, settle, to_cents
from heatmarket.lp.program import family_of

_MW_DECIMALS = 9
_PRICE_DECIMALS = 8


def publish(
    market: ClearingModel,
    stakes: NonConvexOrders,
    support: DualFace,
    chosen: PublishedDuals,
    bound: float,
) -> Outcome:
    """Money is computed from the rounded figures, so that anyone can reproduce it from them."""
    book, stores, pipes = market.book, market.stores, market.pipes
    values = support.values
    volumes = Volumes(
        _rounded(market.accepted_mw(values), _MW_DECIMALS),
        _rounded(values[stores.discharge] - values[stores.charge], _MW_DECIMALS),
        _rounded(values[pipes.forward] - values[pipes.reverse], _MW_DECIMALS),
    )
    duals = _rounded(chosen.duals, _PRICE_DECIMALS)
    is_null = chosen.is_null.reshape(market.balance.shape)
    paid = np.where(is_null, 0.0, duals[market.balance])
    prices = _table(market.zone_ids, np.where(is_null, np.nan, paid))
    accepted = _table([order.id for order in market.traders], volumes.accepted)
    accepted = dict(sorted({**accepted, **_table(stores.ids, volumes.stores)}.items()))
    payments, uplift, account = settle(
        market, volumes, paid, _uplift(market, stakes, values, duals)
    )
    cost = market.program.objective(values)
    gap_cents = to_cents(max(0.0, cost - bound))
    shown = paid[~is_null]
    return Outcome(
        status="feasible" if gap_cents else "optimal",
        welfare=to_cents(-cost) / 100,
        gap_eur=gap_cents / 100,
        periods=tuple(start.isoformat() for start in book.period_starts()),
        prices=prices,
        accepted_mw=accepted,
        flows_mw=_table(pipes.ids, volumes.flows),
        levels_mwh=_table(stores.ids, _rounded(values[stores.level], _MW_DECIMALS)),
        spilled_mw=_table(stores.spilling_ids, _rounded(values[stores.spill], _MW_DECIMALS)),
        payments=payments,
        uplift=uplift,
        operator_account=account,
        paradoxically_rejected=paradoxically_rejected(book, accepted, prices),
        prices_within_limits=bool(
            np.all(
                (shown >= book.price_floor - RESOLUTION) & (shown <= book.price_cap + RESOLUTION)
            )
        ),
        shadow_prices=_shadow_prices(market, duals, is_null, _needing_a_hold(support, duals)),
        pricing=book.pricing,
        stores_yielded=market.stores_yield,
    )


def _uplift(
    market: ClearingModel, stakes: NonConvexOrders, values: Values, duals: Values
) -> dict[str, float]:
    if market.book.pricing == "uniform" or not stakes.orders:
        return {}
    amounts = stakes.uplift(stakes.position(values).surplus(duals))
    return dict(zip((order.id for order in stakes.orders), amounts.tolist(), strict=True))


def _shadow_prices(market: ClearingModel, duals: Values, is_null: Mask, held: Mask) -> ShadowPrices:
    # The program minimises cost, and shadow prices are in welfare.
    worth = 0.0 - duals
    ramps: dict[str, Values] = {}
    totals: dict[str, float] = {}
    links: dict[str, float] = {}
    for family in market.program.row_families:
        kind, _, limit = family.name.partition("_")
        if limit in ("ramp", "total", "link"):
            rows = worth[family.span.start : family.span.stop].reshape(
                len(family.labels.owners), -1
            )
            for owner in np.flatnonzero(rows.any(axis=1)).tolist():
                name, row = family.labels.owners[owner], rows[owner]
                if limit == "ramp":
                    ramps[f"{kind}:{name}"] = row
                elif limit == "total":
                    totals[f"{kind}:{name}"] = float(row[0])
                else:
                    links[name] = float(row[0])
    with_nulls = np.flatnonzero(is_null.any(axis=1))
    return ShadowPrices(
        stored_heat=_table(market.stores.ids, worth[market.stores.continuity]),
        ramps=ramps,
        totals=totals,
        parent_links=links,
        null_prices={market.zone_ids[zone]: duals[market.balance[zone]] for zone in with_nulls},
        held_idle=_held_idle(market, held),
    )


def _needing_a_hold(support: DualFace, duals: Values) -> Mask:
    """The pairs that were held, and that would gain by running at the prices that were chosen."""
    program, pairs = support.market.program, support.market.pairs
    if not support.held.any():
        return support.held
    slopes = program.cost - program.matrix.transposed_times(duals)
    return support.held & (np.minimum(slopes[pairs.first], slopes[pairs.second]) < -AT_BOUND)


def _held_idle(market: ClearingModel, held: Mask) -> dict[str, tuple[int, ...]]:
    periods: dict[str, list[int]] = {}
    for column in market.pairs.first[held].tolist():
        family, owner, period = family_of(market.program.column_families, column)
        kind = "store" if family == "charge" else "pipe"
        periods.setdefault(f"{kind}:{owner}", []).append(period or 0)
    return {name: tuple(listed) for name, listed in periods.items()}


def _rounded(values: Values, decimals: int) -> Values:
    # Adding 0 turns -0.0 into 0.0.
    return values.round(decimals) + 0.0


def _table(names: Iterable[str], rows: Values) -> SeriesByName:
    return dict(zip(names, rows, strict=True))
