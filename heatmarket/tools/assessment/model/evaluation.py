"""Designs, each sold in the market and appraised."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from heatmarket.base.progress import Progress, no_progress
from heatmarket.economics.feasibility import Feasibility, appraise
from heatmarket.economics.investment import Outlay
from heatmarket.economics.producer import Asset, Finance
from heatmarket.economics.sales import Sales
from heatmarket.executor import Executor
from heatmarket.studies.study import Study
from heatmarket.tools.assessment.case import KW_PER_MW, Case, GivenPrices
from heatmarket.tools.assessment.costs import asset
from heatmarket.tools.assessment.model import selling
from heatmarket.tools.assessment.model.plant import Design, Plant
from heatmarket.tools.assessment.model.selling import Entry, HeatSold


@dataclass(frozen=True, eq=False, repr=False)
class DesignEvaluation:
    """A plant, what it sold, and the feasibility that follows."""

    plant: Plant
    dispatch: HeatSold
    is_estimate: bool = False
    """It was sold at the prices of another run, and not in the study's auctions."""

    @property
    def design(self) -> Design:
        return self.plant.design

    @cached_property
    def feasibility(self) -> Feasibility:
        return self.appraised(self.plant.assets(), self.plant.case.settings)

    @property
    def margin_per_year(self) -> float:
        return self.feasibility.margin_per_year

    @property
    def pipe_eur_per_m_year(self) -> float:
        settings = self.plant.case.settings
        return Outlay([settings.costs.pipe(self.design.pipe_dn, 1)], settings).yearly_cost_eur

    @property
    def max_distance_m(self) -> float | None:
        """Bids hold no fixed cost, so the sales are the same at every distance."""
        pipe_eur = self.pipe_eur_per_m_year * self.plant.case.settings.distance_m
        margin = (
            self.margin_per_year + pipe_eur if self.feasibility.levelized_cost is not None else 0
        )
        return self_paid_distance_m(margin, self.pipe_eur_per_m_year)

    def appraised(self, assets: Sequence[Asset], finance: Finance) -> Feasibility:
        """These sales, with other assets or other financing."""
        case, dispatch, offered_mw = self.plant.case, self.dispatch, self.plant.offer.total_mw
        hours = case.timeline.period_hours
        sales = Sales(
            case.days, hours, offered_mw, dispatch.sold_mw, dispatch.prices, currency=case.currency
        )
        capacity_mw = float(offered_mw.max() or case.heat.heat_kw.max() / KW_PER_MW)
        # The first asset is reported as the plant. Behind an empty one, each keeps its name.
        listed = [asset("plant", 0.0, case.settings.costs.lifetime_years), *assets]
        running = self.plant.running_eur(dispatch.made_mw)
        return appraise(case.name, capacity_mw, listed, running, finance, sales, dispatch.unsold)


def self_paid_distance_m(margin_eur_per_year: float, pipe_eur_per_m_year: float) -> float | None:
    """The length of pipe that a source's own margin, before the pipe, pays for. At least 0.

    None if the pipe is free and there is a margin, so that any distance pays. Doračić (2022)
    credits the source with the whole network's margin, and so finds far greater distances.
    """
    if margin_eur_per_year <= 0:
        return 0.0
    return margin_eur_per_year / pipe_eur_per_m_year if pipe_eur_per_m_year else None


def best_of(evaluations: Iterable[DesignEvaluation]) -> DesignEvaluation:
    """By margin, and the first of equals. To sell nothing is no design, however cheap."""
    return max(
        evaluations,
        key=lambda e: (e.feasibility.verdict != "no_sales", round(e.margin_per_year, 2)),
    )


@dataclass
class DesignEvaluator:
    """Sells a case's plants in its market. It counts its runs, for the progress bar."""

    case: Case
    executor: Executor = field(default_factory=Executor)
    progress: Progress = no_progress
    expected_runs: int = 1
    runs: int = 0

    @property
    def has_auctions(self) -> bool:
        return isinstance(self.case.market, Study)

    @cached_property
    def probe_run(self) -> HeatSold:
        """The study's run with a price-taker probe: next to no heat from the source."""
        study = self.case.market
        assert isinstance(study, Study)
        entry = Entry(selling.price_taker_probe(self.case.timeline), 0.0, self.case.settings.store)
        return self._clear(study, [entry])[0]

    @property
    def welfare_without_source(self) -> float | None:
        """So little heat is worth its price to the others."""
        if not self.has_auctions or (probe := self.probe_run).others_welfare is None:
            return None
        paid_eur = float(probe.sold_mw @ probe.prices) * self.case.timeline.period_hours
        return probe.others_welfare - paid_eur

    @property
    def before_source(self) -> GivenPrices:
        """The prices that its first heat meets. But for units, more heat can only lower them."""
        given = self.case.market
        return given if isinstance(given, GivenPrices) else self.probe_run.as_given

    def screen(self, plant: Plant) -> DesignEvaluation:
        """Quickly: exact at given prices, and an estimate in a study."""
        return DesignEvaluation(
            plant, selling.sell_at(self.before_source, plant.offer), self.has_auctions
        )

    def evaluate(self, plants: Sequence[Plant]) -> list[DesignEvaluation]:
        """Exactly. The plants all have a store, or none has."""
        entries = [Entry(p.offer, p.design.store_m3, self.case.settings.store) for p in plants]
        return list(map(DesignEvaluation, plants, self._sell(entries)))

    def _sell(self, entries: Sequence[Entry]) -> list[HeatSold]:
        market, timeline = self.case.market, self.case.timeline
        if isinstance(market, Study):
            return self._clear(market, entries)
        if not any(entry.store_m3 for entry in entries):
            hours = timeline.period_hours
            return [selling.sell_and_explain(market, entry.offer, hours) for entry in entries]
        most_mw = max(entry.offer.total_mw.max() + entry.store_mw for entry in entries)
        cleared = self._clear(
            selling.study_at(market, timeline, 2 * most_mw, self.case.currency), entries
        )
        # Where that study's buyer is filled, the auction's price falls. A given one does not.
        return [replace(each, prices=market.prices, others_welfare=None) for each in cleared]

    def _clear(self, study: Study, entries: Sequence[Entry]) -> list[HeatSold]:
        named = self.case.settings.market.zone if self.has_auctions else None
        before, self.runs = self.runs, self.runs + len(entries)
        total = max(self.expected_runs, self.runs + 1)
        return self.executor.map(
            partial(selling.clear_with, study, named or study.zones[0].id),
            entries,
            returns=HeatSold,
            progress=lambda done, _: self.progress(before + done, total),
        )
