"""How money is rounded."""

import math
from collections.abc import Mapping
from fractions import Fraction


def to_cents(eur: float) -> int:
    """Round half away from zero. A half cent that binary arithmetic just misses still counts."""
    cents = abs(eur) * 100
    return int(math.copysign(math.floor(cents + 0.5 + 1e-7 + cents * 1e-15), eur))


def shared_cents(cents: int, weights: Mapping[str, float]) -> dict[str, int]:
    """Whole cents in proportion to weights above 0, by the largest remainder; ties go by name."""
    # Exact fractions of rounded weights, so that float noise decides no tie.
    parts = {name: Fraction(f"{weight:.9f}") for name, weight in sorted(weights.items())}
    whole = sum(parts.values())
    exact = {name: abs(cents) * part / whole for name, part in parts.items()}
    shares = {name: math.floor(share) for name, share in exact.items()}
    by_remainder = sorted(exact, key=lambda name: shares[name] - exact[name])
    for name in by_remainder[: abs(cents) - sum(shares.values())]:
        shares[name] += 1
    return {name: share if cents > 0 else -share for name, share in shares.items()}
