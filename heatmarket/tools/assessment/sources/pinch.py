"""How much of a source's heat reaches the network: by an exchanger first, then a heat pump."""

from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.economics.heat_pump import lorenz_cop
from heatmarket.tools.assessment.sources.network import Temperatures
from heatmarket.tools.assessment.sources.waste_heat import WasteHeat

_MOST_ROUNDS = 60
_COP_NOISE = 1e-7
_UNBOUNDED = 1e30


@dataclass(frozen=True)
class Connection:
    """The equipment between a source and the network, and what the network takes."""

    pipe_kw_per_k: float
    has_heat_pump: bool = True
    heat_pump_max_kw: float = np.inf
    accepts_preheating: bool = False


@dataclass(frozen=True, eq=False)
class Recovery:
    """What could be delivered in each period."""

    direct_kw: Values
    """From the exchanger, at the supply temperature."""
    preheating_kw: Values
    """From the exchanger into the return line, below the supply temperature."""
    boosted_kw: Values
    """From the exchanger into the heat pump, and so only while that runs."""
    heat_pump_kw: Values
    power_kw: Values
    exchanger_out_c: Values
    """The water that leaves the exchanger; the return temperature where it is idle."""

    @property
    def exchanger_kw(self) -> Values:
        return self.direct_kw + self.preheating_kw + self.boosted_kw

    @property
    def delivered_kw(self) -> Values:
        return self.exchanger_kw + self.heat_pump_kw


