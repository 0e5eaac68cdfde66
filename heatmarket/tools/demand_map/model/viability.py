"""The margin at which each cell pays for its pipes, and the margin that is on offer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import Fault, InputError
from heatmarket.economics.sales import per_mwh
from heatmarket.studies.summary import Summary
from heatmarket.tools.demand_map.inputs import MapSettings
from heatmarket.tools.demand_map.model.grid import CellGrid
from heatmarket.tools.demand_map.model.town import Demand, Streets


@dataclass(frozen=True)
class GridCells:
    grid: CellGrid
    demand_mwh: Values
    break_even: Values
    """What the pipes cost for each MWh. Infinite where there is no demand."""
    served: Mask
    """By a network that exists."""

    def viable(self, margin: float) -> Mask:
        return self.served | (self.break_even < margin)

    def viable_shares(self, margins: ArrayLike) -> Values:
        """The share of all demand that is viable at each margin."""
        thresholds = np.where(self.served, -np.inf, self.break_even)
        order = np.argsort(thresholds)
        below_mwh = np.append(0, np.cumsum(self.demand_mwh[order]))
        counts = np.searchsorted(thresholds[order], np.asarray(margins, float))
        return np.asarray(below_mwh[counts] / (below_mwh[-1] or 1))


@dataclass(frozen=True)
class Margin:
    """What a MWh leaves for the pipes, what it costs to make, and a phrase for their origin."""

    eur_per_mwh: float
    supply_cost: float
    origin: str


def break_even_cells(demand: Demand, streets: Streets | None, settings: MapSettings) -> GridCells:
    """Break-even margin = yearly cost of the pipes / the demand that they serve."""
    network, method = settings.network, settings.network_method
    grid, at_points_mwh = CellGrid.under(demand.points_m), demand.mwh[settings.carrier]
    cell_mwh = sharing_mwh = grid.sums(demand.points_m, at_points_mwh)
    has_demand = cell_mwh > 0
    served, yearly_eur = np.zeros(len(grid), bool), np.full(len(grid), network.cost_per_cell_year)
    if method == "street":
        built_up = grid.centres_m[has_demand]
        pieces = streets or Streets(built_up, np.full(len(built_up), network.street_m_per_cell))
        lengths_m = grid.sums_within(network.radius_m, *pieces)
        if streets and has_demand.any() and not lengths_m[has_demand].any():
            remedy = "check that both files show one town, and their coordinate systems"
            raise InputError([Fault("streets", "come near no cell with demand", remedy)])
        # A cell beyond every street still needs pipes.
        lengths_m[lengths_m == 0] = network.street_m_per_cell
        yearly_eur = lengths_m * network.cost_per_m_year
        sharing_mwh = grid.sums_within(network.radius_m, demand.points_m, at_points_mwh)
    elif method == "expansion":
        served, lengths_m = _expansion(demand, grid, network.existing_pipe_m or 0.0)
        yearly_eur = lengths_m * network.cost_per_m_year
    break_even = np.divide(yearly_eur, sharing_mwh, np.full(len(grid), np.inf), where=has_demand)
    return GridCells(grid, cell_mwh, break_even, served & has_demand)


def _expansion(demand: Demand, grid: CellGrid, existing_pipe_m: float) -> tuple[Mask, Values]:
    """The served cells, and the new pipe of each other one: today's for each m2 of floor."""
    connected, floor_m2 = demand.connected, demand.floor_areas_m2
    if connected is None or floor_m2 is None or not floor_m2[connected].sum():
        remedy = "mark today's customers, with their floor area, in the buildings' column connected"
        raise InputError([Fault("network.existing_pipe_m", "serves no floor area", remedy)])
    served = grid.sums(demand.points_m, connected) > 0
    pipe_m = grid.sums(demand.points_m, floor_m2) * existing_pipe_m / floor_m2[connected].sum()
    return served, np.where(served, 0, pipe_m)


def margin_of(settings: MapSettings, market: Summary | None) -> Margin:
    if market is not None:
        return _market_margin(market, settings.levelized_cost)
    own_cost, cost, margin = settings.buyers_cost, settings.levelized_cost, settings.margin
    if margin is None and cost is not None:
        origin = f"the buyers' own cost of {own_cost:,.2f} less a levelized cost of {cost:,.2f}"
        return Margin(own_cost - cost, cost, origin)
    margin, origin = (
        (settings.usual_margin, "the default") if margin is None else (margin, "as stated")
    )
    cost = min(max(own_cost - margin, 0), own_cost) if cost is None else cost
    return Margin(margin, cost, origin)


def _market_margin(market: Summary, cost: float | None) -> Margin:
    """The price that buyers paid, less all sellers' costs, for each MWh served.

    A seller that is no producer states no costs, so its offers stand in for them.
    The costs of units hold their starts, so the uplift that pays for those counts as paid.
    """
    served_mwh, name = market.energy_mwh()["served"], market.run.study.name
    paid = market.demand_cost_with_uplift if market.units else market.demand_cost
    if (price := per_mwh(paid, served_mwh)) is None:
        remedy = "choose a study in which buyers are served, or state a margin"
        raise InputError([Fault("study", "serves no demand, so it has no price", remedy)])
    if cost is None:
        others = (o for id_, o in market.orders.items() if id_ not in market.producers)
        offered_eur = -sum(order.welfare for order in others if order.side == "sell")
        cost = (sum(report.cost for report in market.producers.values()) + offered_eur) / served_mwh
    origin = f"the price of {price:,.2f} in the study {name!r} less a levelized cost of {cost:,.2f}"
    return Margin(price - cost, cost, origin)
