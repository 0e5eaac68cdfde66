"""The figures of an assessment's file that are surely slips."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatmarket.economics.slips import flat_power_questions, questions_on
from heatmarket.tools.assessment.assumptions import inputs_of
from heatmarket.tools.assessment.case import KW_PER_MW, Case, GivenPrices

# The best heat pumps reach about one and a half times the computed COP.
_MOST_COP_FACTOR = 1.7
# Dear in euros, but usual in kroner.
_DEAR_EUR = {"market.price": 200, "power_price": 450}


def questions_of(case: Case) -> list[str]:
    """Only on what its user stated. A series is judged by its values, wherever they came from."""
    settings = case.settings
    series = {
        name: getattr(case, name) for name in ("power_price", "power_fee", "excess_heat_price")
    }
    series["source.heat_mw"] = case.heat.heat_kw / KW_PER_MW
    if isinstance(case.market, GivenPrices):
        series["market.price"] = case.market.prices
    stated: dict[str, Any] = {
        each.field: series.get(each.field, each.value)
        for each in inputs_of(case.request)
        if not each.assumed
    }
    for number, overhaul in enumerate(settings.reinvestments, start=1):
        stated[f"reinvestments[{number}].amount"] = overhaul.amount
    money = settings.currency, settings.currency_per_eur
    questions = list(questions_on(stated, *money))
    if not questions and "currency" not in settings.model_fields_set:
        questions += _currency_questions(stated, settings.currency)
    is_flat = "power_price" in stated and not np.ptp(case.power_price)
    if is_flat and not case.power_fee.any():
        questions += flat_power_questions(float(case.power_price[0]), *money)
    return list(dict.fromkeys([*questions, *_cop_questions(case)]))


def _currency_questions(stated: dict[str, Any], currency: str) -> Iterator[str]:
    """In a study the currency is the study's, and needs no question."""
    for field, dear in _DEAR_EUR.items() if "market.price" in stated else ():
        if (usual := float(np.median(stated.get(field, 0)))) > dear:
            yield (
                f"{field} is {usual:,.0f} {currency}/MWh. Is that another currency? Then state "
                "currency and currency_per_eur, so that the default costs are converted."
            )
            return


def _cop_questions(case: Case) -> Iterator[str]:
    if case.quoted_cop is None:
        return
    quoted, usual = case.mean(case.quoted_cop), case.mean(case.lorenz_cop())
    if quoted > _MOST_COP_FACTOR * usual:
        yield (
            f"design.cop is {quoted:.1f}, where these temperatures allow about {usual:.1f}. "
            "Was it quoted for other temperatures? Then ask for the year's mean at yours."
        )
