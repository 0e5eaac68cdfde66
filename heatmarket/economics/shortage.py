"""What a shortage adds to prices. It pays every seller the cap, but no town would let it last."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import PRICE_NOISE

StandIn = Literal["dearest_offer", "highest_ordinary_price"]
_LIFTED_SHARE_OF_THE_CAP = 0.5


@dataclass(frozen=True)
class Scarcity:
    """When a market was short of heat, and what its price would else have been. By period."""

    is_short: Mask
    """Heat went unserved at the cap, in any zone."""
    price_cap: float | Values
    stand_in: float | Values = -np.inf
    stand_in_is: StandIn = "dearest_offer"
    store_gains: Mapping[str, float] = field(default_factory=dict)
    """By storage order, what it earned from prices above the stand-in."""

    @classmethod
    def from_prices(cls, highest: Values, own: Values, price_cap: Values) -> "Scarcity":
        """From public prices alone: the highest of all zones, and those of the seller's own."""
        ordinary = own[own < _LIFTED_SHARE_OF_THE_CAP * price_cap]
        is_short = highest >= price_cap - PRICE_NOISE
        return cls(is_short, price_cap, ordinary.max(initial=0.0), "highest_ordinary_price")

    def is_lifted(self, prices: Values) -> Mask:
        """Pipes and stores carry a shortage's price to other zones and periods, less losses."""
        return (prices >= _LIFTED_SHARE_OF_THE_CAP * self.price_cap) & self.is_short.any()

    def ordinary(self, prices: Values, least: float | Values = 0.0) -> Values:
        """The prices without it. `least` is a seller's bid, below which it would not have sold."""
        lowered = np.minimum(prices, np.maximum(self.stand_in, least))
        return np.where(self.is_lifted(prices), lowered, prices)

    def gain_eur(self, net_mwh: Values, prices: Values) -> float:
        """What it adds to the worth of some heat."""
        return float(np.nansum(net_mwh * (prices - self.ordinary(prices))))
