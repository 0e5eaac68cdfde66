"""An assessment's run, and what it comes to."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from heatmarket.base.progress import Progress, no_progress
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import per_mwh
from heatmarket.executor import Executor
from heatmarket.studies.study import Study
from heatmarket.tools.assessment.assumptions import inputs_of
from heatmarket.tools.assessment.case import KW_PER_MW, Case
from heatmarket.tools.assessment.inputs import FORMAT_VERSION
from heatmarket.tools.assessment.model.break_even import BreakEvenSource, break_evens
from heatmarket.tools.assessment.model.choice import DesignChoice, choose, distinct_connection_count
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator
from heatmarket.tools.assessment.model.plant import Design, max_recovery
from heatmarket.tools.assessment.model.sensitivities import Sensitivity, sensitivities
from heatmarket.tools.assessment.model.units import UnitsInRun

# The market without the source, and at two power prices.
_OTHER_RUNS = 3
_USUAL_CONNECTIONS_CLEARED = 4
_FIGURES = (
    *("available_mwh", "sold_mwh", "utilisation", "investment"),
    *("levelized_cost", "achieved_price", "margin_per_year", "feasible"),
)


@dataclass(frozen=True)
class HeatBalance:
    """MWh. sold + store_loss = exchanger + preheating + heat_pump = waste + power - rejected"""

    waste_mwh: float
    exchanger_mwh: float
    """At the supply temperature, by itself or with the pump behind it."""
    preheating_mwh: float
    heat_pump_mwh: float
    power_mwh: float
    rejected_mwh: float
    store_loss_mwh: float
    """With what is left in the store."""
    possible_preheating_mwh: float
    """What an exchanger alone could give to the return line, whether that is bought or not."""
    seasonal_cop: float | None


@dataclass(frozen=True, eq=False, repr=False)
class AssessmentResult:
    case: Case
    choice: DesignChoice
    break_evens: list[BreakEvenSource]
    sensitivities: list[Sensitivity]
    welfare_before: float | None
    """The study's, without the source."""
    units_before: UnitsInRun | None
    """Those of a study with units, without the source."""

    @property
    def best(self) -> DesignEvaluation:
        return self.choice.best

    @property
    def feasibility(self) -> Feasibility:
        return self.best.feasibility

    @property
    def max_distance_m(self) -> float | None:
        return self.choice.furthest.max_distance_m

    def system_gain_per_year(self, evaluation: DesignEvaluation) -> float | None:
        """What the whole market gains by its bids, after all that the source costs."""
        if (after := evaluation.dispatch.others_welfare) is None or self.welfare_before is None:
            return None
        report = evaluation.feasibility
        return (after - self.welfare_before - report.cost) / report.years

    def heat(self) -> HeatBalance:
        case, plant, dispatch = self.case, self.best.plant, self.best.dispatch
        made_kw, recovery = dispatch.made_mw * KW_PER_MW, plant.recovery
        pumped_kw = plant.offer.pumped_mw(dispatch.made_mw) * KW_PER_MW
        pump_mwh, power_mwh = (
            case.mwh(pumped_kw * plant.per_pumped_kw(kw))
            for kw in (recovery.heat_pump_kw, recovery.power_kw)
        )
        preheating_mwh = case.mwh(np.minimum(made_kw - pumped_kw, recovery.preheating_kw))
        alone = max_recovery(case, Design(False, plant.design.pipe_dn))
        waste_mwh, made_mwh = case.mwh(case.heat.heat_kw), case.mwh(made_kw)
        return HeatBalance(
            waste_mwh=waste_mwh,
            exchanger_mwh=made_mwh - pump_mwh - preheating_mwh,
            preheating_mwh=preheating_mwh,
            heat_pump_mwh=pump_mwh,
            power_mwh=power_mwh,
            rejected_mwh=waste_mwh + power_mwh - made_mwh,
            store_loss_mwh=case.mwh(made_kw - dispatch.sold_mw * KW_PER_MW),
            possible_preheating_mwh=case.mwh(alone.preheating_kw),
            seasonal_cop=per_mwh(pump_mwh, power_mwh),
        )

    def notes(self) -> list[str]:
        return [*self.case.notes, *self.warnings()]

    def warnings(self) -> list[str]:
        """The notes that head the summary and the page."""
        return [*self.best.dispatch.notes, *self._unit_notes()]

    def _unit_notes(self) -> Iterator[str]:
        before, after = self.units_before, self.best.dispatch.units
        if before is None or after is None:
            return
        currency = self.case.currency
        if gain := round(self.system_gain_per_year(self.best) or 0):
            whole = f"{'gains' if gain > 0 else 'loses'} {abs(gain):,} {currency} a year"
        else:
            whole = "neither gains nor loses"
        yield (
            "This market has units, whose starts and hours on are in no price, so the verdict is "
            f"the owner's alone. Counting them and all the source's costs, the market {whole}. "
            f"Over the study, the source takes their starts from {before.starts:,} to "
            f"{after.starts:,}, and their uplift from {before.uplift:z,.0f} to "
            f"{after.uplift:z,.0f} {currency}."
        )
        if mwh := round(after.crowded_out_mwh, 1):
            yield (
                f"{mwh:,.1f} MWh of its heat stay unsold while a dearer unit runs at its minimum "
                "load. The price then falls to the source's own bid, or below."
            )

    def to_dict(self) -> dict[str, Any]:
        """As `heatmarket assess --json` prints it."""
        choice = self.choice
        return {
            "format_version": FORMAT_VERSION,
            **self.feasibility.to_dict(),
            "name": self.case.name,
            "prices": "market" if isinstance(self.case.market, Study) else "given",
            "distance_m": self.case.settings.distance_m,
            "max_distance_m": self.max_distance_m,
            "design": self.figures(self.best),
            "furthest_design": self.figures(choice.furthest),
            "pipe_dn_by_heat_rule": choice.dn_by_heat,
            "units": self._unit_figures(),
            "heat": asdict(self.heat()),
            "connections": [self.figures(each) for each in choice.connections],
            "stores": [self.figures(each) for each in choice.stores],
            "lowest_temperatures": [asdict(each) for each in self.break_evens],
            "sensitivities": [asdict(each) for each in self.sensitivities],
            "inputs": [asdict(each) for each in inputs_of(self.case.request)],
            "notes": self.notes(),
        }

    def _unit_figures(self) -> dict[str, Any] | None:
        before, after = self.units_before, self.best.dispatch.units
        if before is None or after is None:
            return None
        return {**asdict(after), "starts_before": before.starts, "uplift_before": before.uplift}

    def figures(self, evaluation: DesignEvaluation) -> dict[str, Any]:
        """One design's."""
        return {
            **evaluation.design._asdict(),
            "exchanger_kw": evaluation.plant.exchanger_kw,
            "heat_pump_kw": evaluation.plant.heat_pump_kw,
            "store_mwh": self.case.settings.store.capacity_mwh(evaluation.design.store_m3),
            **{name: getattr(evaluation.feasibility, name) for name in _FIGURES},
            "max_distance_m": evaluation.max_distance_m,
            "system_gain_per_year": self.system_gain_per_year(evaluation),
            "exchanger_mwh_per_dn": self.choice.exchanger_mwh[dn := evaluation.design.pipe_dn] / dn,
            "estimated": evaluation.is_estimate,
        }


def expected_runs(case: Case) -> int:
    """About how often a study is cleared."""
    stores = len(case.settings.design.store_m3 or ())
    if not isinstance(case.market, Study):
        return stores
    connections = distinct_connection_count(case) if case.has_units else _USUAL_CONNECTIONS_CLEARED
    return stores + connections + _OTHER_RUNS


def assess(
    case: Case, executor: Executor | None = None, progress: Progress = no_progress
) -> AssessmentResult:
    """Choose a design, appraise it, and find where it breaks even."""
    evaluator = DesignEvaluator(case, executor or Executor(), progress, expected_runs(case) + 1)
    choice = choose(evaluator)
    swings = sensitivities(evaluator, choice.best)
    lowest = break_evens(evaluator, choice)
    units = evaluator.probe_run.units if case.has_units else None
    assessment = AssessmentResult(
        case, choice, lowest, swings, evaluator.welfare_without_source, units
    )
    progress(1, 1)
    return assessment
