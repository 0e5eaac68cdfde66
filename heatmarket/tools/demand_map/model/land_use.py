"""A town's total, spread over its cells by land use and population."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import get_args

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError
from heatmarket.tools.demand_map.inputs import LandFeature, MapSettings
from heatmarket.tools.demand_map.model.grid import CellGrid
from heatmarket.tools.demand_map.model.shapes import Points
from heatmarket.tools.demand_map.model.town import Demand

FEATURES: tuple[LandFeature, ...] = get_args(LandFeature)
# Novosel (2023), who gives no weight for people in heat.
_WEIGHTS = {
    "heat": (3.11, 0.37, 0.26, 0.25, 0.16, 0.0),
    "cooling": (0.226, 0.043, 0.006, 0.002, 0.002, 7.118),
}


@dataclass(frozen=True)
class LandUse:
    points_m: Points
    features: Values
    """A row for each point, and a column for each of `FEATURES`: m2 of land, or people."""
    surveyed_mwh: Values
    """NaN where the demand is not known."""


def land_demand(land: LandUse, settings: MapSettings) -> Demand:
    """Stated weights serve first, then those that fit the surveyed cells, then the published."""
    is_surveyed, error_mwh = ~np.isnan(land.surveyed_mwh), None
    weights, origin = np.array(_WEIGHTS[settings.carrier]), "published weights"
    if settings.weights is not None:
        weights = np.array([settings.weights.get(name, 0.0) for name in FEATURES])
        origin = "stated weights"
    elif is_surveyed.any():
        weights, error_mwh = fit_weights(land.features[is_surveyed], land.surveyed_mwh[is_surveyed])
        origin = f"weights that miss the surveyed cells by {error_mwh:,.0f} MWh in all"
    total_mwh = _total_mwh(land, settings)
    return Demand(
        land.points_m,
        {settings.carrier: spread(total_mwh, land.features, weights)},
        figures={
            "weights": dict(zip(FEATURES, weights.tolist(), strict=True)),
            "fit_error_mwh": error_mwh,
        },
        notes=(
            f"A total of {total_mwh:,.0f} MWh is spread by land use, with {origin}.",
            *_caveats(land, weights),
        ),
    )


def _caveats(land: LandUse, weights: Values) -> Iterator[str]:
    if ignored := list(compress(FEATURES, land.features.any(axis=0) & (weights == 0))):
        yield f"These have a weight of 0, and so draw no demand: {', '.join(ignored)}."
    if count := len(land.points_m) - len(CellGrid.under(land.points_m)):
        yield (
            f"{count:,} of the rows share a cell with another, and are added to it. If they are "
            "cells of another grid, give them in that grid's own coordinates."
        )


def spread(total_mwh: float, features: Values, weights: Values) -> Values:
    """Q_i = total * s_i / sum(s), where the score s_i is the weighted sum of a cell's features."""
    scores = features @ weights
    if not scores.sum():
        remedy = "give land of a class, or people, whose weight is above 0"
        raise InputError([Fault("weights", "give every cell a score of 0", remedy)])
    return np.asarray(total_mwh * scores / scores.sum())


def fit_weights(features: Values, surveyed_mwh: Values) -> tuple[Values, float]:
    """The weights w >= 0 with the least sum of |s_i - Q_i| and sum(s) = sum(Q), and that error."""
    import pyomo.environ as pyo

    from heatmarket.lp.solvers.models import ModelSolver

    sums, total_mwh = features.sum(axis=0), float(surveyed_mwh.sum())
    if not sums.any() or not total_mwh:
        problem = "has no demand, or no land and people, to fit the weights to"
        raise InputError([Fault("surveyed_mwh", problem, "survey built-up cells, or remove it")])
    used, cells = np.flatnonzero(sums).tolist(), range(len(features))
    # The unknowns are the MWh that each feature accounts for, which are all of one size.
    shares = features / np.where(sums > 0, sums, 1)
    model = pyo.ConcreteModel()
    model.mwh = pyo.Var(used, within=pyo.NonNegativeReals)
    model.excess = pyo.Var(cells, within=pyo.NonNegativeReals)
    model.total = pyo.Constraint(expr=sum(model.mwh.values()) == total_mwh)
    model.cells = pyo.Constraint(
        cells,
        rule=lambda m, i: (
            sum(shares[i, n] * m.mwh[n] for n in used) - m.excess[i] <= surveyed_mwh[i]
        ),
    )
    # As the sums agree, the shortfalls add up to as much as the excesses.
    model.error = pyo.Objective(expr=2 * sum(model.excess.values()))
    ModelSolver().solve(model)
    weights = np.zeros(len(sums))
    weights[used] = [max(model.mwh[n].value, 0.0) / sums[n] for n in used]
    return weights, float(np.abs(features @ weights - surveyed_mwh).sum())


def _total_mwh(land: LandUse, settings: MapSettings) -> float:
    """As stated, or the town's people * sum(floor area * kWh/m2) / people of its region."""
    if settings.total_mwh:
        return settings.total_mwh
    people = float(land.features[:, FEATURES.index("people")].sum())
    if settings.region is None or not people:
        remedy = "give the town's demand for a year, or a [region] and a column of people"
        raise InputError([Fault("total_mwh", "is missing", remedy)])
    uses, field = settings.all_uses(), f"{settings.carrier}_kwh_per_m2"
    kwh = sum(m2 * getattr(uses[name], field) for name, m2 in settings.region.floor_area_m2.items())
    return float(people * kwh / 1000 / settings.region.people)
