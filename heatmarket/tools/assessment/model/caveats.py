"""What an assessment takes for granted unless its file says otherwise, and the margin without it.

Each is worked out with no new run of the market, and so is an estimate in a study or with a store.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.economics.terms import GROWTH_FIELDS
from heatmarket.economics.what_if import moved
from heatmarket.tools.assessment.case import Case, GivenPrices
from heatmarket.tools.assessment.inputs import StreamTerms
from heatmarket.tools.assessment.model.choice import DesignChoice
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation
from heatmarket.tools.assessment.model.ranking import most_profitable
from heatmarket.tools.assessment.model.turning import turning_point
from heatmarket.tools.assessment.sources.network import REGIMES, along_curve

FEE_STEP = 10.0
"""In EUR/MWh, or in the file's currency if it has no rate."""
COP_DOUBT = 0.1
TAX_RATE = 0.25
INFLATION = 0.02

_SUMMER_MONTHS = (5, 6, 7, 8, 9)
_HOURS_A_YEAR = 8760
_TWO_SHIFTS_HOURS = 4000
_LIKELY_FEE_EUR = 150.0
_FEES_TRIED = (0.0, 150.0, 1500.0, 1e5)
_OTHER_APPROACH_K = {True: 8.0, False: 3.0}
"""By whether the design pays."""
_FASTER_M_PER_S = 2.0
_TEMPERATURE_FIELDS = {"regime", "curve", "supply_c"}

Topic = Literal[
    "shortage",
    "terms",
    "power_fee",
    "summer_demand",
    "hours",
    "flat_prices",
    "inflation",
    "pipe_losses",
    "pipe_price",
    "heat_pump_cost",
    "cop",
    "tax",
    "regime",
    "approach",
    "velocity",
    "preheating",
    "store_foresight",
    "together",
]
# These are told even where they would not turn the verdict.
_ALWAYS_TOLD = (
    *("shortage", "power_fee", "summer_demand", "hours", "flat_prices", "inflation"),
    *("pipe_losses", "pipe_price", "heat_pump_cost", "cop"),
)
_JOINED = ("summer_demand", "pipe_losses", "heat_pump_cost")
# Stated terms that may not come true, each with the fields that hold it.
_TERMS = {
    "grant": ("grant", "grant_share"),
    "support": ("support_per_mwh",),
    "avoided_cooling": ("avoided_cooling_per_mwh",),
    "capacity_payment": ("capacity_payment_per_mw_year",),
    "price_growth": tuple(GROWTH_FIELDS.values()),
}


@dataclass(frozen=True)
class Caveat:
    topic: Topic
    turns: bool
    """Whether the verdict could turn on it."""
    margin_per_year: float
    """With the other assumption in its place."""
    figures: Mapping[str, Any]
    """What that other assumption is, and what it rests on."""


def caveats(choice: DesignChoice) -> list[Caveat]:
    """Those that could turn the verdict come first."""
    best = choice.best
    if not best.sells:
        found = list(_other_designs(choice))
    else:
        found = [*_shortage(best), *_fee(best), *_summer(best), *_hours(best), *_growth(best)]
        found += [*_pipe(best), *_pipe_price(best), *_heat_pump(best)]
        if not any(each.turns for each in found if each.topic in _JOINED):
            found += _together(best, [each.topic for each in found])
        found += [*_terms(best), *_other_defaults(choice), *_other_designs(choice)]
    told = (each for each in found if each.turns or each.topic in _ALWAYS_TOLD)
    return sorted(told, key=lambda each: not each.turns)


def _caveat(
    topic: Topic, best: DesignEvaluation, other: DesignEvaluation, **figures: Any
) -> Caveat:
    turns = other.pays != best.pays
    return Caveat(topic, turns, other.margin_per_year, figures)


def _shortage(best: DesignEvaluation) -> Iterator[Caveat]:
    report = best.feasibility
    if (without := report.without_shortage) and (share := report.shortage_revenue_share):
        turns = without.feasible != report.feasible
        yield Caveat("shortage", turns, without.margin_per_year, {"revenue_share": share})


def _terms(best: DesignEvaluation) -> Iterator[Caveat]:
    for term, fields in _TERMS.items():
        if any(getattr(best.plant.case.settings, field) for field in fields):
            yield _caveat("terms", best, best.changed(dict.fromkeys(fields, 0.0)), term=term)


