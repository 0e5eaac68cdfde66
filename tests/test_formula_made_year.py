"""A year of bids that a cost formula makes from real power prices, cleared day by day."""

from datetime import date, timedelta

import pandas as pd
import pytest

from heatmarket import clear, read_book

# Invented plants: fuel price, power and heat efficiency, most power for each MWh of heat, and MW.
PLANTS = {
    "straw": (191.7, 0.21, 0.9, 0.35, 5.5),
    "chips": (233.1, 0.24, 0.9, 0.4, 7.3),
    "pellets": (391.5, 0.35, 0.9, 0.64, 6.1),
    "gas": (465.3, 0.42, 0.9, 0.95, 9.7),
}


def heat_bid(power_price, fuel_price, power_share, heat_share, power_per_heat, is_twin):
    """What a CHP's heat costs: its fuel less its power, or the power that it forgoes."""
    fuel = fuel_price * (1 / heat_share + 0.25 * power_per_heat / power_share)
    bid = max(fuel - power_price * power_per_heat, power_price * 0.15 / heat_share)
    # The twin's owner reckons for each GJ, which changes the last digit.
    return bid / 3.6 * 3.6 if is_twin else bid


def book_of_day(day, hours):
    orders = [
        {
            "id": f"{name}{'-twin' * is_twin}",
            "side": "sell",
            "price": [heat_bid(price, *terms[:4], is_twin) for price in hours["spot"]],
            "quantity_mw": terms[4] / 3 * (1 + is_twin),
        }
        for name, terms in PLANTS.items()
        for is_twin in (False, True)
    ]
    load_mw = hours["load"].astype("float32").tolist()
    orders += [
        {"id": "oil", "side": "sell", "price": 1257.615, "quantity_mw": 30, "fixed_cost": 500},
        {"id": "homes", "side": "buy", "price": 30_000, "quantity_mw": load_mw},
    ]
    return {
        "delivery_day": str(day),
        "price_cap": 30_000,
        "price_floor": -3750,
        "zones": [{"id": "town"}],
        "orders": [{"type": "simple", "zone": "town", **order} for order in orders],
    }


@pytest.mark.slow
def test_every_day_clears_warm_and_at_prices_that_some_plant_asks(reference_data):
    year = pd.read_csv(reference_data / "data" / "billund_2025.csv")
    switched_days = 0
    for number in range(365):
        hours = year.iloc[24 * number : 24 * (number + 1)]
        book = read_book(book_of_day(date(2025, 4, 1) + timedelta(days=number), hours))
        result = clear(book)
        accepted_mw = result.accepted_mw
        assert accepted_mw["homes"].tolist() == pytest.approx(hours["load"].tolist(), abs=1e-5)
        assert result.prices["town"].max() <= 1257.615
        for name in PLANTS:
            assert accepted_mw[f"{name}-twin"].tolist() == pytest.approx(2 * accepted_mw[name])
        switched_days += result.pricing == "welfare"
    assert 0 < switched_days < 365
