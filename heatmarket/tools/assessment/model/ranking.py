"""Which design leads, and which others a reader must hear of."""

import math
from collections.abc import Collection, Iterable

from heatmarket.tools.assessment.model.evaluation import DesignEvaluation

# Shares of the most heat that any design sells.
_NEXT_TO_NOTHING = 0.01
_SMALL = 0.5
_FULL_SIZE = 0.8
# A design is named as closer only if its gap is below this share of the leading one's.
_CLEARLY_CLOSER = 0.8


def best_of(evaluations: Iterable[DesignEvaluation]) -> DesignEvaluation:
    """The greatest margin, or if none pays the lowest break-even price. The first of equals.

    Where all lose, the smallest loses least, so the margin says nothing of which is worth a look.
    """
    evaluations = list(evaluations)
    lead = most_profitable([each for each in evaluations if each.plant.offered_mwh] or evaluations)
    if lead.pays or not (sellers := _selling(evaluations, _NEXT_TO_NOTHING)):
        return lead
    return min(sellers, key=lambda each: round(each.break_even.price or 0.0, 6))


def most_profitable(evaluations: Iterable[DesignEvaluation]) -> DesignEvaluation:
    """The first of equals. To sell nothing is no design, however cheap."""
    return max(
        evaluations,
        key=lambda e: (e.sells, round(e.margin_per_year, 2)),
    )


def full_size(
    lead: DesignEvaluation, evaluations: Collection[DesignEvaluation]
) -> DesignEvaluation | None:
    """The best of those that use most of the heat, if the `lead` is small beside them."""
    large = _selling(evaluations, _FULL_SIZE)
    return best_of(large) if large and lead not in _selling(evaluations, _SMALL) else None


def closest(
    lead: DesignEvaluation, evaluations: Collection[DesignEvaluation]
) -> DesignEvaluation | None:
    """One that needs a smaller rise of the price than a losing `lead`, since it earns more."""
    if lead.pays or not (sellers := _selling(evaluations, _NEXT_TO_NOTHING)):
        return None
    nearest = min(sellers, key=_gap)
    return nearest if _gap(nearest) < _CLEARLY_CLOSER * _gap(lead) else None


def _selling(evaluations: Collection[DesignEvaluation], share: float) -> list[DesignEvaluation]:
    """Those that sell at least this share of the most, each at a price at which it pays."""
    most_mwh = max(each.break_even.sold_mwh for each in evaluations)
    return [e for e in evaluations if e.break_even.sold_mwh >= share * most_mwh] if most_mwh else []


def _gap(evaluation: DesignEvaluation) -> float:
    return math.inf if evaluation.break_even.gap is None else evaluation.break_even.gap
