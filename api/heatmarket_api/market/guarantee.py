"""Which of a participant's orders are sure of a place in the search, however short the time is.

An order that is on or off doubles what there is to search, and a store or a limit ties all periods
together. A thousand of either would use up everyone's time, so only the first few are guaranteed.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, assert_never

from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import SteppedOrder
from heatmarket_api.market.order_store import OrderVersion

STEPS_FOR_EACH_ORDER = 10
"""The guaranteed orders of one kind may have this many steps each, on average."""

Burden = Literal["on_off", "linked"]


def burden_of(order: Order) -> Burden | None:
    """None for a simple order with no condition and no limits, which always takes part."""
    match order:
        case SimpleOrder() if not order.is_conditional:
            return "linked" if order.has_limits else None
        case SimpleOrder() | BlockOrder() | FlexibleOrder() | UnitOrder():
            return "on_off"
        case StorageOrder():
            return "linked"
    assert_never(order)


def earliest_first(versions: Iterable[OrderVersion]) -> list[OrderVersion]:
    return sorted(versions, key=lambda version: (version.submitted_at, version.id))


def beyond_the_guarantee(
    written: Sequence[Order], in_force: Iterable[OrderVersion], most: int
) -> set[str]:
    """The ids of those that were just `written` and are not guaranteed, among all `in_force`."""
    burdens = {order.id: burden for order in written if (burden := burden_of(order))}
    kinds = set(burdens.values())
    earlier: list[Order] = []
    counts: Counter[Burden | None] = Counter()
    for version in earliest_first(in_force):
        earlier.append(order := version.order())
        counts[burden_of(order)] += 1
        # A thousand orders that are sent one by one must not each read all the others.
        if all(counts[kind] > most for kind in kinds):
            break
    guaranteed = {order.id for order in earlier}.difference(not_guaranteed(earlier, most))
    return burdens.keys() - guaranteed


def not_guaranteed(orders: Iterable[Order], most: int) -> list[str]:
    """Of one participant's orders, earliest first, the ids beyond the first `most` of each burden.

    A block comes with its ancestors, or not at all.
    """
    by_id = {order.id: order for order in orders}
    guaranteed: set[str] = set()
    counts: Counter[Burden] = Counter()
    steps: Counter[Burden] = Counter()
    for name, order in by_id.items():
        if (burden := burden_of(order)) is None:
            guaranteed.add(name)
        elif name not in guaranteed and counts[burden] < most:
            family = _with_ancestors(order, by_id) - guaranteed
            width = len(order.curve) if isinstance(order, SteppedOrder) else len(family)
            has_room = counts[burden] + len(family) <= most
            if has_room and steps[burden] + width <= most * STEPS_FOR_EACH_ORDER:
                guaranteed |= family
                counts[burden] += len(family)
                steps[burden] += width
    return [name for name in by_id if name not in guaranteed]


def _with_ancestors(order: Order, by_id: dict[str, Order]) -> set[str]:
    family = {order.id}
    while isinstance(order, BlockOrder) and order.parent in by_id and order.parent not in family:
        order = by_id[order.parent or ""]
        family.add(order.id)
    return family


def guarantee_words(most: int) -> str:
    return (
        f"only your first {most} block, flexible, conditional or unit orders, and your first "
        f"{most} stores or orders with limits, are sure of a place in the auction, with up to "
        f"{most * STEPS_FOR_EACH_ORDER} steps for each of the two kinds"
    )
