"""Each balance row's merit order: where its margin lies, and which steps can never be at it."""

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by


class MeritOrders:
    """A bid that goes unserved counts as supply at its price, so each row has one rising curve.

    Its margin lies where that curve makes up the row's demand, less what comes from elsewhere.
    The arguments are by step. Widths, and the MW that a curve has reached, are in merit order.
    """

    def __init__(self, rows: Indices, prices: Values, signed_mw: Values, row_count: int) -> None:
        self._rows = rows
        self._prices = prices
        by_price = np.argsort(prices)
        self._merit = by_price[np.argsort(rows[by_price], kind="stable")]
        self._row = rows[self._merit]
        self._width = np.abs(signed_mw[self._merit])
        totals = sum_by(self._row, self._width, row_count)
        self._reached = np.cumsum(self._width) - (np.cumsum(totals) - totals)[self._row]
        self._demand = sum_by(rows, np.maximum(-signed_mw, 0.0), row_count)
        self._noise = 1e-3 + 1e-12 * totals.sum()

    def margins(self, given_mw: Values) -> Indices:
        """The marginal step of each row that has one, if all else adds `given_mw` to it."""
        enough = np.flatnonzero(self._reached >= (self._demand - given_mw)[self._row])
        return self._merit[enough[np.diff(self._row[enough], prepend=-1) > 0]]

    def out_of_reach(self, least_mw: Values, most_mw: Values) -> tuple[Mask, Mask]:
        """The steps that are priced below any possible price of their row, and those above.

        All else adds between `least_mw` and `most_mw` to each row. The nearest step beyond each
        end stays in reach, since it bounds the price.
        """
        row = self._row
        is_wide = self._width > self._noise
        begins = self._reached - self._width
        is_below = is_wide & (self._reached < (self._demand - most_mw)[row] - self._noise)
        is_above = is_wide & (begins > (self._demand - least_mw)[row] + self._noise)
        price = self._prices[self._merit]
        lowest, highest = np.full(len(least_mw), -np.inf), np.full(len(least_mw), np.inf)
        np.maximum.at(lowest, row[is_below], price[is_below])
        np.minimum.at(highest, row[is_above], price[is_above])
        return self._prices < lowest[self._rows], self._prices > highest[self._rows]
