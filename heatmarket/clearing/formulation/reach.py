"""Which plain steps are too far up or down their merit order ever to be at the margin."""

import numpy as np

from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import Indices, Mask, sum_by


def out_of_reach(
    rows: Indices, prices: Values, signed_mw: Values, least_mw: Values, most_mw: Values
) -> tuple[Mask, Mask]:
    """The steps that are priced below any possible price of their row, and those above.

    By balance row, everything but these steps adds between `least_mw` and `most_mw` to the zone.
    A bid that goes unserved counts as supply at its price, so each row has one rising curve, and
    its margin lies where that curve makes up the balance. The nearest step beyond each end stays
    in reach, since it bounds the price.
    """
    row_count = len(least_mw)
    merit = np.argsort(prices)
    merit = merit[np.argsort(rows[merit], kind="stable")]
    row, price, width = rows[merit], prices[merit], np.abs(signed_mw[merit])
    totals = sum_by(row, width, row_count)
    reached = np.cumsum(width) - (np.cumsum(totals) - totals)[row]
    demand = sum_by(rows, np.maximum(-signed_mw, 0.0), row_count)
    noise = 1e-3 + 1e-12 * totals.sum()

    is_below = (reached < (demand - most_mw)[row] - noise) & (width > noise)
    is_above = (reached - width > (demand - least_mw)[row] + noise) & (width > noise)
    lowest, highest = np.full(row_count, -np.inf), np.full(row_count, np.inf)
    np.maximum.at(lowest, row[is_below], price[is_below])
    np.minimum.at(highest, row[is_above], price[is_above])
    return prices < lowest[rows], prices > highest[rows]
