"""How far out of scale an order's numbers are, which makes it the first suspect of a failure.

A solver works to about a millionth. A block of a million MW, or an outflow of a millionth, is a
valid order and usually clears, but it can defeat that precision.
"""

import math

from heatmarket.base.fields import values_of
from heatmarket.book import Order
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


def orders_of_magnitude_outside(order: Order) -> float:
    """0 if all its numbers are within the usual ranges."""
    steps = order.steps if isinstance(order, SteppedOrder) else None
    fields = [*order, *(field for step in steps or () for field in step)]
    excess = [0.0]
    for name, series in fields:
        usual = next((usual for end, usual in _USUAL.items() if name.endswith(end)), None)
        if usual and series and (sizes := list(filter(None, values_of(series)))):
            least, most = map(math.log10, usual)
            excess += [least - math.log10(min(sizes)), math.log10(max(sizes)) - most]
    return max(excess)
