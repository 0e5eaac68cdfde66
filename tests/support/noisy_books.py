"""Random books whose numbers lie a hair apart, as formulas and exports leave them."""

import copy
import math
import random

import numpy as np

from heatmarket import InputError, read_book
from tests.support.random_books import random_book

PRICES = ("price", "tariff", "discharge_cost", "end_value", "shortfall_price")
RATIOS = ("loss", "charge_efficiency", "discharge_efficiency", "min_acceptance")
HAIRS = (1e-14, 1e-12, 1e-10, 1e-9, 1e-8, 4e-8, 1e-7, 2e-7, 5e-7, 9e-7, 1e-6, 1e-6, 2e-6, 1e-5)
# An odd factor keeps every tie, but leaves no round number to fall back on.
FACTORS = (1, 1, 1.23, 12.3, 1 / 3, math.pi, 41.7 / 7)


def noisy_book(seed):
    """The same checked book for the same seed."""
    dice = random.Random(seed)
    clean = random_book(seed) if seed % 2 else town(dice)
    while True:
        try:
            return read_book(with_noise(clean, dice))
        except InputError:
            # The noise has put a minimum clearly above its maximum.
            continue


def town(dice):
    """Homes at the cap, twin plants, and a supply that often meets demand exactly."""
    periods, zones = dice.choice((1, 2, 4, 6)), list("ABC"[: dice.randint(1, 3)])

    def series(values):
        return dice.choices(values, k=periods) if dice.random() < 0.6 else dice.choice(values)

    def order(side, price, mw, kind="simple", **fields):
        terms = {"type": kind, "side": side, "zone": dice.choice(zones), "price": price}
        return terms | {"quantity_mw": mw, **fields}

    offers = (-500, 0, 10, 10, 30, 30, 45, 80, 1257.615)
    orders = [order("buy", 4000, series((2, 5, 7, 10, 12))) for _ in range(dice.randint(1, 3))]
    orders += [order("buy", dice.choice((30, 60)), series((0, 2, 5)))] * dice.randint(0, 2)
    for _ in range(dice.randint(1, 4)):
        orders += [order("sell", series(offers), series((0, 2, 5, 5, 10)))] * dice.randint(1, 3)
    for _ in range(dice.choice((0, 0, 1, 2, 3))):
        side = dice.choice(("sell", "sell", "buy"))
        price = dice.choice(offers if side == "sell" else (60, 4000))
        fields = dice.choice(
            (
                {"kind": "block", "min_acceptance": dice.choice((0, 0.5, 1, 1))},
                {"kind": "flexible"},
                {"min_mw": dice.choice((0, 2, 5)), "fixed_cost": dice.choice((0, 1, 150))},
                {"ramp_up_mw_per_h": 2, "ramp_down_mw_per_h": 3},
                {"max_total_mwh": 10},
            )
        )
        orders += [order(side, price, dice.choice((5, 7, 10)), **fields)] * dice.randint(1, 2)
    for _ in range(dice.choice((0, 1, 1, 2))):
        tank = {"type": "storage", "zone": dice.choice(zones), "capacity_mwh": 10, "charge_mw": 5}
        tank |= {"discharge_mw": dice.choice((2, 5)), "initial_mwh": dice.choice((0, 5))}
        tank |= {"end_value": dice.choice((0, 10, 30)), "final_min_mwh": dice.choice((0, 0, 5))}
        orders.append(tank | {"charge_efficiency": dice.choice((1, 1, 0.9))})
    ends = [("A", "B"), ("B", "C"), ("C", "A")][: (0, 1, dice.randint(2, 3))[len(zones) - 1]]
    pipes = [
        {"id": start + end, "from": start, "to": end, "capacity_mw": dice.choice((2, 5, 20))}
        | {"reverse_capacity_mw": dice.choice((0, 5, 20)), "loss": dice.choice((0, 0, 0, 0.02))}
        for start, end in ends
    ]
    return {
        "delivery_day": "2026-01-15",
        "periods": periods,
        "period_minutes": dice.choice((15, 60, 60)),
        "zones": [{"id": zone} for zone in zones],
        "pipes": pipes,
        "orders": [{"id": f"order-{k}", **each} for k, each in enumerate(orders)],
    }


def with_noise(data, dice):
    data, factor = copy.deepcopy(data), dice.choice(FACTORS)
    chance, hairs = dice.choice((0.1, 0.3, 0.7)), dice.choice((HAIRS, [dice.choice(HAIRS)]))
    is_single = dice.random() < 0.3
    floor, cap = data.get("price_floor", -500), data.get("price_cap", 4000)

    def blurred(name, number):
        is_quantity = name.endswith(("_mw", "_mwh", "_mw_per_h"))
        number = number * factor if is_quantity else number
        if not (is_quantity or name in PRICES or name in RATIOS) or dice.random() > chance:
            return number
        if is_single or name in RATIOS:
            return float(np.float32(number))
        noisy = number + dice.choice((-1, 1)) * dice.choice(hairs)
        return min(max(noisy if number else abs(noisy), floor), cap)

    def walked(name, value):
        if isinstance(value, dict):
            return {key: walked(key, part) for key, part in value.items()}
        if isinstance(value, list):
            return [walked(name, part) for part in value]
        return blurred(name, value) if type(value) in (int, float) else value

    return walked("", data)
