"""When a number counts as 0, from the finest bound to the coarsest.

The audit shares the resolution, which is a rule of the market. Its other tolerances are its own.
"""

FLOAT_NOISE = 1e-9
"""What sums and ratios of ordinary figures may be off by."""
SOLVER_NOISE = 1e-8
"""A reduced cost or a row's violation this small is 0."""
AT_BOUND = 1e-7
"""A solver's value this close to a bound, or to 0, is at it."""
RESOLUTION = 1e-6
"""Prices that differ by less are equal, and so are quantities and sums of money."""
NEGLIGIBLE = 0.999 * RESOLUTION
"""The largest such difference. One step of the sixth decimal is more, however it is rounded."""
QUANTITY_NOISE = 1e-5
"""MW or MWh. Less is not worth a reader's attention, and a solver cannot tell if it is met."""
PRICE_NOISE = 1e-4
"""EUR/MWh. Published prices that differ by less are the same to a reader."""
BEYOND_DOUBT = 1e-4
"""EUR or MWh. The search rules a choice out only on a loss or a lack larger than this."""
HALF_CENT = 0.005
"""EUR. Less is rounded away when money is published."""
