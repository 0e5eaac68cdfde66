"""The last resort when a book cannot be cleared: setting aside orders of absurd scale.

A solver works to about a millionth. A block of a million MW, or an outflow of a millionth, is a
valid order and usually clears, but it can defeat that precision. One such order must not cost
everyone the day. No other order is ever set aside: without its buyer, any book would clear.
"""

import math
from collections.abc import Iterator, Sequence

from heatmarket.base.fields import values_of
from heatmarket.book import BlockOrder, Order
from heatmarket.book.orders import SteppedOrder

# By the ending of a field's name: the usual range of its values other than 0.
_USUAL = {
    "_mw": (1e-3, 1e4),
    "_mw_per_h": (1e-3, 1e4),
    "_mwh": (1e-3, 1e7),
    "_efficiency": (0.05, 1.0),
    "loss_per_hour": (1e-7, 0.9),
    "min_acceptance": (1e-3, 1.0),
    "fixed_cost": (1e-2, 1e8),
    "start_cost": (1e-2, 1e8),
    "running_cost_per_h": (1e-2, 1e7),
}


def sets_to_leave_out(orders: Sequence[Order]) -> Iterator[set[str]]:
    """The most outlandish order, then the worst 2, 4, ... of all that leave the usual ranges."""
    excess = {order.id: _orders_of_magnitude_outside(order) for order in orders}
    ranked = sorted(filter(excess.__getitem__, excess), key=lambda name: -excess[name])
    count = 1
    while count < 2 * len(ranked):
        yield _with_descendants(set(ranked[:count]), orders)
        count *= 2


def _orders_of_magnitude_outside(order: Order) -> float:
    steps = order.steps if isinstance(order, SteppedOrder) else None
    fields = [*order, *(field for step in steps or () for field in step)]
    excess = [0.0]
    for name, series in fields:
        usual = next((usual for end, usual in _USUAL.items() if name.endswith(end)), None)
        if usual and series and (sizes := list(filter(None, values_of(series)))):
            least, most = map(math.log10, usual)
            excess += [least - math.log10(min(sizes)), math.log10(max(sizes)) - most]
    return max(excess)


def _with_descendants(names: set[str], orders: Sequence[Order]) -> set[str]:
    blocks = [order for order in orders if isinstance(order, BlockOrder)]
    while children := {block.id for block in blocks if block.parent in names} - names:
        names |= children
    return names
