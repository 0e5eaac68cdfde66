"""Discounting, annuities, tax and payback. Yearly amounts fall due at the end of the year."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Indices, Values

HOURS_A_YEAR = 8760
_DAYS_A_YEAR = 365
_NOISE = 1e-12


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


def year_shares(discount_rate: float, start: float, end: float, last_year: int) -> Values:
    """By year from 0, how much of a yearly amount falls in it, if that runs from start to end.

    A whole year has 1. A part of one has about its length: the share that keeps the present value
    of the annuity formula.
    """
    years = np.arange(last_year + 1.0)
    since, until = np.clip(years - 1, start, end), np.clip(years, start, end)
    shares: Values = until - since
    for year in np.flatnonzero((shares > 0) & (shares < 1)):
        interest = (1 + discount_rate) ** (year - since[year])
        shares[year] = present_value_factor(discount_rate, shares[year]) * interest
    return shares


class Income(NamedTuple):
    """An amount a year, between two times in years."""

    eur: float
    start: float
    end: float


def payback_years(
    investment_eur: float, incomes: Sequence[Income], discount_rate: float
) -> float | None:
    """From when on `incomes` have repaid an investment for good. None if they never do.

    At a discount rate of 0 this is the simple payback.
    """
    eur, start, end = np.reshape([each for each in incomes if each.end > each.start], (-1, 3)).T
    times = np.unique([0.0, *start, *end])
    # Between two of these times the income is constant, and so linear in the present value factor.
    factors = np.array([present_value_factor(discount_rate, years) for years in times])
    since = times[:-1, np.newaxis]
    rates = ((start <= since) & (since < end)) @ eur
    owed = investment_eur - np.append(0.0, np.cumsum(rates * np.diff(factors)))
    if not (in_debt := np.flatnonzero(owed > _NOISE * investment_eur)).size:
        return 0.0
    if (last := in_debt[-1]) == times.size - 1:
        return None
    factor = factors[last] + owed[last] / rates[last]
    if discount_rate:
        factor = -math.log1p(-factor * discount_rate) / math.log1p(discount_rate)
    return float(min(factor, times[last + 1]))


def internal_rate(flows: Values, discount_rate: float) -> float | None:
    """The rate at which flows, by year from 0, sum to 0 when discounted.

    Flows that change sign more than once may have several such rates. The highest counts, unless
    another lies above `discount_rate`, or three are positive: then no rate tells whether they pay.
    Nor does one where the first flow is income.
    """
    flows = np.where(np.abs(flows) > _NOISE * np.abs(flows).max(), flows, 0.0)
    if not flows.any() or flows[np.flatnonzero(flows)[0]] > 0:
        return None
    # The sum is a polynomial in the discount factor.
    roots = np.roots(flows[::-1])
    factors = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
    if not factors.size or (factors.size > 1 and factors[1] < 1 / (1 + discount_rate)):
        return None
    if factors.size > 2 and factors[2] <= 1:
        return None
    return float(1 / factors[0] - 1)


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
