"""What every source comes to: heat in each period, and the temperatures at which it is given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Indices, Values
from heatmarket.economics.heat_pump import ZERO_CELSIUS_K, log_mean_k

# A source at one temperature, such as condensing steam, still needs a slope to divide by.
_LEAST_SPAN_K = 1e-6
_COLDEST_C = -60.0


@dataclass(frozen=True, eq=False)
class CoolingCurves:
    """Shapes of cooling, one in each row, straight between their knots.

    A stream that has fallen by `drops` of its span has given off `shares` of its heat.
    Both rise from 0 to 1 along a row.
    """

    drops: Values
    shares: Values

    def knot_after(self, rows: Indices, share: Values) -> Indices:
        """The knot that ends the piece on which a share lies."""
        count = self.shares.shape[1]
        place = np.searchsorted(_end_to_end(self.shares), share + 2 * rows, side="right")
        return np.asarray(np.clip(place - count * rows, 1, count - 1))


STRAIGHT = CoolingCurves(np.array([[0.0, 1.0]]), np.array([[0.0, 1.0]]))


@dataclass(frozen=True, eq=False)
class WasteHeat:
    """In each period a stream gives `heat_kw` as it cools from `hot_c` to `cold_c`."""

    heat_kw: Values
    hot_c: Values
    cold_c: Values
    curves: CoolingCurves
    curve_rows: Indices
    """Each period's row of `curves`."""

    @classmethod
    def straight(cls, heat_kw: ArrayLike, hot_c: ArrayLike, cold_c: ArrayLike) -> WasteHeat:
        """A stream of constant heat capacity, such as water, oil or air."""
        arrays = (np.array(each, dtype=float, ndmin=1) for each in (heat_kw, hot_c, cold_c))
        heat, hot, cold = np.broadcast_arrays(*arrays)
        return cls(heat, hot, cold, STRAIGHT, np.zeros(heat.size, dtype=np.intp))

    @property
    def span_k(self) -> Values:
        return np.maximum(self.hot_c - self.cold_c, _LEAST_SPAN_K)

    def heat_above_kw(self, temperature_c: Values) -> Values:
        """q(T): what it gives off down to a temperature."""
        drop = (self.hot_c - temperature_c) / self.span_k
        share = _interpolated(self.curve_rows, drop, self.curves.drops, self.curves.shares)
        return self.heat_kw * share

    def temperature_after_c(self, taken_kw: Values) -> Values:
        """The inverse of q(T): how warm it is once some heat has been taken."""
        share = self._share(taken_kw)
        drop = _interpolated(self.curve_rows, share, self.curves.shares, self.curves.drops)
        return self.hot_c - self.span_k * drop

    def mean_after_c(self, taken_kw: Values) -> Values:
        """The mean temperature of the heat that is left: that heat over its entropy.

        On a straight line this is the logarithmic mean. CO2's lies well below that.
        """
        rows, share = self.curve_rows, self._share(taken_kw)
        knot = self.curves.knot_after(rows, share)
        knot_c = self.hot_c - self.span_k * self.curves.drops[rows, knot]
        piece_k = log_mean_k(self.temperature_after_c(taken_kw), knot_c)
        entropy = (self.curves.shares[rows, knot] - share) / piece_k
        entropy += self._entropy_after_knots[np.arange(len(rows)), knot]
        return np.divide(1 - share, entropy, out=piece_k, where=entropy > 0) - ZERO_CELSIUS_K

    def _share(self, taken_kw: Values) -> Values:
        return np.clip(taken_kw / np.where(self.heat_kw > 0, self.heat_kw, 1.0), 0, 1)

    @cached_property
    def _entropy_after_knots(self) -> Values:
        """By period and knot, the integral of dq / T from there to the cold end, for 1 kW."""
        knots_c = self.hot_c[:, None] - self.span_k[:, None] * self.curves.drops[self.curve_rows]
        pieces = np.diff(self.curves.shares)[self.curve_rows]
        pieces /= log_mean_k(knots_c[:, :-1], knots_c[:, 1:])
        return np.pad(pieces[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))

    def knots(self) -> Iterator[tuple[Values, Values]]:
        """From the hot end down: each period's temperature, and the heat given off down to it."""
        span_k, rows = self.span_k, self.curve_rows
        for drops, shares in zip(self.curves.drops.T, self.curves.shares.T, strict=True):
            yield self.hot_c - span_k * drops[rows], self.heat_kw * shares[rows]

    def in_periods(self, periods: Indices) -> WasteHeat:
        heat_kw, hot_c, cold_c = (each[periods] for each in (self.heat_kw, self.hot_c, self.cold_c))
        return WasteHeat(heat_kw, hot_c, cold_c, self.curves, self.curve_rows[periods])

    def warmer_by(self, shift_k: float) -> WasteHeat:
        """The same heat at other temperatures, but none colder than any air."""
        hot_c, cold_c = (np.maximum(c + shift_k, _COLDEST_C) for c in (self.hot_c, self.cold_c))
        return replace(self, hot_c=hot_c, cold_c=cold_c)


def _interpolated(rows: Indices, x: Values, xs: Values, ys: Values) -> Values:
    return np.interp(np.clip(x, 0, 1) + 2 * rows, _end_to_end(xs), ys.ravel())


def _end_to_end(rows: Values) -> Values:
    """Row r moved up by 2 r, so that one call finds every period's place on its own curve."""
    return (rows + 2 * np.arange(len(rows))[:, None]).ravel()
