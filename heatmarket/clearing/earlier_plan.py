"""Keeping to a book's earlier plan, as far as that costs no welfare."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.units import Units
from heatmarket.lp.program import Program

_COST_OF_A_SWITCH = 0.004
"""For each period in which a unit is on or off against the plan. A MILP's gap is less."""


def planned_steps(model: ClearingModel) -> tuple[Indices, Values]:
    """The columns of the steps of simple orders and units, and what each had in the plan."""
    steps = model.steps
    parts = [steps, *([steps.certain] if steps.certain else [])]
    traders, periods, prices, width_mw = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("traders", "periods", "prices", "most_mw")
    )
    # An order's volume fills its steps in merit order.
    cells = traders * model.balance.shape[1] + periods
    sequence = np.lexsort((model.trader_sign[traders] * prices, cells))
    before_mw = width_mw[sequence].cumsum() - width_mw[sequence]
    _, first, cell = np.unique(cells[sequence], return_index=True, return_inverse=True)
    better_mw = np.empty(len(cells))
    better_mw[sequence] = before_mw - before_mw[first][cell]
    planned_mw = _planned_mw(model, [order.id for order in model.traders])[traders, periods]
    return steps.columns, np.clip(planned_mw - better_mw, 0.0, width_mw)[: len(steps.columns)]


def planned_limited_bids(model: ClearingModel) -> tuple[Indices, Values]:
    """Of `planned_steps`, those of buyers with a limit or a condition, who share no shortage."""
    columns, planned_mw = planned_steps(model)
    is_limited_bid = ~model.steps.is_plain & (model.trader_sign[model.steps.traders] < 0)
    return columns[is_limited_bid], planned_mw[is_limited_bid]


def planned_stores(model: ClearingModel) -> tuple[Indices, Values]:
    """The columns that charge and discharge, and what each had in the plan."""
    stores = model.stores
    net_mw = _planned_mw(model, stores.ids)
    columns = np.concatenate([stores.charge, stores.discharge], axis=None)
    return columns, np.concatenate([-net_mw, net_mw], axis=None).clip(min=0)


def planned_commitment(model: ClearingModel, units: Units) -> Mask:
    """By unit and period. One that the plan does not name was off."""
    planned = {each.id: each.on for each in model.book.earlier_plan if each.on}
    off = (0,) * model.balance.shape[1]
    return np.array([planned.get(name, off) for name in units.ids], dtype=bool)


def preferring(program: Program, units: Units, commitment: Mask) -> Program:
    """The program in which each departure from `commitment` costs a fraction of a cent."""
    cost = program.cost.copy()
    cost[units.on] += np.where(commitment, -_COST_OF_A_SWITCH, _COST_OF_A_SWITCH)
    return replace(program, cost=cost)


def _planned_mw(model: ClearingModel, ids: list[str]) -> Values:
    """By id and period. What the plan does not name had no volume."""
    planned = {each.id: each.accepted_mw for each in model.book.earlier_plan}
    table = np.zeros((len(ids), model.balance.shape[1]))
    for row, name in enumerate(ids):
        table[row] = planned.get(name, 0.0)
    return table
