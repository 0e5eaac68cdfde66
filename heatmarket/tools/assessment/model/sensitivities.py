"""How the margin moves with what is uncertain: the bars of the tornado chart."""

from dataclasses import replace

from heatmarket.economics.what_if import SWING as SWING
from heatmarket.economics.what_if import Sensitivity as Sensitivity
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator

_FACTORS = (1 - SWING, 1 + SWING)


def sensitivities(evaluator: DesignEvaluator, best: DesignEvaluation) -> list[Sensitivity]:
    """The widest swing first. Only the power price changes the bids, and so the sales."""
    found = [
        Sensitivity("investment", *(_with_investment(best, factor) for factor in _FACTORS)),
        Sensitivity("power_price", *_with_power_prices(evaluator, best)),
        Sensitivity("discount_rate", *(_with_discount_rate(best, factor) for factor in _FACTORS)),
        Sensitivity("volume", *(_with_volume(best, factor) for factor in _FACTORS)),
    ]
    return sorted(found, key=lambda s: -abs(s.higher_margin_per_year - s.lower_margin_per_year))


def _with_investment(best: DesignEvaluation, factor: float) -> float:
    assets = best.plant.assets()
    scaled = [
        asset.model_copy(update={"investment": asset.investment * factor}) for asset in assets
    ]
    return best.appraised(scaled, best.plant.case.settings).margin_per_year


def _with_discount_rate(best: DesignEvaluation, factor: float) -> float:
    settings = best.plant.case.settings
    finance = settings.model_copy(update={"discount_rate": settings.discount_rate * factor})
    return best.appraised(best.plant.assets(), finance).margin_per_year


def _with_volume(best: DesignEvaluation, factor: float) -> float:
    """Revenue and running costs change alike; the equipment stays."""
    report = best.feasibility
    earnings = report.revenue - sum(best.plant.running_eur(best.dispatch.made_mw).values())
    return report.margin_per_year + (factor - 1) * earnings / report.years


def _with_power_prices(evaluator: DesignEvaluator, best: DesignEvaluation) -> list[float]:
    case = best.plant.case
    if not best.plant.heat_pump_kw:
        return [best.margin_per_year for _ in _FACTORS]
    cases = (replace(case, power_price=case.power_price * factor) for factor in _FACTORS)
    evaluations = evaluator.evaluate([replace(best.plant, case=each) for each in cases])
    return [each.margin_per_year for each in evaluations]
