import pytest

from heatmarket.base.errors import InputError
from heatmarket.book import parse_book
from tests.support.sample_books import book

GEOMETRY = {"length_m": 10_000, "diameter_m": 0.5, "temperature_swing_k": 10}


def stores(**inertia):
    return parse_book(book(zones=[{"id": "A", "inertia": inertia}])).stores()


def test_geometry_gives_the_heat_that_the_water_holds():
    ((name, zone, store),) = stores(**GEOMETRY)
    # 1,963.5 cubic metres, at 1.16 kWh for each cubic metre and kelvin.
    assert store.capacity_mwh == pytest.approx(22.7765, abs=1e-4)
    assert (name, zone) == ("A:inertia", "A")


def test_powers_default_to_half_the_capacity_an_hour():
    ((_, _, store),) = stores(capacity_mwh=8, charge_mw=0)
    assert (store.charge_mw, store.discharge_mw) == (0, 4)


@pytest.mark.parametrize(
    ("inertia", "message"),
    [
        ({}, "inertia.capacity_mwh: is missing"),
        ({"length_m": 100, "diameter_m": 0.5}, "inertia.temperature_swing_k: is missing"),
        ({**GEOMETRY, "capacity_mwh": 5}, "inertia.length_m: stands beside capacity_mwh"),
        ({**GEOMETRY, "diameter_m": 500}, "inertia.diameter_m: is 500; give a number of at most 5"),
        ({**GEOMETRY, "initial_mwh": 30}, "inertia.initial_mwh: is 30, above its capacity_mwh"),
        ({**GEOMETRY, "lenght_m": 1}, "did you mean 'length_m'"),
    ],
)
def test_a_size_that_is_unclear_is_refused(inertia, message):
    with pytest.raises(InputError, match=message):
        stores(**inertia)
