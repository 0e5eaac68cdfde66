"""A signed power that runs one way at a time: a pipe's flow, or a store's discharge."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.clearing.audit.conditions import Conditions, Gain, SlackThreshold
from heatmarket.clearing.audit.findings import Finding, Rows, Rule
from heatmarket.clearing.audit.tolerances import VOLUME_TOLERANCE, Span, volume_slack
from heatmarket.clearing.audit.zones import ZoneRows


class TwoWay:
    """The power in each direction, and in `net` the signed power within its bounds.

    Arrays are by item and period, or broadcast to that.
    """

    def __init__(
        self,
        power_mw: Values,
        least_mw: Values | float,
        most_mw: Values,
        most_reverse_mw: Values,
        is_lossy: Mask,
    ) -> None:
        self.forward_mw = np.maximum(power_mw, 0.0)
        self.reverse_mw = self.forward_mw - power_mw
        self._slack_mw = volume_slack(power_mw)
        self._least_mw = least_mw
        self._most_mw = most_mw
        self._most_reverse_mw = most_reverse_mw
        self._is_lossy = is_lossy
        self.net = Span(power_mw, least_mw - most_reverse_mw, most_mw, self._slack_mw)

    @property
    def room_mw(self) -> tuple[Values, Values]:
        """How much more it could run forward, and in reverse."""
        return self._most_mw - self.forward_mw, self._most_reverse_mw - self.reverse_mw

    def price_conditions(
        self, gains: dict[str, Gain], threshold: SlackThreshold, counted: Mask
    ) -> Iterator[Conditions]:
        """No direction with room gains by more, and none that runs gains by less."""
        spare_mw = self.forward_mw - self._least_mw, self.reverse_mw
        opposites_mw = self.reverse_mw, self.forward_mw
        # One that runs by a hair may have counted as idle.
        idle_mw = 0.0 if threshold.is_sure else 10 * VOLUME_TOLERANCE
        for gain, more_mw, less_mw, opposite_mw in zip(
            gains.values(), self.room_mw, spare_mw, opposites_mw, strict=True
        ):
            may_start = ~self._is_lossy | (opposite_mw <= idle_mw)
            yield gain.not_above_0(counted & may_start & (more_mw > threshold.mw))
            yield gain.not_below_0(counted & (less_mw > threshold.mw))

    def price_findings(
        self, zones: ZoneRows, items: Rows, rule: Rule, gains: dict[str, Gain]
    ) -> Iterator[Finding]:
        """`gains` holds what one more MWh gains forward, and then in reverse.

        While it runs one way, the other is held at 0. While idle it must have no reason to start
        either way, unless the outcome holds it idle.
        """
        net, tolerance = self.net, zones.price_tolerance
        is_held = zones.held_idle(items.kind, items.ids)
        if zones.shadow.held_idle:
            yield from self._held_findings(items, is_held)
        ways = (
            (self.forward_mw, self.reverse_mw, net.can_rise, net.can_fall),
            (self.reverse_mw, self.forward_mw, net.can_fall, net.can_rise),
        )
        for (verb, (gain, *_)), way in zip(gains.items(), ways, strict=True):
            power_mw, opposite_mw, can_grow, can_shrink = way
            broken = (gain > tolerance) & can_grow & (opposite_mw == 0)
            broken |= (gain < -tolerance) & can_shrink & (power_mw > self._slack_mw)
            problem = f"{{}} MW are {verb}, but each MWh more gains {{}}"
            yield from items.flag(rule, broken & ~is_held, problem, power_mw, gain)

    def _held_findings(self, items: Rows, is_held: Mask) -> Iterator[Finding]:
        power_mw = self.net.value
        runs = np.abs(power_mw) > self._slack_mw
        problem = "counts as held at 0, but runs at {} MW"
        yield from items.flag("held-idle", is_held & runs, problem, power_mw)
        could_burn_heat = self._is_lossy & (self._most_mw > 0) & (self._most_reverse_mw > 0)
        problem = "counts as held at 0, which only one with losses and two directions may"
        yield from items.flag("held-idle", is_held & ~could_burn_heat, problem)
