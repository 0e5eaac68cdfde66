"""The figures of an assessment's file that are surely slips."""

from typing import Any

from heatmarket.economics.slips import questions_on
from heatmarket.tools.assessment.assumptions import inputs_of
from heatmarket.tools.assessment.case import Case, GivenPrices


def questions_of(case: Case) -> list[str]:
    """Only on what its user stated. A series is judged by its values, wherever they came from."""
    settings = case.settings
    series = {
        name: getattr(case, name) for name in ("power_price", "power_fee", "excess_heat_price")
    }
    if isinstance(case.market, GivenPrices):
        series["market.price"] = case.market.prices
    stated: dict[str, Any] = {
        each.field: series.get(each.field, each.value)
        for each in inputs_of(case.request)
        if not each.assumed
    }
    for number, overhaul in enumerate(settings.reinvestments, start=1):
        stated[f"reinvestments[{number}].amount"] = overhaul.amount
    return list(questions_on(stated, settings.currency, settings.currency_per_eur))
