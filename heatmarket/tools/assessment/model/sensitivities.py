"""How the margin moves with what is uncertain: the bars of the tornado chart."""

from dataclasses import replace

from heatmarket.economics.what_if import SWING, Sensitivity, sensitivity
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator

_FACTORS = (1 - SWING, 1 + SWING)
_WITH_THE_SAME_SALES = ("investment", "discount_rate", "volume", "upkeep")


def sensitivities(evaluator: DesignEvaluator, best: DesignEvaluation) -> list[Sensitivity]:
    """For the same design, the widest swing first. Other prices also change what is sold."""
    at_heat_prices = (best.varied(prices=best.dispatch.prices * factor) for factor in _FACTORS)
    found = [
        Sensitivity("heat_price", *(each.margin_per_year for each in at_heat_prices)),
        Sensitivity("power_price", *_with_power_prices(evaluator, best)),
        *(sensitivity(best.feasibility.case, name) for name in _WITH_THE_SAME_SALES),
    ]
    return sorted(found, key=lambda each: -each.swing)


def _with_power_prices(evaluator: DesignEvaluator, best: DesignEvaluation) -> list[float]:
    case = best.plant.case
    settings = case.settings
    if not (best.plant.heat_pump_kw or settings.pipe.pumping or settings.avoided_cooling_per_mwh):
        return [best.margin_per_year for _ in _FACTORS]
    plants = [replace(best.plant, case=case.with_power_price_times(f)) for f in _FACTORS]
    return [each.margin_per_year for each in evaluator.evaluate(plants)]