class Pinch:
    """A source against a network's temperatures. Symbols are those of docs/assess.md.

    Most hours of a year repeat another's temperatures and heat, and those are solved once.
    """

    def __init__(
        self, source: WasteHeat, network: Temperatures, approach_k: float, cop: Values | None = None
    ) -> None:
        """A `cop` for each period takes the place of the Lorenz COP."""
        states = [source.heat_kw, source.hot_c, source.cold_c, source.curve_rows]
        states += [] if cop is None else [cop]
        solved, self._inverse = _distinct(np.array([*states, network.supply_c, network.return_c]))
        self._quoted_cop = None if cop is None else cop[solved]
        self._source = source = source.in_periods(solved)
        self._network = network = Temperatures(network.supply_c[solved], network.return_c[solved])
        self._rise_k = network.supply_c - network.return_c
        self._out_c = np.clip(source.hot_c - approach_k, network.return_c, network.supply_c)
        self._warming_k = self._out_c - network.return_c
        self._reaches_supply = self._out_c >= network.supply_c
        self._above_pinch_kw = self._heat_above_pinch_kw(approach_k)

    def recover(self, connection: Connection) -> Recovery:
        """Water below the supply temperature goes to the return line if the network accepts that.

        Otherwise the heat pump finishes it, and without one it is not made.
        """
        solved = vars(self._recover_distinct(connection))
        return Recovery(**{name: each[self._inverse] for name, each in solved.items()})

    def _recover_distinct(self, connection: Connection) -> Recovery:
        recovery = self._in_parallel(connection)
        if connection.accepts_preheating or not recovery.preheating_kw.any():
            return recovery
        other = self._in_series(connection) if connection.has_heat_pump else self._idle()
        is_short = recovery.preheating_kw > 0
        return Recovery(
            **{n: np.where(is_short, getattr(other, n), each) for n, each in vars(recovery).items()}
        )

    def _heat_above_pinch_kw(self, approach_k: float) -> Values:
        """A = the least of Q and q(T) * (To - Tr) / (To + d - T), for Tr + d <= T < To + d.

        Between two knots that ratio only rises or falls, so the knots and Tr + d decide.
        """
        source, lowest_c = self._source, self._network.return_c + approach_k
        top_c, flow = self._out_c + approach_k, np.full_like(lowest_c, _UNBOUNDED)
        for knot_c, knot_kw in source.knots():
            binds = (knot_c > lowest_c) & (knot_c < top_c) & (knot_kw > 0)
            if binds.any():
                np.minimum(flow, _ratio(knot_kw, top_c - knot_c), out=flow, where=binds)
        return np.minimum(source.heat_above_kw(lowest_c), flow * self._warming_k)

    def _in_parallel(self, connection: Connection) -> Recovery:
        """Qx = min(A, Cp (To - Tr));  Qc = min((Q - Qx) k / (k - 1), (Cp - Cx) (Ts - Tr))"""
        pipe, back_c = connection.pipe_kw_per_k, self._network.return_c
        exchanger_kw = np.minimum(self._above_pinch_kw, pipe * self._warming_k)
        recovery = replace(
            self._idle(),
            direct_kw=exchanger_kw * self._reaches_supply,
            preheating_kw=exchanger_kw * ~self._reaches_supply,
            exchanger_out_c=np.where(exchanger_kw > 0, self._out_c, back_c),
        )
        if not connection.has_heat_pump:
            return recovery
        spare_flow = pipe - _ratio(exchanger_kw, self._warming_k)
        cop = self._cop(back_c, exchanger_kw)
        most_kw = (self._source.heat_kw - exchanger_kw) * cop / (cop - 1)
        pump_kw = np.minimum(most_kw, spare_flow * self._rise_k)
        pump_kw = np.clip(pump_kw, 0, connection.heat_pump_max_kw)
        return replace(recovery, heat_pump_kw=pump_kw, power_kw=pump_kw / cop)

    def _in_series(self, connection: Connection) -> Recovery:
        """One flow C passes both: Qx = min(A, C (To - Tr));  Qc = C (Ts - Tr) - Qx.

        At a given COP, the greatest C that the source, pipe and pump allow has a closed form.
        The COP depends on C but weakly, so a few rounds settle both.
        """
        back_c, rise_k, warming_k = self._network.return_c, self._rise_k, self._warming_k
        heat_kw, above_kw = self._source.heat_kw, self._above_pinch_kw
        most_kw = connection.heat_pump_max_kw
        by_pump = np.minimum(
            (most_kw + above_kw) / rise_k, most_kw / np.maximum(rise_k - warming_k, 1e-12)
        )
        most_flow = np.minimum(by_pump, connection.pipe_kw_per_k)
        next_cop = self._cop(self._out_c, above_kw)
        for _ in range(_MOST_ROUNDS):
            cop = next_cop
            drawn_k = rise_k * (1 - 1 / cop)
            flow = np.maximum(
                heat_kw / (drawn_k + warming_k / cop), (heat_kw - above_kw / cop) / drawn_k
            )
            flow = np.minimum(flow, most_flow)
            exchanger_kw = np.minimum(above_kw, flow * warming_k)
            between_c = back_c + _ratio(exchanger_kw, flow)
            next_cop = self._cop(between_c, exchanger_kw)
            if np.abs(next_cop - cop).max() < _COP_NOISE:
                break
        pump_kw = np.maximum(flow * rise_k - exchanger_kw, 0)
        nothing = np.zeros_like(pump_kw)
        return Recovery(nothing, nothing, exchanger_kw, pump_kw, pump_kw / cop, between_c)

    def _cop(self, water_in_c: Values, exchanger_kw: Values) -> Values:
        if self._quoted_cop is not None:
            return self._quoted_cop
        source_c = self._source.mean_after_c(exchanger_kw)
        return lorenz_cop(water_in_c, self._network.supply_c, source_c, source_c)

    def _idle(self) -> Recovery:
        nothing = np.zeros_like(self._out_c)
        return Recovery(nothing, nothing, nothing, nothing, nothing, self._network.return_c)


def _distinct(states: Values) -> tuple[Indices, Indices]:
    """Columns that stand for all, and for each column the place of its equal among them.

    Sorting by the sum brings equal columns together, far quicker than `np.unique` on an axis.
    """
    order = np.argsort(states.sum(axis=0))
    is_new = np.append(True, np.diff(states[:, order]).any(axis=0))
    inverse = np.empty_like(order)
    inverse[order] = is_new.cumsum() - 1
    return order[is_new], inverse


def _ratio(amount: Values, divisor: Values) -> Values:
    return amount / np.where(divisor > 0, divisor, 1.0)
