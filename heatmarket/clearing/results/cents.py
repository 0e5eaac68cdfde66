"""How money is rounded."""

import math


def to_cents(eur: float) -> int:
    """Round half away from zero. A half cent that binary arithmetic just misses still counts."""
    cents = abs(eur) * 100
    return int(math.copysign(math.floor(cents + 0.5 + 1e-7 + cents * 1e-15), eur))
