"""Where the verdict turns: with the source's temperature, and with what is uncertain."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.sources.network import Temperatures
from heatmarket.studies.assessment.case import Case, GivenPrices
from heatmarket.studies.assessment.choice import heat_pump_choices
from heatmarket.studies.assessment.plant import Design, Plant, pinch_of
from heatmarket.studies.assessment.selling import sell_at
from heatmarket.studies.assessment.trials import Market, Trial

SWING = 0.2

_FACTORS = (1 - SWING, 1 + SWING)
_SUPPLIES_C = (50.0, 65.0, 80.0, 95.0, 110.0)
_LEAST_RISE_K = 20.0
_COLDEST_OUTLET_C = 1.0
_RESOLUTION_K = 1.0


@dataclass(frozen=True)
class Threshold:
    """The coolest that the source could be and still pay. Temperatures are means, by its heat."""

    supply_c: float
    return_c: float
    is_own_network: bool
    lowest_source_c: float | None
    """Of its hot end. None if it pays at no temperature."""
    pays_at_any: bool
    """It still pays with its cold end just above freezing, where the search ends."""


@dataclass(frozen=True)
class Sensitivity:
    """The yearly margin with one input 20 % lower and 20 % higher, for the same design."""

    input: str
    lower_margin_per_year: float
    higher_margin_per_year: float


def lowest_that_pays(
    pays: Callable[[float], bool], low: float, high: float, resolution: float
) -> float | None:
    """By bisection: a value that pays, at most `resolution` above one that does not, or `low`."""
    if pays(low):
        return low
    if not pays(high):
        return None
    while high - low > resolution:
        middle = (low + high) / 2
        low, high = (low, middle) if pays(middle) else (middle, high)
    return high


def thresholds(connection: Trial) -> list[Threshold]:
    """For its own network, and for some whose temperatures are constant. Prices are held."""
    case = connection.plant.case
    ones, return_c = np.ones_like(case.power_price), case.mean(case.network.return_c)
    constant = (
        Temperatures(ones * c, ones * min(return_c, c - _LEAST_RISE_K)) for c in _SUPPLIES_C
    )
    return [_threshold(connection, network) for network in (case.network, *constant)]


def _threshold(connection: Trial, network: Temperatures) -> Threshold:
    case, dispatch = connection.plant.case, connection.dispatch
    given = GivenPrices(dispatch.prices, dispatch.demand_mw)
    designs = [Design(each, connection.design.pipe_dn) for each in heat_pump_choices(case)]

    def pays(shift_k: float) -> bool:
        other = replace(case, heat=case.heat.warmer_by(shift_k), network=network)
        pinch = pinch_of(other)
        plants = (Plant.of(other, pinch, design) for design in designs)
        return any(Trial(p, sell_at(given, p.offer)).feasibility.feasible for p in plants)

    coolest_k = min(_COLDEST_OUTLET_C - case.mean(case.heat.cold_c), 0.0)
    shift_k = lowest_that_pays(pays, coolest_k, _ample_shift_k(case, network), _RESOLUTION_K)
    return Threshold(
        supply_c=case.mean(network.supply_c),
        return_c=case.mean(network.return_c),
        is_own_network=network is case.network,
        lowest_source_c=None if shift_k is None else case.mean(case.heat.hot_c) + shift_k,
        pays_at_any=shift_k == coolest_k,
    )


def _ample_shift_k(case: Case, network: Temperatures) -> float:
    """From here on an exchanger takes all the heat, so a warmer source gains nothing."""
    heat = case.heat
    short_k = np.maximum(network.supply_c - heat.hot_c, network.return_c - heat.cold_c)
    return max(float(short_k[heat.heat_kw > 0].max()) + case.terms.design.approach_k + 0.01, 0.0)


def sensitivities(market: Market, best: Trial) -> list[Sensitivity]:
    """The widest swing first. Only the power price changes the bids, and so the sales."""
    found = [
        Sensitivity("investment", *(_with_investment(best, factor) for factor in _FACTORS)),
        Sensitivity("power_price", *_with_power_prices(market, best)),
        Sensitivity("discount_rate", *(_with_discount_rate(best, factor) for factor in _FACTORS)),
        Sensitivity("volume", *(_with_volume(best, factor) for factor in _FACTORS)),
    ]
    return sorted(found, key=lambda s: -abs(s.higher_margin_per_year - s.lower_margin_per_year))


def _with_investment(best: Trial, factor: float) -> float:
    assets = best.plant.assets()
    scaled = [
        asset.model_copy(update={"investment": asset.investment * factor}) for asset in assets
    ]
    return best.judged(scaled, best.plant.case.terms).margin_per_year


def _with_discount_rate(best: Trial, factor: float) -> float:
    terms = best.plant.case.terms
    finance = terms.model_copy(update={"discount_rate": terms.discount_rate * factor})
    return best.judged(best.plant.assets(), finance).margin_per_year


def _with_volume(best: Trial, factor: float) -> float:
    """Revenue and running costs change alike; the equipment stays."""
    report = best.feasibility
    earnings = report.revenue - sum(best.plant.running_eur(best.dispatch.made_mw).values())
    return report.margin_per_year + (factor - 1) * earnings / report.years


def _with_power_prices(market: Market, best: Trial) -> list[float]:
    case = best.plant.case
    if not best.plant.heat_pump_kw:
        return [best.margin_per_year for _ in _FACTORS]
    cases = (replace(case, power_price=case.power_price * factor) for factor in _FACTORS)
    trials = market.try_out([replace(best.plant, case=each) for each in cases])
    return [trial.margin_per_year for trial in trials]
