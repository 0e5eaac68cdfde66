"""Designs, each tried in the market and judged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from heatmarket.economics.distance import self_paid_distance_m, yearly_cost_eur
from heatmarket.economics.equipment import asset
from heatmarket.economics.feasibility import Feasibility, appraise
from heatmarket.economics.producer import Asset, Finance
from heatmarket.economics.sales import Sales
from heatmarket.studies.assessment import selling
from heatmarket.studies.assessment.case import KW_PER_MW, Case, GivenPrices
from heatmarket.studies.assessment.plant import Design, Plant
from heatmarket.studies.assessment.selling import Dispatch, Entry
from heatmarket.studies.executor import Executor, Progress
from heatmarket.studies.study import Study

SATURATED = 1 - 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    plant: Plant
    dispatch: Dispatch
    is_estimate: bool = False
    """It was sold at the prices of another run, and not in the study's auctions."""

    @property
    def design(self) -> Design:
        return self.plant.design

    @cached_property
    def feasibility(self) -> Feasibility:
        return self.judged(self.plant.assets(), self.plant.case.terms)

    @property
    def margin_per_year(self) -> float:
        return self.feasibility.margin_per_year

    @property
    def pipe_eur_per_m_year(self) -> float:
        terms = self.plant.case.terms
        return yearly_cost_eur(terms.costs.pipe(self.design.pipe_dn, 1), terms)

    @property
    def max_distance_m(self) -> float | None:
        """Bids hold no fixed cost, so the sales are the same at every distance."""
        pipe_eur = self.pipe_eur_per_m_year * self.plant.case.terms.distance_m
        margin = (
            self.margin_per_year + pipe_eur if self.feasibility.levelized_cost is not None else 0
        )
        return self_paid_distance_m(margin, self.pipe_eur_per_m_year)

    def judged(self, assets: Sequence[Asset], finance: Finance) -> Feasibility:
        """These sales, with other assets or on other terms."""
        case, dispatch, offered_mw = self.plant.case, self.dispatch, self.plant.offer.total_mw
        hours = case.timeline.period_hours
        sales = Sales(case.days, hours, offered_mw, dispatch.sold_mw, dispatch.prices)
        capacity_mw = float(offered_mw.max() or case.heat.heat_kw.max() / KW_PER_MW)
        # The first asset is reported as the plant. Behind an empty one, each keeps its name.
        listed = [asset("plant", 0.0, case.terms.costs.lifetime_years), *assets]
        running = self.plant.running_eur(dispatch.made_mw)
        return appraise(case.name, capacity_mw, listed, running, finance, sales, dispatch.unsold)


def best_of(trials: Iterable[Trial]) -> Trial:
    """By margin, and the first of equals. To sell nothing is no design, however cheap."""
    return max(
        trials, key=lambda t: (t.feasibility.verdict != "no_sales", round(t.margin_per_year, 2))
    )


def carries_as_much(trial: Trial, other: Trial) -> bool:
    return trial.plant.offered_mwh >= SATURATED * other.plant.offered_mwh


@dataclass
class Market:
    """Where a case's plants are tried. It counts its runs, for the progress bar."""

    case: Case
    executor: Executor = field(default_factory=Executor)
    progress: Progress = lambda done, total: None
    expected_runs: int = 1
    runs: int = 0

    @property
    def has_auctions(self) -> bool:
        return isinstance(self.case.market, Study)

    @cached_property
    def first_heat(self) -> Dispatch:
        """The study's run with next to nothing from the source."""
        study = self.case.market
        assert isinstance(study, Study)
        entry = Entry(selling.trickle(self.case.timeline), 0.0, self.case.terms.store)
        return self._clear(study, [entry])[0]

    @property
    def welfare_without_source(self) -> float | None:
        """So little heat is worth its price to the others."""
        if not self.has_auctions or (first := self.first_heat).others_welfare is None:
            return None
        paid_eur = float(first.sold_mw @ first.prices) * self.case.timeline.period_hours
        return first.others_welfare - paid_eur

    @property
    def before_source(self) -> GivenPrices:
        """The prices that its first heat meets. In a study, more heat can only lower them."""
        given = self.case.market
        return given if isinstance(given, GivenPrices) else self.first_heat.market

    def screen(self, plant: Plant) -> Trial:
        """Quickly: exact at given prices, and an estimate in a study."""
        return Trial(plant, selling.sell_at(self.before_source, plant.offer), self.has_auctions)

    def try_out(self, plants: Sequence[Plant]) -> list[Trial]:
        """Exactly. The plants all have a store, or none has."""
        market, store = self.case.market, self.case.terms.store
        entries = [Entry(plant.offer, plant.design.store_m3, store) for plant in plants]
        if isinstance(market, Study):
            return list(map(Trial, plants, self._clear(market, entries)))
        if not any(entry.store_m3 for entry in entries):
            return [self._explained(self.screen(plant)) for plant in plants]
        most_mw = max(
            e.offer.total_mw.max() + store.capacity_mwh(e.store_m3) / store.hours_to_empty
            for e in entries
        )
        study = selling.study_at(market, self.case.timeline, 2 * most_mw)
        cleared = (selling.at_given_prices(each, market) for each in self._clear(study, entries))
        return list(map(Trial, plants, cleared))

    def _explained(self, trial: Trial) -> Trial:
        hours = self.case.timeline.period_hours
        unsold = selling.why_unsold_at(trial.dispatch, trial.plant.offer, hours)
        return replace(trial, dispatch=replace(trial.dispatch, unsold=unsold))

    def _clear(self, study: Study, entries: Sequence[Entry]) -> list[Dispatch]:
        named = self.case.terms.market.zone if self.has_auctions else None
        before, self.runs = self.runs, self.runs + len(entries)
        total = max(self.expected_runs, self.runs + 1)
        return self.executor.map(
            partial(selling.clear_with, study, named or study.zones[0].id),
            entries,
            returns=Dispatch,
            progress=lambda done, _: self.progress(before + done, total),
        )
