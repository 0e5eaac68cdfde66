"""How sure each producer's verdict is, and what buyers may pay, over Monte Carlo scenarios."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.base.progress import Progress, no_progress
from heatmarket.base.tolerances import HALF_CENT
from heatmarket.economics.finance import present_value_factor, purchase_count, years_in
from heatmarket.economics.investment import Outlay
from heatmarket.economics.producer import Asset, Producer
from heatmarket.economics.sales import LEAST_SALE_MWH
from heatmarket.executor import Executor
from heatmarket.lp.solvers import DEFAULT_SOLVER
from heatmarket.studies.events import EventKind
from heatmarket.tools.risk.distribution import Distribution, wilson_interval
from heatmarket.tools.risk.market.inputs import MarketStudy
from heatmarket.tools.risk.market.scenarios import (
    MonteCarloScenarios,
    Sold,
    YearFigures,
    draw_scenarios,
    simulate_year,
)
from heatmarket.tools.risk.uncertainty import FORMAT_VERSION, price_levels

_FEW_LEVELS = 5
# In finer bands, each would hold so few scenarios that chance would hide what prices do.
_MOST_BANDS = 10
_EVENT_WORDS: dict[EventKind, str] = {
    "shortage": "heat was short: some that was bid for at the price cap went unserved",
    "supply_first": "supply came first on some days, which were cleared at welfare pricing",
    "scarcity_price": "some prices were near the cap, though buyers at the cap got their heat",
    "concession": "an obligation could not be met, and gave way",
    "final_level_missed": "a store missed its final level",
    "circle": "heat was sent in a circle of pipes",
}


@dataclass(frozen=True)
class LevelBand:
    """The scenarios that drew one price level, or one of a band of neighbouring levels."""

    level: float
    share: float
    probability_feasible: float
    margin_per_year: float


@dataclass(frozen=True)
class ProducerRisk:
    """One producer's margin and verdict over all scenarios."""

    id: str
    name: str | None
    horizon_years: int
    draws: int
    probability_feasible: float
    """That its revenue covers its cost over the horizon, both discounted."""
    probability_closed: float
    margin_per_year: Distribution
    margin: Distribution | None
    """For each MWh, over the scenarios in which it sells any heat."""
    levels: tuple[LevelBand, ...]
    level_error: float
    """How far finer levels might move the probability, which more draws would not mend."""
    currency: str
    uplift_per_year: float
    """The mean of what it gets beside the prices, which is part of its margin."""
    starts_per_year: float
    levels_apart: dict[str, tuple[LevelBand, ...]]
    """As `levels`, for each price that has a level of its own."""
    together: "ProducerRisk | None" = None
    """Where prices move apart: its risk in the same scenarios, if they did not."""
    without_shortage: "ProducerRisk | None" = None
    """Where a shortage moves its margin: its risk with the same sales, at ordinary prices."""

    @property
    def at_ordinary_prices(self) -> "ProducerRisk":
        return self.without_shortage or self

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id

    @property
    def sampling_error(self) -> float:
        """The standard error of `probability_feasible`."""
        return math.sqrt(self.probability_feasible * (1 - self.probability_feasible) / self.draws)

    @property
    def interval(self) -> tuple[float, float]:
        return wilson_interval(self.probability_feasible, self.draws)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "probability_feasible": self.probability_feasible,
            "sampling_error": self.sampling_error,
            "interval": list(self.interval),
            "level_error": self.level_error,
            "probability_closed": self.probability_closed,
            "margin_per_year": self.margin_per_year.to_dict(),
            "margin": self.margin and self.margin.to_dict(),
            "uplift_per_year": self.uplift_per_year,
            "starts_per_year": self.starts_per_year,
            "levels": [asdict(level) for level in self.levels],
            "levels_apart": {n: list(map(asdict, bands)) for n, bands in self.levels_apart.items()},
            "together": self.together and self.together.to_dict(),
            "without_shortage": self.without_shortage and self.without_shortage.to_dict(),
        }


@dataclass(frozen=True)
class BuyerRisk:
    """What the buyers of some zones pay and lack, over all scenarios."""

    cost_per_year: Distribution
    paid_price: Distribution | None
    unserved_mwh_per_year: Distribution

    def to_dict(self) -> dict[str, Any]:
        return {name: each and each.to_dict() for name, each in vars(self).items()}


