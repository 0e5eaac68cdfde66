"""What becomes of block, flexible and conditional orders in the rest of a day.

One that was accepted stands: it enters the book as a simple order that takes any price. The engine
so needs no rule for it, and it cannot be rejected for a loss at prices that it does not settle at.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import MAX_MWH
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import (
    BlockOrder,
    Book,
    FlexibleOrder,
    Order,
    SimpleOrder,
    StorageOrder,
    UnitOrder,
)
from heatmarket.book.orders import Trader, is_on_or_off, stated_prices, traders
from heatmarket.clearing.results.accounts import merit_order
from heatmarket_api.worker.replan.terms import Seam, curve_fields, rest_of

_BEGAN_EARLIER = (
    "it takes no part, because its profile began before this re-plan; to offer the rest of it, "
    "send it again with 0 in the earlier periods"
)
_NO_ROOM = "it takes no part, because its run no longer fits into its window"
_HAS_BEGUN = "its run has begun, so it is not placed anew; send a further run under another id"
_NO_PARENT = "it takes no part, because its parent takes none"


@dataclass(frozen=True)
class Standing:
    """An accepted order, for the rest of the day."""

    order: SimpleOrder
    """With only the steps that the auction is still free to choose."""
    firm_mw: Values
    """What stands whatever the price, by period of the rest."""
    own_price: float
    """The highest that it named."""

    def at(self, price: float) -> SimpleOrder:
        """As it enters a book, with the firm part at this price."""
        curve = [(price, tuple(self.firm_mw.tolist())), *self.order.curve]
        return self.order.model_copy(update=curve_fields(curve))

    def out_of_pro_rata(self) -> "Standing":
        """It had no share in a tie. Nor has a simple order with a limit, even an idle one."""
        if self.order.has_limits:
            return self
        return replace(self, order=self.order.model_copy(update={"max_total_mwh": MAX_MWH}))


@dataclass
class Lineup:
    """The orders of the rest of the day, by id. Their lists begin at the seam."""

    competing: dict[str, Order] = field(default_factory=dict)
    standing: dict[str, Standing] = field(default_factory=dict)
    notices: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class PlanBefore:
    """What the plan before says of each order. Series span the day's whole horizon."""

    seam: Seam
    orders: Mapping[str, Order]
    accepted_mw: Mapping[str, Values]
    changed: Collection[str]
    """The orders whose terms this re-plan has changed, and the new ones."""

    def planned_mw(self, name: str) -> Values:
        mw = self.accepted_mw.get(name, np.zeros(self.seam.period_count))
        return np.where(np.abs(mw) > RESOLUTION, mw, 0.0)

    def has_begun(self, name: str) -> bool:
        return bool(self.planned_mw(name)[: self.seam.first].any())

    def rest_mw(self, name: str) -> Values:
        return self.planned_mw(name)[self.seam.first :]


def lineup_of(book: Book, earlier: PlanBefore, *, reopens_choices: bool) -> Lineup:
    """`book` spans the whole day. Unless it `reopens_choices`, what was rejected stays so."""
    lineup = Lineup()
    orders = {order.id: order for order in book.orders}
    for name in sorted(orders, key=lambda name: _depth(orders[name], orders)):
        order = orders[name]
        if (standing := _standing(order, earlier, lineup)) is not None:
            lineup.standing[name] = standing
        elif reopens_choices or not is_on_or_off(order):
            rest = _competing(order, earlier, lineup)
            if isinstance(rest, str):
                lineup.notices.append((name, rest))
            elif rest is not None:
                lineup.competing[name] = rest
    _close_taken_groups(lineup, earlier)
    offers = traders(lineup.competing.values(), "sell")
    is_floor_named = any(book.price_floor in stated_prices(order) for order in offers)
    for name, each in lineup.standing.items():
        # Limits slow the search, so only an order that may meet its equal gets one.
        if is_floor_named if each.order.side == "sell" else each.own_price >= book.price_cap:
            lineup.standing[name] = each.out_of_pro_rata()
    return lineup


def _depth(order: Order, orders: Mapping[str, Order]) -> int:
    depth = 0
    while isinstance(order, BlockOrder) and order.parent in orders:
        order, depth = orders[order.parent or ""], depth + 1
    return depth


def _standing(order: Order, earlier: PlanBefore, lineup: Lineup) -> Standing | None:
    """None if it was not accepted, or if its owner's change makes a new offer of it."""
    before = earlier.orders.get(order.id)
    if before is None or type(before) is not type(order) or not earlier.planned_mw(order.id).any():
        return None
    match order:
        case BlockOrder():
            assert isinstance(before, BlockOrder)
            is_orphan = order.parent is not None and order.parent in lineup.competing
            return None if is_orphan else _standing_block(order, before, earlier)
        case FlexibleOrder():
            assert isinstance(before, FlexibleOrder)
            if not (earlier.has_begun(order.id) or _is_only_lowered(order, before)):
                return None
            firm_mw = earlier.rest_mw(order.id).clip(max=order.quantity_mw)
            return Standing(_without_steps(order), firm_mw, order.price)
        case SimpleOrder():
            assert isinstance(before, SimpleOrder)
            return _standing_conditional(order, before, earlier)
        case UnitOrder() | StorageOrder():
            return None
    assert_never(order)


def _standing_block(block: BlockOrder, before: BlockOrder, earlier: PlanBefore) -> Standing | None:
    if not _is_only_lowered(block, before):
        return None
    rest_mw = earlier.rest_mw(block.id)
    profile_mw = np.asarray(earlier.seam.rest(block.quantity_mw))
    if profile_mw.any() and not rest_mw.any():
        return None
    return Standing(_without_steps(block), np.minimum(rest_mw, profile_mw), block.price)


