"""Units: when they may be on, how fast they may move, and what is made good to them."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket.book import UnitOrder
from heatmarket.book.book import EarlierBid
from heatmarket.book.chains import total_edges
from heatmarket.clearing.audit.findings import Finding, Rows
from heatmarket.clearing.audit.tolerances import LAST_VOLUME_DIGIT, Span, volume_slack
from heatmarket.clearing.audit.zones import ZoneRows, advanced, column, delayed


class UnitRows(Rows):
    """The units among the stepped orders, whose rows they have in `rows`.

    Tables are by unit and period. `total` is by unit and span: the horizon, or a study's day.
    """

    def __init__(
        self,
        zones: ZoneRows,
        units: Sequence[UnitOrder],
        rows: list[int],
        volume_mw: Values,
        quantity_mw: Values,
    ) -> None:
        super().__init__("order", [unit.id for unit in units])
        self.rows = rows
        self._zones = zones
        self._units = units
        self._volume_mw = volume_mw
        self._quantity_mw = quantity_mw
        self.is_on: Mask = np.array([zones.outcome.on[name] for name in self.ids]) == 1
        self._was_on: Mask = delayed(1.0 * self.is_on, column(u.opens_on for u in units)) == 1
        stated_mw = zones.spread([unit.min_mw for unit in units])
        self._is_out: Mask = (quantity_mw == 0) | (quantity_mw < stated_mw - NEGLIGIBLE)
        self.min_mw = np.minimum(stated_mw, quantity_mw)
        running = zones.spread([unit.running_cost_per_h for unit in units])
        starts = self.is_on & ~self._was_on
        self.commitment_eur = zones.hours * running * self.is_on
        """The cost of being on, and of starting."""
        self.commitment_eur += column(unit.start_cost for unit in units) * starts
        self._opening_mw = column(unit.initial_mw if unit.opens_on else 0.0 for unit in units)
        self._set_ramps()
        self._set_totals()

    def _set_ramps(self) -> None:
        hours, opening = self._zones.hours, self._opening_mw
        up = hours * column((unit.ramp_up_mw_per_h for unit in self._units), absent=np.inf)
        down = hours * column((unit.ramp_down_mw_per_h for unit in self._units), absent=np.inf)
        quantity_before = delayed(self._quantity_mw, opening)
        rise = np.fmax(up, self.min_mw - delayed(self.min_mw, opening))
        self._fall_mw = np.fmax(down, quantity_before - self._quantity_mw)
        leaves_from = delayed(self.min_mw, self.min_mw[:, :1])
        self._stop_mw = np.fmax(down, np.where(self._is_out, quantity_before, leaves_from))
        on, was_on = self.is_on, self._was_on
        highest = np.where(on, np.where(was_on, rise, np.maximum(up, self.min_mw)), 0.0)
        lowest = np.where(was_on, -np.where(on, self._fall_mw, self._stop_mw), 0.0)
        before = delayed(self._volume_mw, opening)
        is_free = np.isnan(before)
        self._change = Span(
            np.where(is_free, 0.0, self._volume_mw - before),
            np.where(is_free | np.isinf(down), -np.inf, lowest),
            np.where(is_free | np.isinf(up), np.inf, highest),
            volume_slack(self._volume_mw),
        )
        shadow = self._zones.shadow.ramps
        self._ramp_price = self._zones.spread([shadow.get(f"order:{u}", 0.0) for u in self.ids])

    def _set_totals(self) -> None:
        zones = self._zones
        edges = total_edges(zones.book)
        self._span_lengths = np.diff(edges)
        energy = zones.hours * np.add.reduceat(self._volume_mw, edges[:-1], axis=1)
        self._total = Span(
            energy,
            column((unit.min_total_mwh for unit in self._units), absent=-np.inf),
            column((unit.max_total_mwh for unit in self._units), absent=np.inf),
            volume_slack(energy) + LAST_VOLUME_DIGIT * zones.period_count,
        )
        later = ["", *(f":{span}" for span in range(2, len(edges)))]
        self._total_price = np.array(
            [[zones.shadow.totals.get(f"order:{u}{end}", 0.0) for end in later] for u in self.ids]
        )

    def shadow_cost(self) -> Values:
        """What the limits take from one more MWh."""
        ramps = (self._ramp_price - advanced(self._ramp_price, 0.0)) / self._zones.hours
        cost: Values = ramps + self._total_price.repeat(self._span_lengths, axis=1)
        return cost

    def binds(self, room_mw: float | None = None) -> Mask:
        """Where the total, the ramp into the period or the ramp out of it is at its limit."""
        change, total = self._change, self._total
        if room_mw is not None:
            change, total = change.with_slack(room_mw), total.with_slack(room_mw)
        at_ramp = ~(change.can_rise & change.can_fall)
        binds: Mask = at_ramp | ~(total.can_rise & total.can_fall).repeat(
            self._span_lengths, axis=1
        )
        binds[:, :-1] |= at_ramp[:, 1:]
        return binds

    def findings(self) -> Iterator[Finding]:
        volume, slack = self._volume_mw, volume_slack(self._volume_mw)
        problem = "is on, but its quantity of {} MW is 0 or below its min_mw"
        yield from self.flag("unit-outage", self.is_on & self._is_out, problem, self._quantity_mw)
        problem = "is off, but {} MW are accepted"
        yield from self.flag("unit-output", ~self.is_on & (volume > slack), problem, volume)
        is_short = self.is_on & (volume + slack < self.min_mw)
        problem = "is on at {} MW, below its min_mw of {}"
        yield from self.flag("unit-output", is_short, problem, volume, self.min_mw)
        for row in range(len(self.ids)):
            yield from self._time_findings(row)

        change, total = self._change, self._total
        problem = "changes by {} MW, outside {} to {}, which its ramps allow"
        yield from self.flag("ramp", change.is_outside, problem, *change.amounts)
        tolerance = self._zones.price_tolerance
        problem = "its ramp has a shadow price of {}, but stands at {} in {} to {}"
        broken = change.would_move(self._ramp_price, tolerance)
        yield from self.flag("shadow-price", broken, problem, self._ramp_price, *change.amounts)
        is_mispriced = total.would_move(self._total_price, tolerance)
        least, most = (np.ravel(end) for end in total.amounts[1:])
        for span, (energy, price) in enumerate(
            zip(total.value.T, self._total_price.T, strict=True)
        ):
            problem = "comes to {} MWh, outside its totals of {} to {}"
            yield from self.flag("total", total.is_outside[:, span], problem, energy, least, most)
            problem = "its total has a shadow price of {}, but stands at {} in {} to {}"
            amounts = price, energy, least, most
            yield from self.flag("shadow-price", is_mispriced[:, span], problem, *amounts)

    def _time_findings(self, row: int) -> Iterator[Finding]:
        """Each run and rest is measured where it ends. An outage may cut a run short."""
        unit = self._units[row]
        state = unit.opens_on
        stated = unit.on_for_hours if state else unit.off_for_hours
        lasted = np.inf if stated is None else stated
        period = 0
        for is_on, periods in groupby(self.is_on[row].tolist()):
            if is_on != state:
                if is_on and lasted < unit.min_down_hours - NEGLIGIBLE:
                    shortest = f"min_down_hours of {quote(unit.min_down_hours)}"
                    problem = f"starts after {quote(lasted)} h off, below its {shortest}"
                    yield self.finding("unit-min-down", problem, row, period)
                is_early = not is_on and lasted < unit.min_up_hours - NEGLIGIBLE
                if is_early and not self._is_out[row, period]:
                    shortest = f"min_up_hours of {quote(unit.min_up_hours)}"
                    problem = f"stops after {quote(lasted)} h on, below its {shortest}"
                    yield self.finding("unit-min-up", problem, row, period)
                state, lasted = is_on, 0.0
            length = len(list(periods))
            lasted += length * self._zones.hours
            period += length

    def owed_eur(self, steps_eur: Values, price: Values) -> Values:
        """By unit, its uplift. By unit and period: the cost of its steps, and the price it gets."""
        losses = steps_eur + self.commitment_eur - self._zones.hours * price * self._volume_mw
        owed = losses.sum(axis=1)
        for earlier in self._zones.book.earlier_bids:
            row = self.ids.index(earlier.order)
            count = self._forced_count(row)
            agreed = self._loss_at(earlier, row, price[row, :count])
            owed[row] = losses[row, count:].sum() + min(losses[row, :count].sum(), agreed)
        eur: Values = np.maximum(owed, 0.0)
        return eur

    def _forced_count(self, row: int) -> int:
        """For how many periods its own order keeps it on."""
        unit, count = self._units[row], self._zones.period_count
        if unit.min_total_mwh:
            return count
        if unit.on_for_hours is None:
            return 0
        lowest_mw = unit.initial_mw or 0.0
        for period in range(count):
            has_run = (
                unit.on_for_hours + period * self._zones.hours >= unit.min_up_hours - NEGLIGIBLE
            )
            is_low = lowest_mw <= self._stop_mw[row, period] + NEGLIGIBLE
            if self._is_out[row, period] or (has_run and is_low):
                return period
            lowest_mw = max(lowest_mw - self._fall_mw[row, period], self.min_mw[row, period])
        return count

    def _loss_at(self, earlier: EarlierBid, row: int, prices: Values) -> float:
        """Over the periods of `prices`. A loss counts only on the MW that this bid forces."""
        loss = 0.0
        for period, price in enumerate(prices.tolist()):
            mw = self._volume_mw[row, period]
            is_agreed = period < len(earlier.forced_mw)
            margin = 0.0 if earlier.price is None else earlier.price - price
            if is_agreed and self.is_on[row, period]:
                is_light = mw < earlier.min_mw
                loss += earlier.running_cost_per_h * (mw / earlier.min_mw if is_light else 1.0)
            if margin > 0:
                mw = min(mw, earlier.forced_mw[period]) if is_agreed else 0.0
            loss += margin * mw
        return self._zones.hours * loss
