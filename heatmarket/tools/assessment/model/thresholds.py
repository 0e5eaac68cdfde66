"""The inputs that turn the verdict within their likely range, and the value at which each does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from heatmarket.economics.what_if import SWING, moved
from heatmarket.tools.assessment.inputs import StreamTerms
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation
from heatmarket.tools.assessment.model.turning import turning_point

# The least and greatest factor on an input that was stated, and on each that is a default.
_STATED = (1 - SWING, 1 + SWING)
_ASSUMED = {
    "power_price": (0.5, 1.5),
    "investment": (0.7, 1.3),
    "pipe_cost": (0.7, 3.0),
    "discount_rate": (0.3, 1.4),
    "lifetime_years": (0.75, 1.5),
    "upkeep": (0.5, 2.0),
    "cop": (0.75, 1.25),
}
# Whoever is told No can look for another contract, lender or fund, even if the file states one.
_LEAST_PRICE_FACTOR, _MOST_PRICE_RISE = 0.5, 0.5
_LEAST_RATE = 0.03
_MOST_GRANT_SHARE = 0.6
_UPKEEP_FIELDS = {"exchanger_om_share", "heat_pump_om_per_kw_year", "heat_pump_variable_om"}


@dataclass(frozen=True)
class Threshold:
    """With all else as it is, the design breaks even where this input has its `turning_value`."""

    input: str
    value: float
    turning_value: float
    assumed: bool


class _Input(NamedTuple):
    name: str
    value: float
    assumed: bool
    margin: Callable[[float], float]
    """By the factor on its value."""


def thresholds(best: DesignEvaluation) -> list[Threshold]:
    """The prices of heat first, then the input that has to move least, and a grant last."""
    found = []
    for each in _inputs(best) if best.sells else ():
        for end in _likely_factors(each, best):
            if (factor := turning_point(each.margin, (1.0, end))) is not None:
                found.append(Threshold(each.name, each.value, factor * each.value, each.assumed))
                break
    found.sort(key=lambda each: abs(each.turning_value / each.value - 1))
    return [*_heat_prices(best), *found, *_grant(best)]


def _likely_factors(each: _Input, best: DesignEvaluation) -> tuple[float, float]:
    least, most = _ASSUMED.get(each.name, _STATED) if each.assumed else _STATED
    if each.name == "volume" and not _may_have_more_heat(best):
        most = 1.0
    if each.name == "power_price" and not best.pays:
        least = _LEAST_PRICE_FACTOR
    if each.name == "discount_rate" and each.value and not best.pays:
        least = min(least, _LEAST_RATE / each.value)
    return least, most


def _grant(best: DesignEvaluation) -> Iterator[Threshold]:
    """All grants together, as a share of the investment."""
    now = best.plant.finance.granted_share(best.feasibility.investment)
    if best.pays or not best.sells or now >= _MOST_GRANT_SHARE:
        return

    def margin(share: float) -> float:
        return best.changed({"grant": 0.0, "grant_share": share}).margin_per_year

    if (share := turning_point(margin, (now, _MOST_GRANT_SHARE))) is not None:
        yield Threshold("grant_share", now, share, assumed=False)


def _heat_prices(best: DesignEvaluation) -> Iterator[Threshold]:
    """What it earns, and what the heat's owner might ask if nothing was stated."""
    report, price, gap = best.feasibility, best.break_even.price, best.break_even.gap
    swing = SWING if best.pays else _MOST_PRICE_RISE
    if price is None or gap is None or abs(gap) > swing * abs(price - gap):
        return
    yield Threshold("heat_price", price - gap, price, assumed=False)
    case = best.plant.case
    if report.feasible and "excess_heat_price" not in case.settings.model_fields_set:

        def margin(paid: float) -> float:
            other = replace(case, excess_heat_price=case.excess_heat_price + paid)
            return best.in_case(other).margin_per_year

        if (paid := turning_point(margin, (0.0, abs(price - gap)))) is not None:
            yield Threshold("excess_heat_price", 0.0, paid, assumed=True)


def _inputs(best: DesignEvaluation) -> Iterator[_Input]:
    report, plant, case = best.feasibility, best.plant, best.plant.case
    stated, costs = case.settings.model_fields_set, case.settings.costs.model_fields_set

    def in_case(name: str, value: float, assumed: bool, field: str, base: float = 1.0) -> _Input:
        return _Input(
            name, value, assumed, lambda f: moved(report.case, **{field: base * f}).margin_per_year
        )

    main = "heat_pump_eur_per_kw" if plant.heat_pump_kw else "exchanger_eur_at_1_mw"
    upkeep = -sum(s.base_eur for s in report.case.streams if s.price == "upkeep")
    rate, life = report.discount_rate, report.lifetime_years
    yield in_case("investment", report.investment, main not in costs, "investment_factor")
    yield in_case("volume", report.case.sold_mwh, False, "heat_sold_factor")
    yield in_case("upkeep", upkeep, not _UPKEEP_FIELDS & costs, "upkeep_factor")
    yield in_case("discount_rate", rate, "discount_rate" not in stated, "discount_rate", rate)
    if life is not None:
        yield in_case("lifetime_years", life, "lifetime_years" not in costs, "lifetime_years", life)
    yield _pipe_cost(best)
    run = best.operation
    if (power_mw := run.power_mw + run.pumping_mw).any():
        price = float(np.average(case.power_price, weights=power_mw))
        if price:
            yield _Input(
                "power_price",
                price,
                "power_price" not in stated,
                lambda f: best.in_case(case.with_power_price_times(f)).margin_per_year,
            )
    if run.power_mw.any():
        cop = float(run.heat_pump_mw.sum() / run.power_mw.sum())
        yield _Input(
            "cop", cop, case.quoted_cop is None, lambda f: best.with_cop_times(f).margin_per_year
        )


def _pipe_cost(best: DesignEvaluation) -> _Input:
    costs, names = best.plant.case.settings.costs, ("pipe_eur_per_m", "pipe_eur_per_m_dn")

    def margin(factor: float) -> float:
        changes = {f"costs.{name}": getattr(costs, name) * factor for name in names}
        return best.changed(changes).margin_per_year

    per_m = costs.pipe(best.design.pipe_dn, 1).investment
    return _Input("pipe_cost", per_m, not costs.model_fields_set & set(names), margin)


def _may_have_more_heat(best: DesignEvaluation) -> bool:
    """A stream's heat is stated, but that of the other sources rests on a model."""
    return not isinstance(best.plant.case.request.source, StreamTerms)
