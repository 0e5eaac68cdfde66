"""Discounting, annuities, tax and payback. Yearly amounts fall due at the end of the year."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from heatmarket.base.arrays import Indices, Values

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


def discount_factors(discount_rate: float, horizon_years: int) -> Values:
    """By year t, what 1 EUR is worth today: (1 + d)^-t. They sum to the present value factor."""
    return (1 + discount_rate) ** -np.arange(1.0, horizon_years + 1)


def levelizing_weights(discount_rate: float, horizon_years: int) -> Values:
    """By year, its weight in the constant yearly amount that has the same present value."""
    factors = discount_factors(discount_rate, horizon_years)
    return np.asarray(factors / factors.sum())


def purchase_count(lifetime_years: float, years_run: Indices) -> Values:
    """An asset is bought at the start, and again whenever it wears out while still in use."""
    return np.maximum(np.ceil(years_run / lifetime_years), 1.0)


def present_cost_per_eur(
    lifetime_years: float, discount_rate: float, horizon_years: int, years_run: Indices
) -> Values:
    """Of investing 1 EUR: each purchase, less the share of life that is left at the horizon.

    There is one value for each of `years_run`. An asset that is given up before the horizon is
    not bought again, and has no residual value.
    """
    count = purchase_count(lifetime_years, years_run)
    purchases = np.cumsum((1 + discount_rate) ** (-lifetime_years * np.arange(count.max())))
    life_left = np.where(years_run == horizon_years, count - horizon_years / lifetime_years, 0.0)
    residual = life_left * (1 + discount_rate) ** -horizon_years
    return np.asarray(purchases[count.astype(int) - 1] - residual)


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
