"""An honest town, and the orders of one participant who sends anything that is valid.

Its numbers run from a millionth to a million, and come from short lists, so that ties are common.
"""

import random

FLOOR, CAP = -500, 4000
LOAD_MW = [7, 6, 6, 6, 7, 9, 12, 13, 12, 11, 10, 10, 9, 9, 9, 10, 11, 12, 12, 11, 10, 9, 8, 7]
_MW = (0, 1e-6, 3e-6, 0.001, 0.1, 0.1, 1, 2.5, 7, 7, 13, 50, 1000, 1e6)
_MWH = (0, 1e-6, 0.1, 1, 100, 100, 1000, 1e6, 1e9)
_PRICES = (FLOOR, FLOOR, -20, 0, 0.1 + 0.2, 12, 30, 30.0000001, 58, 3999, CAP, CAP)
_COSTS = (0, 1e-6, 1, 100, 1e4, 1e10)
_SHARES = (0, 1e-9, 0.001, 0.05, 0.5, 0.89, 0.999999)
_HOURS = (0, 0.3, 1, 5, 24, 168, 1e6)


def honest_town():
    """By participant, its orders. Any two of the three plants can serve the homes."""
    seller = {"type": "simple", "side": "sell", "zone": "town"}
    straw = {"type": "unit", "zone": "town", "min_mw": 2, "start_cost": 100, "min_up_hours": 4}
    return {
        "homes": [seller | {"id": "load", "side": "buy", "price": CAP, "quantity_mw": LOAD_MW}],
        "plant": [
            straw | {"id": "straw", "price": 22, "quantity_mw": 8},
            seller | {"id": "chips", "price": 30, "quantity_mw": 8, "min_mw": 1, "fixed_cost": 20},
            seller | {"id": "gas", "price": 58, "quantity_mw": 15},
        ],
    }


def odd_orders(seed, *, sides=("buy", "sell")):
    """The same few orders for the same seed."""
    dice = _Dice(seed)
    dice.sides = sides
    kinds = (dice.store, dice.store, dice.simple, dice.conditional, dice.unit, dice.block)
    kinds += (dice.flexible,)
    count = dice.choice((1, 1, 2, 3, 5))
    return [{"id": f"o{k}", "zone": "town", **dice.choice(kinds)()} for k in range(count)]


class _Dice(random.Random):
    def series(self, values):
        return self.choice(values) if self.random() < 0.7 else self.choices(values, k=len(LOAD_MW))

    def some(self, chance, **options):
        return {k: self.choice(values) for k, values in options.items() if self.random() < chance}

    def store(self):
        least, opening, most = sorted(self.choices(_MWH, k=3))
        store = {"type": "storage", "capacity_mwh": most}
        store |= {"charge_mw": self.choice(_MW), "discharge_mw": self.choice(_MW)}
        store |= self.some(0.6, min_mwh=[least], loss_per_hour=_SHARES)
        store |= self.some(0.4, initial_mwh=[opening], final_min_mwh=[opening, most])
        efficiencies = (0.001, 0.3, 0.97, 0.999999)
        store |= self.some(0.3, charge_efficiency=efficiencies, discharge_efficiency=efficiencies)
        store |= self.some(0.3, discharge_cost=(1, CAP), end_value=_PRICES, may_spill=[True])
        return store | self.some(0.25, inflow_mw=[self.series(_MW)], outflow_mw=[self.series(_MW)])

    def stepped(self):
        order = {"price": self.series(_PRICES), "quantity_mw": self.series(_MW)}
        least, most = sorted(self.choices(_MWH, k=2))
        order |= self.some(0.4, ramp_up_mw_per_h=_MW, ramp_down_mw_per_h=_MW, initial_mw=_MW)
        return order | self.some(0.25, min_total_mwh=[least], max_total_mwh=[most])

    def simple(self):
        return {"type": "simple", "side": self.choice(self.sides), **self.stepped()}

    def conditional(self):
        order = self.simple() | {"fixed_cost": self.choice(_COSTS)}
        return order | self.some(0.6, min_mw=[order["quantity_mw"]])

    def unit(self):
        unit = {"type": "unit", **self.stepped(), "min_mw": self.series(_MW)}
        unit |= self.some(0.6, start_cost=_COSTS, min_up_hours=_HOURS, min_down_hours=_HOURS)
        unit |= self.some(0.3, running_cost_per_h=_COSTS)
        return unit | self.some(1 if "initial_mw" in unit else 0.5, on_for_hours=_HOURS)

    def block(self):
        block = {"type": "block", "side": self.choice(self.sides), "price": self.choice(_PRICES)}
        return block | {"quantity_mw": self.series(_MW)} | self.some(0.4, min_acceptance=_SHARES)

    def flexible(self):
        order = {"type": "flexible", "side": self.choice(self.sides), "price": self.choice(_PRICES)}
        return order | {"quantity_mw": self.choice(_MW), "duration_periods": self.randint(1, 24)}