@dataclass(frozen=True, eq=False, repr=False)
class MarketRisk:
    market: MarketStudy
    producers: dict[str, ProducerRisk]
    buyers: BuyerRisk
    """At the prices alone, like `zones`."""
    heat_cost: BuyerRisk
    """With uplift and standing losses, and without coolers."""
    zones: dict[str, BuyerRisk]
    standing_loss_per_year: float
    """The mean of what the operator pays for it."""
    simulated_years: int
    unproven_auctions: int
    event_years: dict[EventKind, int]
    """In how many of the simulated years each kind of event happened."""

    @property
    def costs_differ(self) -> bool:
        """Whether the cost of heat is other than what all bids pay at the prices."""
        means = [
            [each.mean if each else 0.0 for each in vars(risk).values()]
            for risk in (self.heat_cost, self.buyers)
        ]
        return not np.allclose(means[0], means[1], rtol=0, atol=HALF_CENT)

    def notes(self) -> list[str]:
        return [*self.market.notes, *self.caveats()]

    def to_dict(self) -> dict[str, Any]:
        """As `heatmarket risk --json` prints it."""
        stated = ("description", "horizon_years", "price_levels", "draws", "seed")
        return {
            "format_version": FORMAT_VERSION,
            "name": self.market.name,
            "currency": self.market.settings.currency,
            **{name: getattr(self.market.settings, name) for name in stated},
            "prices_apart": self.market.settings.prices_apart,
            "simulated_years": self.simulated_years,
            "producers": {name: risk.to_dict() for name, risk in self.producers.items()},
            "buyers": self.buyers.to_dict(),
            "heat_cost": self.heat_cost.to_dict(),
            "standing_loss_per_year": self.standing_loss_per_year,
            "zones": {name: risk.to_dict() for name, risk in self.zones.items()},
            "notes": self.notes(),
        }

    def caveats(self) -> Iterator[str]:
        """Those notes that put the verdicts themselves in doubt."""
        settings = self.market.study.settings
        if not years_in(settings.start, settings.day_count).is_integer():
            yield (
                "The study covers no whole number of years, so its days stand for all of a year. "
                "Heat is seasonal, and whole years may give other verdicts."
            )
        count = self.market.settings.level_count
        if self.market.settings.prices_move and count < _FEW_LEVELS:
            yield (
                f"With price_levels = {count}, the outer {50 / count:.0f} % at each end of the "
                "price ranges are never reached, so the figures are coarse."
            )
        if any(round(risk.uplift_per_year) for risk in self.producers.values()):
            yield (
                "Some margins include uplift, which makes good a day's loss against the bid. "
                "It pays for no investment that the bid leaves out, and adds to the cost of heat."
            )
        for kind, words in _EVENT_WORDS.items():
            if count := self.event_years.get(kind, 0):
                yield f"In {count:,} of the {self.simulated_years:,} simulated years, {words}."
        if any(risk.without_shortage for risk in self.producers.values()):
            yield (
                "A shortage pays every seller the price cap. No town would let that last, so do "
                "not invest on it. Figures include those prices, unless they say otherwise."
            )
        if self.unproven_auctions:
            yield (
                f"{self.unproven_auctions:,} auctions met their time limit. Their results are "
                "valid, but not proven best, and may differ on another machine."
            )


def assess_market(
    market: MarketStudy,
    executor: Executor,
    *,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    progress: Progress = no_progress,
) -> MarketRisk:
    study, scenarios = market.study, draw_scenarios(market)
    years = executor.map(
        partial(simulate_year, time_limit, solver),
        scenarios.states,
        returns=YearFigures,
        progress=progress,
    )
    rate, zones = study.settings.discount_rate, [zone.id for zone in study.zones]
    buyers = partial(_buyer_risk, scenarios, years, rate)
    losses_eur = scenarios.levelized([year.standing_loss_eur for year in years], rate)
    buying = {order.zone for order in study.orders if getattr(order, "side", None) == "buy"}
    distinct = {id(year): year for year in years}.values()

    def producer_risk(producer: Producer) -> ProducerRisk:
        risk_of = partial(_producer_risk, producer, currency=study.settings.currency)
        sales = _sales(producer, years)
        risk = risk_of(scenarios, sales)
        if scenarios.own_levels:
            risk = replace(risk, together=risk_of(scenarios.together(), sales))
        if any(abs(sold.shortage_eur) > HALF_CENT for sold in sales):
            ordinary = [s._replace(margin_eur=s.margin_eur - s.shortage_eur) for s in sales]
            risk = replace(risk, without_shortage=risk_of(scenarios, ordinary))
        return risk

    return MarketRisk(
        market,
        producers={producer.id: producer_risk(producer) for producer in study.producers},
        buyers=buyers(zones),
        heat_cost=_risk_of(scenarios, np.array([year.demand for year in years]), rate),
        zones={zone: buyers([zone]) for zone in zones if zone in buying},
        standing_loss_per_year=float(losses_eur.mean()),
        simulated_years=len(distinct),
        unproven_auctions=sum(year.unproven_auctions for year in distinct),
        event_years=Counter(kind for year in distinct for kind in year.events),
    )


def _sales(producer: Producer, years: Sequence[YearFigures]) -> list[Sold]:
    """By simulated year. Once it has closed, it still bears its fixed costs."""
    assets = producer.all_assets()
    idle = Sold(-sum(_annuity(producer, a) + a.upkeep_eur_per_year for a in assets), 0.0)
    return [year.producers.get(producer.id, idle) for year in years]