def _fee(best: DesignEvaluation) -> Iterator[Caveat]:
    case, run = best.plant.case, best.operation
    if "power_fee" in case.settings.model_fields_set or not (run.power_mw + run.pumping_mw).any():
        return

    def margin(fee: float) -> float:
        return best.in_case(replace(case, power_fee=case.power_fee + fee)).margin_per_year

    per_eur = case.settings.per_eur
    fees = [fee * (per_eur or 1.0) for fee in _FEES_TRIED]
    turning_fee = turning_point(margin, fees) if best.pays else None
    turns = turning_fee is not None and (not per_eur or turning_fee <= _LIKELY_FEE_EUR * per_eur)
    step = FEE_STEP * (per_eur or 1.0)
    yield Caveat("power_fee", turns, margin(step), {"fee": step, "turning_fee": turning_fee})


def _summer(best: DesignEvaluation) -> Iterator[Caveat]:
    case, sold = best.plant.case, best.dispatch
    if not isinstance(case.market, GivenPrices) or case.settings.market.demand_mw is not None:
        return
    revenue, is_summer = sold.sold_mw * np.nan_to_num(sold.prices), _is_summer(case)
    if sold.sold_mw[is_summer].any():
        share = float(revenue[is_summer].sum() / revenue.sum()) if revenue.sum() else 0.0
        yield _caveat("summer_demand", best, _without_summer(best), revenue_share=share)


def _is_summer(case: Case) -> Mask:
    return np.isin(case.days.astype("datetime64[M]").astype(int) % 12 + 1, _SUMMER_MONTHS)


def _without_summer(evaluation: DesignEvaluation) -> DesignEvaluation:
    """A store's heat from the summer is still sold in the winter, and still has to be made."""
    sold, is_summer = evaluation.dispatch, _is_summer(evaluation.plant.case)
    made_mw = sold.made_mw - np.minimum(sold.made_mw, sold.sold_mw) * is_summer
    return replace(
        evaluation, dispatch=replace(sold, made_mw=made_mw, sold_mw=sold.sold_mw * ~is_summer)
    )


def _hours(best: DesignEvaluation) -> Iterator[Caveat]:
    """One number for the heat holds day and night, though most factories work in shifts."""
    source = best.plant.case.request.source
    if not (best.pays and isinstance(source, StreamTerms)):
        return
    if not isinstance(source.heat_mw, int | float):
        return

    def margin(hours: float) -> float:
        return moved(best.business_case, heat_sold_factor=hours / _HOURS_A_YEAR).margin_per_year

    if (least := turning_point(margin, (_HOURS_A_YEAR, 0))) is not None:
        figures = {"hours": _TWO_SHIFTS_HOURS, "turning_hours": least}
        yield Caveat("hours", least > _TWO_SHIFTS_HOURS, margin(_TWO_SHIFTS_HOURS), figures)


def _growth(best: DesignEvaluation) -> Iterator[Caveat]:
    """Inflation in some figures and not in the others can make a verdict on its own."""
    settings, prices = best.plant.case.settings, {s.price for s in best.business_case.streams}
    fields = [field for price, field in GROWTH_FIELDS.items() if price in prices]
    stated = [field for field in fields if field in settings.model_fields_set]
    growth = next((rate for field in stated if (rate := getattr(settings, field)) > 0), None)
    if growth is None:
        return
    if flat := [field for field in fields if field not in stated]:
        other = best.changed(dict.fromkeys(flat, growth))
        yield _caveat("flat_prices", best, other, fields=flat, growth=growth)
    if "discount_rate" not in settings.model_fields_set:
        rate, inflation = settings.discount_rate, min(growth, INFLATION)
        nominal = (1 + rate) * (1 + inflation) - 1
        other = best.changed({"discount_rate": nominal})
        yield _caveat("inflation", best, other, rate=rate, inflation=inflation, nominal=nominal)


def _pipe_price(best: DesignEvaluation) -> Iterator[Caveat]:
    """A quote for a metre is mostly the whole price, to which a default is still added."""
    settings = best.plant.case.settings
    costs, stated = settings.costs, settings.costs.model_fields_set
    if settings.distance_m and "pipe_eur_per_m" in stated and "pipe_eur_per_m_dn" not in stated:
        other = best.changed({"costs.pipe_eur_per_m_dn": 0.0})
        added = costs.pipe_eur_per_m_dn * best.design.pipe_dn
        yield _caveat("pipe_price", best, other, per_m=costs.pipe_eur_per_m, added_per_m=added)


def _pipe(best: DesignEvaluation) -> Iterator[Caveat]:
    if switches := _pipe_switches(best.plant.case):
        other = best.changed(switches)
        if round(other.margin_per_year - best.margin_per_year):
            yield _caveat("pipe_losses", best, other, fields=list(switches))


