"""Seeded books of 8 to 10 blocks in a thin market, where the no-loss rule often costs welfare.

The blocks are large beside the steps of the merit order and priced near its middle, so that
accepting one often moves the price past its own limit.
"""

import math
import random

from tests.support import sample_books
from tests.support.tiny_books import buy, pipe, sell, tank

FEATURES = ("ramps", "totals", "losses", "divisible", "parents", "groups", "flexible")
_HAIRS = (1, 1, 1 + 2e-16, 1 - 2e-16, 1 + 1e-13, 1 - 1e-13)


def block_book(seed, features=()):
    """The same book, as JSON data, for the same seed and the same of the `FEATURES`.

    One seed in three gives round numbers with many ties, one the same with float noise, and one
    prices in cents.
    """
    dice = _Dice(seed, features)
    data = dice.book()
    return _with_float_noise(data, dice) if seed % 3 == 1 else data


def _with_float_noise(data, dice):
    """Odd factors keep every tie, but sums that were equal then differ in their last digits."""
    price_factor, quantity_factor = dice.choices((1, 1.23, 1 / 3, math.pi), k=2)

    def blurred(name, value):
        if isinstance(value, dict):
            return {key: blurred(key, part) for key, part in value.items()}
        if isinstance(value, list):
            return [blurred(name, part) for part in value]
        if name in ("price", "tariff"):
            return value * price_factor * dice.choice(_HAIRS)
        if name.endswith(("_mw", "_mwh", "_mw_per_h")):
            return value * quantity_factor * dice.choice(_HAIRS)
        return value

    return blurred("", data)


class _Dice(random.Random):
    def __init__(self, seed, features):
        super().__init__(seed)
        self.features = features
        self.is_round = seed % 3 < 2
        self.periods = self.choice((2, 3, 3))
        self.zones = "AB" if "totals" in features else self.choice(("A", "AB"))
        # A low middle gives some prices below 0, at which it would pay to run both ways at once.
        self.middle = self.choice((10, 40)) if "losses" in features else 40

    def book(self):
        orders = [*self.merit_orders(), *self.plants(), *self.stores(), *self.blocks()]
        if "flexible" in self.features:
            side = self.choice((sell, buy))
            orders.append(side("run", self.price(10), 5, self.zone(), kind="flexible"))
        return sample_books.book(
            *orders,
            zones=self.zones,
            periods=self.periods,
            pipes=[self.link()] if len(self.zones) > 1 else [],
            pricing="uniform",
            supply_first=False,
        )

    def zone(self):
        return self.choice(self.zones)

    def price(self, spread):
        if self.is_round:
            return self.middle + self.randrange(-spread, spread + 1, 5)
        return round(self.middle + self.uniform(-spread, spread), 2)

    def merit_orders(self):
        for zone in self.zones:
            for side, name in ((sell, "offer"), (buy, "bid")):
                for k in range(4 // len(self.zones)):
                    prices = [self.price(35) for _ in range(self.periods)]
                    yield side(f"{name}-{zone}{k}", prices, self.choice((3, 4, 6)), zone)

    def plants(self):
        if "ramps" in self.features:
            mw_per_h = self.choice((0, 1, 2))
            ramps = {"ramp_up_mw_per_h": mw_per_h, "ramp_down_mw_per_h": mw_per_h}
            yield sell("slow", self.price(10), 15, self.zone(), **ramps)
        if "totals" in self.features:
            yield sell("fuel", self.price(20), 6, self.zone(), max_total_mwh=self.choice((4, 8)))

    def stores(self):
        if "losses" in self.features:
            losses = {"charge_efficiency": self.choice((0.5, 0.9)), "discharge_efficiency": 0.8}
            yield tank("tank", self.choice((2, 4)), 5, self.zone(), **losses)
        elif self.random() < 0.3:
            yield tank("tank", 4, 2, self.zone())

    def link(self):
        mw = self.choice((4, 10))
        fields = {"reverse_capacity_mw": mw, "tariff": self.choice((0, 0, 2))}
        if "totals" in self.features:
            fields["max_total_mwh"] = fields["min_total_mwh"] = 0
        if "losses" in self.features:
            fields["loss"] = self.choice((0, 0.1, 0.25))
        return pipe("AB", mw, **fields)

    def blocks(self):
        blocks = []
        # A flexible order multiplies the selections as two more blocks would.
        for k in range(8 if "flexible" in self.features else self.randint(8, 10)):
            profile = self.choices((0, 0, 0, 3, 5, 8), k=self.periods)
            profile[self.randrange(self.periods)] = self.choice((4, 5, 7, 9))
            side = self.choice((sell, sell, buy))
            block = side("", self.price(10), profile, self.zone(), kind="block")
            if blocks and self.is_round and self.random() < 0.1:
                block = self.choice(blocks)
            blocks.append(block | {"id": f"block-{k}"} | self.block_terms(k))
        return blocks

    def block_terms(self, k):
        terms = {}
        if "divisible" in self.features and self.random() < 0.3:
            terms["min_acceptance"] = self.choice((0.25, 0.5))
        if "parents" in self.features and k and self.random() < 0.4:
            terms["parent"] = f"block-{self.randrange(k)}"
        elif "groups" in self.features and self.random() < 0.4:
            terms["exclusive_group"] = self.choice("gh")
        return terms
