"""Whether the prices that a producer achieved cover its levelized cost.

levelized cost = (years * (I * CRF * k + FOM) + running and start costs) / MWh sold

Grants, support and price growth enter as further components, from the business case.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from heatmarket.base.errors import Fault, InputError
from heatmarket.base.tolerances import HALF_CENT
from heatmarket.economics.bids import running_costs
from heatmarket.economics.business_case import BusinessCase, CashFlow, Stream, trading_streams
from heatmarket.economics.emissions import Footprint
from heatmarket.economics.finance import years_in
from heatmarket.economics.investment import Outlay
from heatmarket.economics.operation import (
    at_ordinary_prices,
    footprint_of,
    fuel_forgone_eur,
    owned_earnings,
    sets_the_price,
    unit_costs,
)
from heatmarket.economics.premises import Appraisal, Premise, premises_of
from heatmarket.economics.producer import Asset, Producer
from heatmarket.economics.sales import LEAST_SALE_MWH, UNIT_REASONS, Month, Sales, Unsold, per_mwh
from heatmarket.economics.shortage import StandIn
from heatmarket.economics.slips import producer_questions
from heatmarket.economics.technologies import Assumed
from heatmarket.economics.terms import Finance
from heatmarket.economics.what_if import CaseResult, Sensitivity, extreme_case, sensitivities

Verdict = Literal["feasible", "infeasible", "no_sales"]
# What a report keeps to work out its costlier figures, and does not publish.
_INPUTS = ("case", "footprint", "producer", "sales", "ordinary")


@dataclass(frozen=True)
class BreakEven:
    """Each of these alone would bring the margin to 0, at the same sales."""

    price: float | None
    investment: float | None
    """All assets scaled alike. None with no investment, or if not even a gift would do."""
    investment_per_mw: float | None
    support_per_year: float
    capacity_payment_per_mw_year: float
    """With any that it has already. 0 where it needs no more."""


@dataclass(frozen=True)
class WithoutShortage:
    """The verdict on the same sales, at ordinary prices in place of those of a shortage."""

    hours: float
    """In which the market was short of heat."""
    stand_in: StandIn
    price: float | None
    """The mean of the prices that stand in, by its sales."""
    revenue: float
    achieved_price: float | None
    verdict: Verdict
    feasible: bool
    margin_per_year: float
    npv: float | None
    capacity_payment_per_mw_year: float


@dataclass(frozen=True)
class FullOutputCost:
    """The convention of Doračić (2022), which understates the cost of a source that is not
    always available. It is for comparison with published figures, and decides no verdict."""

    levelized_cost: float | None
    feasible: bool


@dataclass(frozen=True)
class Feasibility:
    """One producer's figures. Amounts are for the days covered, unless named per year."""

    id: str
    name: str | None
    currency: str
    first_day: date
    last_day: date
    day_count: int
    years: float
    prorated: bool
    """The days are no whole number of years, so they need not be typical of one."""
    capacity_mw: float
    available_mwh: float
    sold_mwh: float
    utilisation: float | None
    capacity_factor: float
    starts: int
    hours_on: float | None
    """None, and no starts, unless it sold as a unit."""
    revenue: float
    uplift: float
    """The part of the revenue that came beside the prices."""
    achieved_price: float | None
    cost: float
    costs: dict[str, float]
    """By component. A credit is negative."""
    levelized_cost: float | None
    levelized_costs: dict[str, float | None]
    verdict: Verdict
    feasible: bool
    margin: float | None
    """Achieved price less levelized cost, for each MWh."""
    margin_per_year: float
    investment: float
    lifetime_years: float | None
    discount_rate: float
    tax_rate: float
    npv: float | None
    unsold_mwh: Unsold | None
    full_output_convention: FullOutputCost | None
    months: tuple[Month, ...]
    co2_saved_t_per_year: float | None
    """None unless a reference is stated."""
    running_cost: float
    """What it spent to make its sales: no fixed cost, no subsidy and no store's earnings."""
    case: BusinessCase = field(repr=False, compare=False)
    """The yearly model. The figures below come from it, and only when they are asked for."""
    footprint: Footprint | None = field(default=None, repr=False)
    technology: str | None = None
    assumed: tuple[Assumed, ...] = ()
    shortage_revenue_share: float | None = None
    """None where the market behind the prices is not known, or there is no revenue to share."""
    without_shortage: WithoutShortage | None = None
    """None where no shortage touched it."""
    producer: Producer | None = field(default=None, repr=False, compare=False)
    sales: Sales | None = field(default=None, repr=False, compare=False)
    ordinary: "Feasibility | None" = field(default=None, repr=False, compare=False)
    """The whole report behind `without_shortage`."""

    @property
    def cash_flows(self) -> tuple[CashFlow, ...]:
        return self.case.cash_flows

    @property
    def irr(self) -> float | None:
        return self.case.irr

    @property
    def payback_years(self) -> float | None:
        return self.case.payback_years

    @property
    def discounted_payback_years(self) -> float | None:
        return self.case.discounted_payback_years

    @property
    def pays_within_half_life(self) -> bool | None:
        return self.case.pays_within_half_life

    @cached_property
    def break_even(self) -> BreakEven:
        most_eur = self.case.break_even_investment_eur()
        support = -self.case.flat_margin_per_year if self.margin_per_year < -HALF_CENT else 0.0
        paid = self.case.finance.capacity_payment_per_mw_year
        return BreakEven(
            price=self.levelized_cost,
            investment=most_eur,
            investment_per_mw=None if most_eur is None else most_eur / self.capacity_mw,
            support_per_year=support,
            capacity_payment_per_mw_year=paid + support / self.capacity_mw if support else 0.0,
        )

    @cached_property
    def sensitivities(self) -> list[Sensitivity]:
        return sensitivities(self.case)

    @cached_property
    def worst_case(self) -> CaseResult:
        """It counts on no shortage."""
        return extreme_case((self.ordinary or self).case, "worst")

    @cached_property
    def best_case(self) -> CaseResult:
        """By default, it sells no more than it has."""
        return extreme_case(self.case, "best", 1 / (self.utilisation or 1))

    @cached_property
    def questions(self) -> tuple[str, ...]:
        """On inputs that are surely slips."""
        return tuple(producer_questions(self.producer, self.currency)) if self.producer else ()

    @cached_property
    def premises(self) -> list[Premise]:
        """What could turn a producer's verdict at ordinary prices. An assessment has its own."""
        if self.producer is None or self.footprint is None or self.verdict == "no_sales":
            return []
        report = self.ordinary or self
        finding = Appraisal(
            case=report.case,
            feasible=report.feasible,
            margin_per_year=report.margin_per_year,
            costs=report.costs,
            years=report.years,
            currency=report.currency,
            sets_the_price=report.sets_the_price,
            utilisation=report.utilisation,
        )
        return premises_of(finding, self.producer, self.footprint)

    @cached_property
    def sets_the_price(self) -> bool:
        return bool(self.producer and self.sales and sets_the_price(self.producer, self.sales))

    @property
    def needs_shortage(self) -> bool:
        """It covers its cost, but would not at ordinary prices."""
        without = self.without_shortage
        return self.feasible and without is not None and not without.feasible

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id

    @property
    def needs_uplift(self) -> bool:
        """It covers its cost, but would not at the prices alone."""
        return (
            self.feasible and self.uplift > 0 and self.revenue - self.uplift < self.cost - HALF_CENT
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dumps`."""
        names = [each.name for each in fields(self) if each.name not in _INPUTS]
        after_npv = names.index("npv") + 1
        names[after_npv:after_npv] = ("payback_years", "discounted_payback_years", "break_even")
        names += ("irr", "pays_within_half_life", "cash_flows")
        names += ("sensitivities", "worst_case", "best_case", "premises", "questions")
        plain = {name: _plain(getattr(self, name)) for name in names}
        if self.unsold_mwh and self.hours_on is None:
            for reason in UNIT_REASONS:
                del plain["unsold_mwh"][reason]
        return plain


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, date):
        return value.isoformat()
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return dict(value) if isinstance(value, dict | Assumed) else value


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
