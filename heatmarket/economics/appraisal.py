"""Whether the prices that a producer achieved cover its levelized cost.

levelized cost = (years * (I * CRF * k + FOM) + running and start costs) / MWh sold

Grants, support and price growth enter as further components, from the business case.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from heatmarket.base.errors import Fault, InputError
from heatmarket.base.tolerances import HALF_CENT
from heatmarket.economics.bids import running_costs
from heatmarket.economics.business_case import BusinessCase, Stream, trading_streams
from heatmarket.economics.emissions import Footprint
from heatmarket.economics.feasibility import Feasibility, FullOutputCost, Verdict, WithoutShortage
from heatmarket.economics.finance import years_in
from heatmarket.economics.investment import Outlay
from heatmarket.economics.operation import (
    at_ordinary_prices,
    footprint_of,
    fuel_forgone_eur,
    owned_earnings,
    unit_costs,
)
from heatmarket.economics.producer import Asset, Producer
from heatmarket.economics.sales import LEAST_SALE_MWH, Sales, Unsold, per_mwh
from heatmarket.economics.terms import Finance


def feasibility(
    producer: Producer,
    sales: Sales,
    unsold: Unsold | None = None,
    store_earnings: Mapping[str, float] | None = None,
) -> Feasibility:
    """Appraise a producer by its sales. Its series must cover the same periods as they do.

    `store_earnings` holds money by storage order; the producer is credited with those it owns.
    """
    per_mwh_costs = running_costs(producer)
    running = {name: sales.total(cost * sales.sold_mw) for name, cost in per_mwh_costs.items()}
    running |= unit_costs(producer, sales)
    if (earned := owned_earnings(producer, store_earnings or {})) is not None:
        running["store_earnings"] = -earned
    report = appraise(
        *(producer.id, producer.capacity_mw, producer.all_assets(), running, producer, sales),
        unsold,
        footprint_of(producer, sales),
        fuel_forgone_eur(per_mwh_costs, sales),
    )
    return replace(
        report,
        name=producer.name,
        technology=producer.technology,
        assumed=producer.assumed,
        producer=producer,
        sales=sales,
        **_producers_shortage_figures(report.revenue, producer, sales, store_earnings or {}),
    )


def _producers_shortage_figures(
    revenue: float, producer: Producer, sales: Sales, store_earnings: Mapping[str, float]
) -> dict[str, Any]:
    """The fields of `Feasibility` that tell what a shortage brought it."""
    if (scarcity := sales.scarcity) is None:
        return {}
    is_lifted = scarcity.is_lifted(sales.prices)
    store_gain = owned_earnings(producer, scarcity.store_gains) or 0.0
    lifted_mwh = sales.total(sales.sold_mw * is_lifted)
    if lifted_mwh < LEAST_SALE_MWH and abs(store_gain) <= HALF_CENT:
        return {"shortage_revenue_share": 0.0}
    ordinary = at_ordinary_prices(producer, sales)
    earnings = {
        name: eur - scarcity.store_gains.get(name, 0) for name, eur in store_earnings.items()
    }
    return shortage_figures(
        revenue, sales, ordinary, feasibility(producer, ordinary, None, earnings)
    )


def shortage_figures(
    revenue: float, sales: Sales, ordinary: Sales, other: Feasibility
) -> dict[str, Any]:
    """The same for any plant. `other` is its report on the sales at `ordinary` prices."""
    scarcity = sales.scarcity
    assert scarcity is not None
    is_lifted = scarcity.is_lifted(sales.prices)
    lifted_mwh = sales.total(sales.sold_mw * is_lifted)
    in_shortage = sales.total(sales.heat_revenue_per_hour() * is_lifted * scarcity.is_short)
    without = WithoutShortage(
        hours=sales.total(scarcity.is_short),
        stand_in=scarcity.stand_in_is,
        price=per_mwh(sales.total(ordinary.heat_revenue_per_hour() * is_lifted), lifted_mwh),
        revenue=other.revenue,
        achieved_price=other.achieved_price,
        verdict=other.verdict,
        feasible=other.feasible,
        margin_per_year=other.margin_per_year,
        npv=other.npv,
        capacity_payment_per_mw_year=other.break_even.capacity_payment_per_mw_year,
    )
    share = in_shortage / revenue if revenue > 0 else None
    return {"shortage_revenue_share": share, "without_shortage": without, "ordinary": other}


def appraise(
    plant_id: str,
    capacity_mw: float,
    assets: Sequence[Asset],
    running_eur: Mapping[str, float],
    finance: Finance,
    sales: Sales,
    unsold: Unsold | None = None,
    footprint: Footprint | None = None,
    netted_fuel_eur: float = 0.0,
) -> Feasibility:
    """Appraise any plant, from its assets (the plant first) and what it paid to make its sales.

    `running_eur` holds no support or avoided cooling: those come from `finance`. Without a
    `footprint` no CO2 saved is given. `netted_fuel_eur` is the fuel that `power_forgone` nets out.
    """
    if not sales.days.size:
        raise InputError([Fault("", "there are no periods to judge", "choose dates with results")])
    day_count = np.unique(sales.days).size
    years = years_in(sales.first_day, day_count)
    available_mwh, sold_mwh = sales.total(sales.available_mw), sales.total(sales.sold_mw)
    revenue, running = sales.total(sales.revenue_per_hour()), sum(running_eur.values())
    outlay = Outlay(assets, finance)
    costs = {part: eur * years for part, eur in outlay.yearly_costs().items()} | dict(running_eur)
    trading = trading_streams(revenue / years, {p: eur / years for p, eur in running_eur.items()})
    if fuel_eur := netted_fuel_eur / years:
        trading.append(Stream("power_forgone", fuel_eur, "fuel_price"))
        trading.append(Stream("power_forgone", -fuel_eur, "power_price"))
    yearly_mwh = sold_mwh / years
    case = BusinessCase(assets, finance, trading, yearly_mwh, capacity_mw, outlay.lifetime_years)
    costs |= {part: eur * years for part, eur in case.term_costs().items()}
    cost = sum(costs.values(), 0.0)
    # Each day's uplift is rounded to cents, which must not decide a verdict.
    is_made_whole = sales.on is not None or np.any(sales.uplift)
    rounding = HALF_CENT * day_count if is_made_whole else 0.0
    surplus = revenue - cost if abs(revenue - cost) > rounding else 0.0
    levelized_cost, is_feasible = _cost_coverage(cost, cost + surplus, sold_mwh)
    achieved_price = per_mwh(revenue, sold_mwh)
    margin_per_year = surplus / years
    saved_t = footprint.saved_t(sold_mwh, finance) if footprint else None
    full_output = None
    if finance.show_full_output_cost:
        fixed_eur = years * outlay.taxed_yearly_cost() * available_mwh / sales.total(capacity_mw)
        full_output = FullOutputCost(*_cost_coverage(fixed_eur + running, revenue, sold_mwh))
    return Feasibility(
        id=plant_id,
        name=None,
        currency=sales.currency,
        first_day=sales.first_day,
        last_day=sales.last_day,
        day_count=day_count,
        years=years,
        prorated=not math.isclose(years, round(years)),
        capacity_mw=capacity_mw,
        available_mwh=available_mwh,
        sold_mwh=sold_mwh,
        utilisation=per_mwh(sold_mwh, available_mwh),
        capacity_factor=sold_mwh / sales.total(capacity_mw),
        starts=sales.starts,
        hours_on=None if sales.on is None else sales.total(sales.on),
        revenue=revenue,
        uplift=sales.total(sales.uplift / sales.period_hours),
        achieved_price=achieved_price,
        cost=cost,
        costs=costs,
        levelized_cost=levelized_cost,
        levelized_costs={part: per_mwh(eur, sold_mwh) for part, eur in costs.items()},
        verdict=_verdict(is_feasible, achieved_price),
        feasible=is_feasible,
        margin=per_mwh(surplus, sold_mwh),
        margin_per_year=margin_per_year,
        investment=outlay.investment_eur,
        lifetime_years=outlay.lifetime_years,
        discount_rate=finance.discount_rate,
        tax_rate=finance.tax_rate,
        npv=case.npv,
        unsold_mwh=unsold,
        full_output_convention=full_output,
        months=sales.months(),
        co2_saved_t_per_year=None if saved_t is None else saved_t / years,
        running_cost=running - running_eur.get("store_earnings", 0.0),
        case=case,
        footprint=footprint,
    )


def _cost_coverage(cost: float, revenue: float, sold_mwh: float) -> tuple[float | None, bool]:
    """The levelized cost, and whether the revenue covers it to the cent."""
    levelized_cost = per_mwh(cost, sold_mwh)
    return levelized_cost, levelized_cost is not None and revenue >= cost - HALF_CENT


def _verdict(is_feasible: bool, achieved_price: float | None) -> Verdict:
    if achieved_price is None:
        return "no_sales"
    return "feasible" if is_feasible else "infeasible"
