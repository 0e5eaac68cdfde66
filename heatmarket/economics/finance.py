"""Annuities, tax and payback."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

HOURS_A_YEAR = 8760
_DAYS_A_YEAR = 365
_BISECTIONS = 50


def present_value_factor(discount_rate: float, years: float) -> float:
    """What 1 EUR at the end of each year is worth today: (1 - (1 + d)^-N) / d, or N at d = 0."""
    if discount_rate == 0:
        return years
    return -math.expm1(-years * math.log1p(discount_rate)) / discount_rate


def capital_recovery_factor(discount_rate: float, years: float) -> float:
    """The yearly payment that repays 1 EUR with interest: CRF = d / (1 - (1 + d)^-N)."""
    return 1 / present_value_factor(discount_rate, years)


def depreciation_value(discount_rate: float, years: float) -> float:
    """The present value of writing off 1 EUR in a straight line: Dpv = 1 / (n * CRF(d, n))."""
    return present_value_factor(discount_rate, years) / years


def tax_factor(tax_rate: float, discount_rate: float, depreciation_years: float) -> float:
    """By how much a tax on profit raises the cost of capital: k = (1 - T * Dpv) / (1 - T)."""
    return (1 - tax_rate * depreciation_value(discount_rate, depreciation_years)) / (1 - tax_rate)


def payback_years(
    investment_eur: float, incomes: Sequence[tuple[float, float]], discount_rate: float
) -> float | None:
    """When `incomes`, each (EUR a year, years that it lasts), have repaid an investment.

    None if they never do. At a discount rate of 0 this is the simple payback.
    """

    def repaid_eur(years: float) -> float:
        return sum(
            eur * present_value_factor(discount_rate, min(years, lasts)) for eur, lasts in incomes
        )

    early, late = 0.0, max((lasts for _, lasts in incomes), default=0.0)
    if repaid_eur(late) < investment_eur:
        return None
    for _ in range(_BISECTIONS):
        middle = (early + late) / 2
        early, late = (middle, late) if repaid_eur(middle) < investment_eur else (early, middle)
    return late


def anniversary(day: date, years: int) -> date:
    """The same date some years on. 29 February is followed by 1 March."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)


def years_in(first_day: date, day_count: int) -> float:
    """How many years of fixed cost some days bear: whole calendar years, then 1/365 for each day.

    So a leap year is one year, and so are any 365 days.
    """
    end = first_day + timedelta(days=day_count)
    whole = end.year - first_day.year
    if anniversary(first_day, whole) > end:
        whole -= 1
    return whole + (end - anniversary(first_day, whole)).days / _DAYS_A_YEAR
