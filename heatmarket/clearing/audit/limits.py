"""Ramps and totals on an order's volume, a pipe's signed flow or a zone's net export."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Limits
from heatmarket.clearing.audit.conditions import ANY_ROOM
from heatmarket.clearing.audit.copies import Copies
from heatmarket.clearing.audit.findings import Finding, Rows
from heatmarket.clearing.audit.tolerances import LAST_VOLUME_DIGIT, Span, volume_slack
from heatmarket.clearing.audit.zones import ZoneRows, advanced, columns, delayed


class LimitedRows(Rows):
    """Some rows of `owner`, with their `limits` held against `power_mw`.

    `ceiling_mw` and `floor_mw` are the bounds whose sudden narrowing is an outage: a ramp yields
    to it. All three tables have a row for each of the owner's items.
    """

    def __init__(
        self,
        market: ZoneRows,
        owner: Rows,
        limits: dict[int, Limits],
        power_mw: Values,
        ceiling_mw: Values | None = None,
        floor_mw: Values | None = None,
        copies: Copies | None = None,
    ) -> None:
        self.rows = rows = list(limits)
        super().__init__(owner.kind, [owner.ids[row] for row in rows])
        self._market = market
        up, down, initial, least, most = columns([_terms(each) for each in limits.values()])
        rise, fall = market.hours * up, market.hours * down
        energy = market.hours * power_mw[rows].sum(axis=1)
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
        slack = volume_slack(energy) + LAST_VOLUME_DIGIT * market.period_count
        self.total = Span(energy, least[:, 0], most[:, 0], slack)

        keys = [f"{self.kind}:{name}" for name in self.ids]
        heads = [f"{self.kind}:{owner.ids[copies.head[row]]}" for row in rows] if copies else keys
        self._ramp_price = market.spread([market.shadow.ramps.get(key, 0.0) for key in heads])
        self._total_price = np.array([market.shadow.totals.get(key, 0.0) for key in keys], float)

    def toll(self) -> Values:
        """EUR/MWh that the limits take from one more MW: (ramp[t] - ramp[t+1]) / h + total."""
        ramps = self._ramp_price - advanced(self._ramp_price, 0.0)
        toll: Values = ramps / self._market.hours + self._total_price[:, None]
        return toll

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
        change, total = self.change.with_slack(ANY_ROOM.mw), self.total.with_slack(ANY_ROOM.mw)
        return ~(change.is_outside.any(axis=1) | total.is_outside)

    def findings(self) -> Iterator[Finding]:
        change, total, tolerance = self.change, self.total, self._market.price_tolerance
        problem = "changes by {} MW, outside its ramps of {} to {}"
        yield from self.flag("ramp", change.is_outside, problem, *change.amounts)
        problem = "comes to {} MWh, outside its totals of {} to {}"
        yield from self.flag("total", total.is_outside, problem, *total.amounts)
        for name, span, price in (
            ("ramp", change, self._ramp_price),
            ("total", total, self._total_price),
        ):
            problem = f"its {name} has a shadow price of {{}}, but stands at {{}} in {{}} to {{}}"
            broken = span.would_move(price, tolerance)
            yield from self.flag("shadow-price", broken, problem, price, *span.amounts)


def export_limits(market: ZoneRows, net_export_mw: Values) -> LimitedRows | None:
    limits = with_limits([zone.net_export for zone in market.book.zones])
    return LimitedRows(market, market, limits, net_export_mw) if limits else None


def with_limits(items: Sequence[Limits | None]) -> dict[int, Limits]:
    """The items that have limits, by their row."""
    return {row: item for row, item in enumerate(items) if item is not None and item.has_limits}


def _terms(limits: Limits) -> tuple[float | None, ...]:
    def stated(value: float | None, absent: float) -> float:
        return absent if value is None else value

    return (
        stated(limits.ramp_up_mw_per_h, np.inf),
        stated(limits.ramp_down_mw_per_h, np.inf),
        limits.initial_mw,
        stated(limits.min_total_mwh, -np.inf),
        stated(limits.max_total_mwh, np.inf),
    )