def _pipe_switches(case: Case) -> dict[str, Any]:
    """Those that are off. Pumping needs a power price, whose default is in euros."""
    settings = case.settings
    names = ["heat_loss"] if settings.distance_m else []
    if settings.per_eur or "power_price" in settings.model_fields_set:
        names.append("pumping")
    return {f"pipe.{name}": True for name in names if not getattr(settings.pipe, name)}


def _heat_pump(best: DesignEvaluation) -> Iterator[Caveat]:
    case, pump_kw = best.plant.case, best.plant.heat_pump_kw
    costs, per_eur = case.settings.costs, case.settings.per_eur
    is_flat = not costs.heat_pump_by_size and "heat_pump_eur_per_kw" not in costs.model_fields_set
    if pump_kw and is_flat and per_eur:
        other = best.changed({"costs.heat_pump_by_size": True})
        by_size = other.plant.case.settings.costs.heat_pump_per_kw(pump_kw, per_eur)
        figures = {"per_kw": costs.heat_pump_eur_per_kw, "per_kw_by_size": by_size}
        yield _caveat("heat_pump_cost", best, other, **figures)
    run = best.operation
    if case.quoted_cop is None and run.power_mw.any():
        factor = 1 - COP_DOUBT if best.pays else 1 + COP_DOUBT
        cop = float(run.heat_pump_mw.sum() / run.power_mw.sum())
        yield _caveat("cop", best, best.with_cop_times(factor), cop=cop, other_cop=cop * factor)


def _together(best: DesignEvaluation, topics: list[Topic]) -> Iterator[Caveat]:
    """Of those whose other assumption is the likelier one."""
    joined = [topic for topic in topics if topic in _JOINED]
    if len(joined) > 1:
        changes = _pipe_switches(best.plant.case)
        if "heat_pump_cost" in joined:
            changes["costs.heat_pump_by_size"] = True
        other = best.changed(changes)
        other = _without_summer(other) if "summer_demand" in joined else other
        yield _caveat("together", best, other, topics=joined)


def _other_defaults(choice: DesignChoice) -> Iterator[Caveat]:
    best = choice.best
    case, pays = best.plant.case, best.pays
    settings = case.settings
    if pays and "tax_rate" not in settings.model_fields_set:
        yield _caveat("tax", best, best.changed({"tax_rate": TAX_RATE}), tax_rate=TAX_RATE)
    if best.plant.exchanger_kw and "approach_k" not in settings.design.model_fields_set:
        other = best.rebuilt(case.changed({"design.approach_k": _OTHER_APPROACH_K[pays]}))
        yield _caveat("approach", best, other, approach_k=_OTHER_APPROACH_K[pays])
    if pays and best.design.store_m3:
        # A store that is run badly enough earns nothing, and still has to be paid for.
        direct = [e for e in choice.connections if e.design == best.design._replace(store_m3=0.0)]
        for each in direct:
            yield _caveat("store_foresight", best, replace(each, plant=best.plant))


def _other_designs(choice: DesignChoice) -> Iterator[Caveat]:
    """Defaults of the network and the pipe, under which another design may be the one that pays."""
    best = choice.best
    case, pays = best.plant.case, best.pays
    network, design = case.settings.network, case.settings.design
    designs = [best] if pays else dict.fromkeys([best, *choice.best_of_each_kind])

    def in_case(topic: Topic, other: Case, *more: DesignEvaluation, **figures: Any) -> Caveat:
        rebuilt = (each.rebuilt(other) for each in (*designs, *more))
        return _caveat(topic, best, most_profitable(rebuilt), **figures)

    if case.outdoor_c is not None and not network.model_fields_set & _TEMPERATURE_FIELDS:
        regime = "A" if pays else "C"
        temperatures = along_curve(REGIMES[regime], case.outdoor_c)
        yield in_case("regime", case.with_temperatures(case.heat, temperatures), regime=regime)
    if pays:
        return
    if "accepts_preheating" not in network.model_fields_set and not best.design.store_m3:
        alone = (each for each in choice.connections if not each.design.heat_pump)
        yield in_case("preheating", case.changed({"network.accepts_preheating": True}), *alone)
    if "velocity_m_per_s" not in design.model_fields_set and best.plant.offered_mwh:
        faster = case.changed({"design.velocity_m_per_s": _FASTER_M_PER_S})
        kind = (e for e in choice.connections if e.design.heat_pump == best.design.heat_pump)
        narrower = [] if best.design.store_m3 else kind
        yield in_case("velocity", faster, *narrower, velocity_m_per_s=_FASTER_M_PER_S)
