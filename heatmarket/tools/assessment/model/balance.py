"""Where a design's heat came from, and where it went."""

from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.economics.sales import per_mwh
from heatmarket.tools.assessment.case import KW_PER_MW
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation
from heatmarket.tools.assessment.model.plant import Design, max_recovery


@dataclass(frozen=True)
class HeatBalance:
    """MWh.

    sold + store_loss + pipe_loss = exchanger + preheating + heat_pump = waste + power - rejected
    """

    waste_mwh: float
    exchanger_mwh: float
    """At the supply temperature, by itself or with the pump behind it."""
    preheating_mwh: float
    heat_pump_mwh: float
    power_mwh: float
    """The heat pump's."""
    rejected_mwh: float
    store_loss_mwh: float
    """With what is left in the store."""
    possible_preheating_mwh: float
    """What an exchanger alone could give to the return line, whether that is bought or not."""
    seasonal_cop: float | None
    pipe_loss_mwh: float
    pumping_mwh: float
    reused_mwh: float
    """The waste heat that was taken. A heat pump's power is no part of it."""
    reused_share: float
    """Of the waste heat."""
    energy_reuse_factor: float | None
    """The reused heat as a share of all the energy that the site uses, if that is stated."""


def heat_balance(evaluation: DesignEvaluation) -> HeatBalance:
    plant, dispatch, case = evaluation.plant, evaluation.dispatch, evaluation.plant.case

    def mwh(mw: Values) -> float:
        return case.mwh(mw * KW_PER_MW)

    run = evaluation.operation
    made_mwh, pump_mwh, power_mwh = mwh(run.made_mw), mwh(run.heat_pump_mw), mwh(run.power_mw)
    first_step_kw = (run.made_mw - run.second_step_mw) * KW_PER_MW
    preheating_mwh = case.mwh(np.minimum(first_step_kw, plant.recovery.preheating_kw))
    alone = max_recovery(case, Design(False, plant.design.pipe_dn))
    waste_mwh, reused_mwh = case.mwh(case.heat.heat_kw), made_mwh - power_mwh
    use_mw = case.energy_use_mw
    return HeatBalance(
        waste_mwh=waste_mwh,
        exchanger_mwh=made_mwh - pump_mwh - preheating_mwh,
        preheating_mwh=preheating_mwh,
        heat_pump_mwh=pump_mwh,
        power_mwh=power_mwh,
        rejected_mwh=waste_mwh - reused_mwh,
        store_loss_mwh=mwh(dispatch.made_mw - dispatch.sold_mw),
        possible_preheating_mwh=case.mwh(alone.preheating_kw),
        seasonal_cop=per_mwh(pump_mwh, power_mwh),
        pipe_loss_mwh=mwh(run.lost_mw),
        pumping_mwh=mwh(run.pumping_mw),
        reused_mwh=reused_mwh,
        reused_share=reused_mwh / waste_mwh,
        energy_reuse_factor=None if use_mw is None else per_mwh(reused_mwh, mwh(use_mw)),
    )
