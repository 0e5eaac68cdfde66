"""What a source does to a market's units. Their starts and hours on are in no price."""

from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import Book, UnitOrder
from heatmarket.clearing.results.accounts import energy_mwh, merit_order
from heatmarket.studies.summary import Summary
from heatmarket.tools.assessment.model.plant import Offer


@dataclass(frozen=True)
class UnitsInRun:
    """Of all units together, over one run of the study."""

    starts: int
    uplift: float
    crowded_out_mwh: float
    """The source's heat that stayed unsold while dearer units ran at their minimum load."""


def unit_figures(summary: Summary, book: Book, offer: Offer, made_mw: Values) -> UnitsInRun:
    """`book` spans the delivered periods."""
    units = [order for order in book.orders if isinstance(order, UnitOrder)]
    crowded_out_mw = np.zeros_like(made_mw)
    for price, offered_mw, taken_mw in merit_order(offer.as_order(""), made_mw):
        held_mw = sum(_held_mw(unit, summary.run.accepted_mw[unit.id], price) for unit in units)
        crowded_out_mw += np.minimum(offered_mw - taken_mw, held_mw - crowded_out_mw).clip(0)
    return UnitsInRun(
        starts=sum(totals.starts for totals in summary.units.values()),
        uplift=sum(totals.uplift for totals in summary.units.values()),
        crowded_out_mwh=energy_mwh(crowded_out_mw, book.period_hours),
    )


def _held_mw(unit: UnitOrder, output_mw: Values, price: Values) -> Values:
    """What it gives at its minimum load, in steps that ask more than `price`."""
    dearer_mw = sum(
        taken_mw * (bid > price + PRICE_NOISE) for bid, _, taken_mw in merit_order(unit, output_mw)
    )
    return np.where(output_mw <= np.asarray(unit.min_mw) + QUANTITY_NOISE, dearer_mw, 0.0)
