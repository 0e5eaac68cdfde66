"""A first basis from the market's own structure, which saves the simplex method half its work."""

import numpy as np

from heatmarket.base.arrays import Indices
from heatmarket.clearing.formulation.builder import ModelBuilder
from heatmarket.clearing.formulation.merit import MeritOrders
from heatmarket.clearing.formulation.simple import Steps
from heatmarket.clearing.formulation.stores import Stores


def first_pivots(builder: ModelBuilder, steps: Steps, stores: Stores) -> tuple[Indices, Indices]:
    """Each zone clears on its own, and each store's heat is worth its zone's last price.

    The basis is triangular, and so never singular.
    """
    signed_mw = builder.trader_sign[steps.traders] * steps.most_mw
    merit = MeritOrders(steps.balance_rows, steps.prices, signed_mw, builder.balance.size)
    marginal = merit.margins(builder.given_mw)
    carrying = np.hstack([stores.level[:, :-1], stores.charge[:, -1:]])
    return (
        np.concatenate([steps.balance_rows[marginal], stores.continuity.ravel()]),
        np.concatenate([steps.columns[marginal], carrying.ravel()]),
    )