def _producer_risk(
    producer: Producer, scenarios: MonteCarloScenarios, sales: Sequence[Sold], currency: str
) -> ProducerRisk:
    horizon, rate = scenarios.histories.horizon_years, producer.discount_rate
    margin_eur = scenarios.levelized([sold.margin_eur for sold in sales], rate)
    margin_eur -= _stranded_eur(producer, scenarios)
    heat_mwh = scenarios.levelized([sold.heat_mwh for sold in sales], rate)
    is_feasible = (heat_mwh >= LEAST_SALE_MWH) & (margin_eur >= -HALF_CENT)
    by_level = partial(_by_level, scenarios.level_count, is_feasible, margin_eur)
    at_levels, level_error = by_level(scenarios.levels)
    apart = {name: by_level(drawn) for name, drawn in scenarios.own_levels.items()}
    return ProducerRisk(
        id=producer.id,
        name=producer.name,
        horizon_years=horizon,
        draws=margin_eur.size,
        probability_feasible=float(is_feasible.mean()),
        probability_closed=float(np.mean(scenarios.histories.years_run_by(producer.id) < horizon)),
        margin_per_year=Distribution.of_draws(margin_eur, worst_is_high=False),
        margin=_per_mwh(margin_eur, heat_mwh, worst_is_high=False),
        levels=at_levels,
        level_error=level_error + sum(error for _, error in apart.values()),
        currency=currency,
        uplift_per_year=float(scenarios.levelized([s.uplift_eur for s in sales], rate).mean()),
        starts_per_year=float(scenarios.levelized([s.starts for s in sales], 0.0).mean()),
        levels_apart={name: bands for name, (bands, _) in apart.items()},
    )


def _by_level(
    level_count: int, is_feasible: Mask, margin_eur: Values, drawn: Indices
) -> tuple[tuple[LevelBand, ...], float]:
    """The bands of the levels that were drawn, and the error that comes of their steps."""
    levels, weights = (each[drawn] for each in price_levels(level_count))
    band = drawn * _MOST_BANDS // level_count
    bands = [band == number for number in np.unique(band)]
    at_levels = tuple(
        LevelBand(*(float(v.mean()) for v in (levels[has], has, is_feasible[has], margin_eur[has])))
        for has in bands
    )
    return at_levels, _level_error(at_levels, [weights[has].max() for has in bands])


def _level_error(bands: Sequence[LevelBand], level_weights: Sequence[float]) -> float:
    """A verdict that turns between two levels may do so half a level either side of the middle."""
    turns = np.abs(np.diff([band.probability_feasible for band in bands]))
    return float(turns @ np.maximum(level_weights[:-1], level_weights[1:])) / 2


def _annuity(producer: Producer, asset: Asset) -> float:
    """With tax, and less the share that grants paid: a source that closes keeps them."""
    granted = producer.granted_share(Outlay(producer.all_assets(), producer).investment_eur)
    return (1 - granted) * (Outlay([asset], producer).yearly_cost_eur - asset.upkeep_eur_per_year)


def _stranded_eur(producer: Producer, scenarios: MonteCarloScenarios) -> Values:
    """What closing changes in the cost of capital, as a yearly amount over the horizon.

    Each year's margin bears one annuity. A source that closes owes them until its last purchase
    would have worn out: beyond the horizon, since it has no residual value, or short of it.
    """
    horizon, rate = scenarios.histories.horizon_years, producer.discount_rate
    years_run = scenarios.histories.years_run_by(producer.id)
    by_years_run = np.zeros(horizon + 1)
    for asset in producer.all_assets():
        annuity = _annuity(producer, asset)
        owed_years = asset.lifetime_years * purchase_count(asset.lifetime_years, np.arange(horizon))
        owed = np.array([present_value_factor(rate, years) for years in owed_years])
        by_years_run[:horizon] += annuity * (owed / present_value_factor(rate, horizon) - 1)
    return by_years_run[years_run]


def _buyer_risk(
    scenarios: MonteCarloScenarios,
    years: Sequence[YearFigures],
    discount_rate: float,
    zones: Sequence[str],
) -> BuyerRisk:
    sums = np.array([np.sum([year.zones[zone] for zone in zones], axis=0) for year in years])
    return _risk_of(scenarios, sums, discount_rate)


def _risk_of(scenarios: MonteCarloScenarios, sums: Values, discount_rate: float) -> BuyerRisk:
    """`sums` is by simulated year and field of `Bought`."""
    levelized = (scenarios.levelized(by_year, discount_rate) for by_year in sums.T.tolist())
    cost_eur, served_mwh, unserved_mwh = levelized
    return BuyerRisk(
        cost_per_year=Distribution.of_draws(cost_eur),
        paid_price=_per_mwh(cost_eur, served_mwh, worst_is_high=True),
        unserved_mwh_per_year=Distribution.of_draws(unserved_mwh),
    )


def _per_mwh(eur: Values, heat_mwh: Values, *, worst_is_high: bool) -> Distribution | None:
    if not (has_heat := heat_mwh >= LEAST_SALE_MWH).any():
        return None
    return Distribution.of_draws(eur[has_heat] / heat_mwh[has_heat], worst_is_high=worst_is_high)