def _is_only_lowered(order: BlockOrder | FlexibleOrder, before: BlockOrder | FlexibleOrder) -> bool:
    """Such a change withdraws a part, and leaves the rest standing."""
    terms = (name for name, _ in order if name not in ("quantity_mw", "submitted_at"))
    is_lower = np.all(np.asarray(order.quantity_mw) <= np.asarray(before.quantity_mw) + RESOLUTION)
    return bool(is_lower) and all(getattr(order, name) == getattr(before, name) for name in terms)


def _standing_conditional(
    order: SimpleOrder, before: SimpleOrder, earlier: PlanBefore
) -> Standing | None:
    """Its minimum stands, and its fixed cost is spent. Above the minimum it is a simple order."""
    if not (order.is_conditional and before.is_conditional):
        return None
    rest, planned_mw = rest_of(order, earlier.seam), earlier.rest_mw(order.id)
    least_mw = np.broadcast_to(np.asarray(rest.min_mw or 0.0), len(planned_mw))
    least_before_mw = np.asarray(earlier.seam.rest(before.min_mw or 0.0))
    if (least_mw > least_before_mw + RESOLUTION).any() or (least_mw.any() and not planned_mw.any()):
        return None
    free = [
        (tuple(price.tolist()), tuple((offered_mw - firm_mw).tolist()))
        for price, offered_mw, firm_mw in merit_order(rest, least_mw)
    ]
    changes = {**curve_fields(list(free)), "min_mw": None, "fixed_cost": None}
    standing = Standing(rest.model_copy(update=changes), least_mw, max(stated_prices(order)))
    return standing.out_of_pro_rata()


def _without_steps(order: Trader) -> SimpleOrder:
    names = ("id", "participant", "submitted_at", "zone", "side")
    return SimpleOrder.model_construct(type="simple", **{n: getattr(order, n) for n in names})


def _competing(order: Order, earlier: PlanBefore, lineup: Lineup) -> Order | str | None:
    """The rest of the order; or why it takes no part; or None if nothing is left of it."""
    seam = earlier.seam
    match order:
        case BlockOrder():
            return _competing_block(order, earlier, lineup)
        case FlexibleOrder():
            if earlier.has_begun(order.id):
                return _HAS_BEGUN
            first = max(order.first_period - seam.first, 1)
            last = (order.last_period or seam.period_count) - seam.first
            if last - first + 1 < order.duration_periods:
                return _NO_ROOM if last > 0 else None
            return order.model_copy(update={"first_period": first, "last_period": last})
        case SimpleOrder():
            if order.fixed_cost and earlier.planned_mw(order.id).any():
                # An auction has weighed this cost once, and it may have been made good.
                order = order.model_copy(update={"fixed_cost": 0.0})
            return rest_of(order, seam)
        case UnitOrder() | StorageOrder():
            return rest_of(order, seam)
    assert_never(order)


def _competing_block(
    block: BlockOrder, earlier: PlanBefore, lineup: Lineup
) -> BlockOrder | str | None:
    rest = rest_of(block, earlier.seam)
    if not np.any(rest.quantity_mw):
        return None
    earlier_mw = np.broadcast_to(block.quantity_mw, earlier.seam.period_count)[: earlier.seam.first]
    if earlier_mw.any() and block.id not in earlier.changed:
        return _BEGAN_EARLIER
    if block.parent is None or block.parent in lineup.competing:
        return rest
    ratio = _ratio(block.parent, earlier) if block.parent in lineup.standing else 0.0
    if ratio < max(block.min_acceptance, RESOLUTION):
        return _NO_PARENT
    # A parent that stands is no block of this book, so the child's profile keeps its limit.
    profile_mw = ratio * np.broadcast_to(block.quantity_mw, earlier.seam.period_count)
    return rest.model_copy(
        update={
            "parent": None,
            "quantity_mw": tuple(profile_mw[earlier.seam.first :].tolist()),
            "min_acceptance": block.min_acceptance / ratio,
        }
    )


def _ratio(name: str, earlier: PlanBefore) -> float:
    block = earlier.orders[name]
    if not isinstance(block, BlockOrder):
        return 0.0
    profile_mw = np.broadcast_to(block.quantity_mw, earlier.seam.period_count)
    ratios = earlier.planned_mw(name)[profile_mw > 0] / profile_mw[profile_mw > 0]
    return min(round(float(ratios.max(initial=0.0)), 9), 1.0)


def _close_taken_groups(lineup: Lineup, earlier: PlanBefore) -> None:
    """A group has had its one block, if that stands or has begun. Children go with a parent."""
    taken = {
        (order.participant, order.exclusive_group): name
        for name, order in earlier.orders.items()
        if isinstance(order, BlockOrder)
        and order.exclusive_group
        and (earlier.has_begun(name) or (name in lineup.standing and _is_left(name, lineup)))
    }
    # Parents come before their children.
    for name, order in list(lineup.competing.items()):
        if isinstance(order, BlockOrder):
            is_beaten = taken.get((order.participant, order.exclusive_group or ""), name) != name
            if is_beaten or (order.parent and order.parent not in lineup.competing):
                del lineup.competing[name]
                if name in earlier.changed:
                    why = "its group has had its block, or its parent takes none"
                    lineup.notices.append((name, f"it takes no part, because {why}"))


def _is_left(name: str, lineup: Lineup) -> bool:
    return bool(lineup.standing[name].firm_mw.any())
