"""A first basis from the market's own structure, which saves the simplex method half its work."""

import numpy as np

from heatmarket.clearing.formulation.draft import Draft
from heatmarket.clearing.formulation.merit import MeritOrders
from heatmarket.clearing.formulation.simple import Steps
from heatmarket.clearing.formulation.stores import Stores
from heatmarket.clearing.program import Indices


def first_pivots(draft: Draft, steps: Steps, stores: Stores) -> tuple[Indices, Indices]:
    """Each zone clears on its own, and each store's heat is worth its zone's last price.

    The basis is triangular, and so never singular.
    """
    signed_mw = draft.trader_sign[steps.traders] * steps.most_mw
    merit = MeritOrders(steps.balance_rows, steps.prices, signed_mw, draft.balance.size)
    marginal = merit.margins(draft.given_mw)
    carrying = np.hstack([stores.level[:, :-1], stores.charge[:, -1:]])
    return (
        np.concatenate([steps.balance_rows[marginal], stores.continuity.ravel()]),
        np.concatenate([steps.columns[marginal], carrying.ravel()]),
    )
