"""A business case with other inputs and the same dispatch: sensitivities, worst and best case."""

from dataclasses import dataclass, replace
from typing import Literal

from heatmarket.economics.business_case import BusinessCase, Stream
from heatmarket.economics.terms import CaseTerms

SWING = 0.2
"""By how much a sensitivity moves its input, either way."""
CASE_SWINGS = {
    "investment_factor": 0.2,
    "heat_price_factor": 0.1,
    "power_price_factor": 0.1,
    "fuel_price_factor": 0.1,
    "upkeep_factor": 0.1,
    "heat_sold_factor": 0.1,
}
"""By how much a worst or best case moves each input that it does not state."""
CASE_RATE_STEP = 0.01

_FACTOR_OF = {
    "heat_price": "heat_price_factor",
    "volume": "heat_sold_factor",
    "investment": "investment_factor",
    "power_price": "power_price_factor",
    "fuel_price": "fuel_price_factor",
    "upkeep": "upkeep_factor",
}
SENSITIVITY_INPUTS = (*_FACTOR_OF, "discount_rate")
_MOST_RATE = 0.99


@dataclass(frozen=True)
class Sensitivity:
    """The yearly margin with one input 20 % lower and 20 % higher."""

    input: str
    lower_margin_per_year: float
    higher_margin_per_year: float

    @property
    def swing(self) -> float:
        return abs(self.higher_margin_per_year - self.lower_margin_per_year)


@dataclass(frozen=True)
class CaseResult:
    """The figures with all inputs moved at once."""

    inputs: dict[str, float]
    """The fields of `CaseTerms` that it moves."""
    assumed: list[str]
    """Those of them that are defaults."""
    margin_per_year: float
    npv: float | None
    irr: float | None
    payback_years: float | None


def moved(case: BusinessCase, **inputs: float) -> BusinessCase:
    """`inputs` are fields of `CaseTerms`. Bids and dispatch do not answer to them."""
    sold, upkeep = inputs.get("heat_sold_factor", 1.0), inputs.get("upkeep_factor", 1.0)

    def scaled(stream: Stream) -> Stream:
        factor = inputs.get(f"{stream.price}_factor", 1.0) * (sold if stream.follows_sales else 1)
        return stream._replace(base_eur=stream.base_eur * factor)

    life, longer = case.lifetime_years, 1.0
    if life is not None and "lifetime_years" in inputs:
        life, longer = inputs["lifetime_years"], inputs["lifetime_years"] / life
    assets = [
        asset.model_copy(
            update={
                "lifetime_years": asset.lifetime_years * longer,
                "fixed_om_per_year": asset.fixed_om_per_year * upkeep,
                "fixed_om_share": asset.fixed_om_share * upkeep,
            }
        )
        for asset in case.assets
    ]
    terms = {name: v for name, v in inputs.items() if name in type(case.finance).model_fields}
    terms.pop("lifetime_years", None)
    cooling = case.finance.avoided_cooling_per_mwh * inputs.get("power_price_factor", 1.0)
    overhauls = tuple(
        each.model_copy(update={"amount": each.amount * upkeep})
        for each in case.finance.reinvestments
    )
    return replace(
        case.with_terms(**terms, avoided_cooling_per_mwh=cooling, reinvestments=overhauls),
        assets=assets,
        trading=[scaled(stream) for stream in case.trading],
        sold_mwh=case.sold_mwh * sold,
        lifetime_years=life,
    ).with_investment_scaled(inputs.get("investment_factor", 1.0))


def sensitivity(case: BusinessCase, name: str) -> Sensitivity:
    """Of one of `SENSITIVITY_INPUTS`."""
    field, base = _FACTOR_OF.get(name), 1.0
    if field is None:
        field, base = name, case.finance.discount_rate
    lower, higher = (moved(case, **{field: base * factor}) for factor in (1 - SWING, 1 + SWING))
    return Sensitivity(name, lower.margin_per_year, higher.margin_per_year)


def sensitivities(case: BusinessCase) -> list[Sensitivity]:
    """Of each input that moves the margin, the widest swing first."""
    found = (sensitivity(case, name) for name in SENSITIVITY_INPUTS)
    return sorted((each for each in found if each.swing >= 0.01), key=lambda each: -each.swing)


def extreme_case(
    case: BusinessCase, which: Literal["worst", "best"], most_sold_factor: float = 1.0
) -> CaseResult:
    """With what the terms state for it. Each other input moves the way that harms, or helps."""
    stated = (
        case.finance.worst_case if which == "worst" else case.finance.best_case
    ) or CaseTerms()
    inputs: dict[str, float] = stated.model_dump(exclude_none=True)
    sign = -1 if which == "worst" else 1
    options = {name: [1 - swing, 1 + swing] for name, swing in CASE_SWINGS.items()}
    less, more = options["heat_sold_factor"]
    # Nobody sells more at a loss, and nobody sells heat that is not there.
    more = min(more, max(round(most_sold_factor, 4), 1.0))
    options["heat_sold_factor"] = [less if which == "worst" else more]
    rate = case.finance.discount_rate - sign * CASE_RATE_STEP
    options["discount_rate"] = [round(min(max(rate, 0.0), _MOST_RATE), 12)]

    def merit(tried: dict[str, float]) -> float:
        other = moved(case, **tried)
        return round(sign * (other.margin_per_year if other.npv is None else other.npv), 2)

    assumed = []
    for name in (name for name in options if name not in inputs):
        inputs = max((inputs, *(inputs | {name: value} for value in options[name])), key=merit)
        assumed += [name] * (name in inputs)
    result = moved(case, **inputs)
    figures = result.margin_per_year, result.npv, result.irr, result.payback_years
    return CaseResult(inputs, assumed, *figures)
