"""A plant's verdict, and the figures behind it. `appraisal.py` works them out."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

from heatmarket.base.tolerances import HALF_CENT
from heatmarket.economics.business_case import BusinessCase, CashFlow
from heatmarket.economics.emissions import Footprint
from heatmarket.economics.operation import (
    sets_the_price,
)
from heatmarket.economics.premises import Premise, VerdictFacts, premises_of
from heatmarket.economics.producer import Producer
from heatmarket.economics.sales import UNIT_REASONS, Month, Sales, Unsold
from heatmarket.economics.shortage import StandIn
from heatmarket.economics.slips import producer_questions
from heatmarket.economics.technologies import Assumed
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
        facts = VerdictFacts(
            case=report.case,
            feasible=report.feasible,
            margin_per_year=report.margin_per_year,
            costs=report.costs,
            years=report.years,
            currency=report.currency,
            sets_the_price=report.sets_the_price,
            utilisation=report.utilisation,
        )
        return premises_of(facts, self.producer, self.footprint)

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
