"""Ramps and totals on an order's volume, a pipe's signed flow or a zone's net export."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Limits
from heatmarket.clearing.audit.conditions import ANY_SLACK
from heatmarket.clearing.audit.copies import Copies
from heatmarket.clearing.audit.findings import Finding, Rows
from heatmarket.clearing.audit.tolerances import LAST_VOLUME_DIGIT, Span, volume_slack
from heatmarket.clearing.audit.zones import ZoneRows, advanced, column, delayed


class LimitedRows(Rows):
    """Some rows of `owner`, with their `limits` held against `power_mw`.

    `ceiling_mw` and `floor_mw` are the bounds whose sudden narrowing is an outage: a ramp yields
    to it. All three are by the owner's item and period. `rows` lists the items that have limits.
    `change` is their MW from one period to the next, by item and period, and `total` their MWh.
    """

    def __init__(
        self,
        zones: ZoneRows,
        owner: Rows,
        limits: dict[int, Limits],
        power_mw: Values,
        ceiling_mw: Values | None = None,
        floor_mw: Values | None = None,
        copies: Copies | None = None,
    ) -> None:
        self.rows = rows = list(limits)
        super().__init__(owner.kind, [owner.ids[row] for row in rows])
        self._zones = zones
        items = limits.values()
        rise = zones.hours * column((item.ramp_up_mw_per_h for item in items), absent=np.inf)
        fall = zones.hours * column((item.ramp_down_mw_per_h for item in items), absent=np.inf)
        initial = column(item.initial_mw for item in items)
        least = column((item.min_total_mwh for item in items), absent=-np.inf)
        most = column((item.max_total_mwh for item in items), absent=np.inf)
        energy = zones.hours * power_mw[rows].sum(axis=1)
        if copies:
            power_mw = copies.joined(power_mw)
            ceiling_mw = None if ceiling_mw is None else copies.joined(ceiling_mw)
            floor_mw = None if floor_mw is None else copies.joined(floor_mw)
        if ceiling_mw is not None:
            fall = np.fmax(fall, delayed(ceiling_mw[rows], initial) - ceiling_mw[rows])
        if floor_mw is not None:
            rise = np.fmax(rise, floor_mw[rows] - delayed(floor_mw[rows], initial))

        power = power_mw[rows]
        before = delayed(power, initial)
        if copies:
            before += copies.restarts_mw(power_mw.shape)[rows]
        is_free = np.isnan(before)
        self.change = Span(
            np.where(is_free, 0.0, power - before),
            np.where(is_free, -np.inf, -fall),
            np.where(is_free, np.inf, rise),
            volume_slack(power),
        )
        slack = volume_slack(energy) + LAST_VOLUME_DIGIT * zones.period_count
        self.total = Span(energy, least[:, 0], most[:, 0], slack)

        keys = [f"{self.kind}:{name}" for name in self.ids]
        heads = [f"{self.kind}:{owner.ids[copies.head[row]]}" for row in rows] if copies else keys
        self._ramp_price = zones.spread([zones.shadow.ramps.get(key, 0.0) for key in heads])
        self._total_price = np.array([zones.shadow.totals.get(key, 0.0) for key in keys], float)

    def shadow_cost(self) -> Values:
        """What the limits take from one more MWh: (ramp[t] - ramp[t+1]) / h + total."""
        ramps = self._ramp_price - advanced(self._ramp_price, 0.0)
        cost: Values = ramps / self._zones.hours + self._total_price[:, None]
        return cost

    def binds(self, room_mw: float | None = None) -> Mask:
        """Where the total, the ramp into the period or the ramp out of it is at its limit."""
        change, total = self.change, self.total
        if room_mw is not None:
            change, total = change.with_slack(room_mw), total.with_slack(room_mw)
        at_ramp = ~(change.can_rise & change.can_fall)
        at_total = ~(total.can_rise & total.can_fall)
        binds: Mask = at_ramp | at_total[:, None]
        binds[:, :-1] |= at_ramp[:, 1:]
        return binds

    def are_kept(self) -> Mask:
        """By item, beyond doubt: a limit that is missed by a hair may have counted as missed."""
        change, total = self.change.with_slack(ANY_SLACK.mw), self.total.with_slack(ANY_SLACK.mw)
        return ~(change.is_outside.any(axis=1) | total.is_outside)

    def findings(self) -> Iterator[Finding]:
        change, total = self.change, self.total
        problem = "changes by {} MW, outside its ramps of {} to {}"
        yield from self.flag("ramp", change.is_outside, problem, *change.amounts)
        problem = "comes to {} MWh, outside its totals of {} to {}"
        yield from self.flag("total", total.is_outside, problem, *total.amounts)
        for name, span, price in (
            ("ramp", change, self._ramp_price),
            ("total", total, self._total_price),
        ):
            problem = f"its {name} has a shadow price of {{}}, but stands at {{}} in {{}} to {{}}"
            broken = span.would_move(price, self._zones.price_tolerance)
            yield from self.flag("shadow-price", broken, problem, price, *span.amounts)


def export_limits(zones: ZoneRows, net_export_mw: Values) -> LimitedRows | None:
    """The zones with limits on `net_export_mw`, which is by zone and period, if there are any."""
    limits = with_limits([zone.net_export for zone in zones.book.zones])
    return LimitedRows(zones, zones, limits, net_export_mw) if limits else None


def with_limits(items: Sequence[Limits | None]) -> dict[int, Limits]:
    """The items that have limits, by their row."""
    return {row: item for row, item in enumerate(items) if item is not None and item.has_limits}
