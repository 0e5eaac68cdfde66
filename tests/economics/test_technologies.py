import numpy as np
import pytest

from heatmarket.economics.technologies import heat_pump_eur_per_kw


@pytest.mark.parametrize(
    ("heat_mw", "eur_per_kw"), [(0, 1650), (0.07, 1650), (1, 1650), (3, 1140), (10, 890), (50, 890)]
)
def test_a_heat_pump_costs_what_the_catalogue_gives_for_its_size(heat_mw, eur_per_kw):
    assert heat_pump_eur_per_kw(heat_mw) == eur_per_kw


def test_a_larger_heat_pump_costs_less_for_each_kw_and_more_in_all():
    sizes_mw = np.linspace(1, 10, 40)
    per_kw = np.array([heat_pump_eur_per_kw(mw) for mw in sizes_mw])
    assert (np.diff(per_kw) < 0).all()
    assert (np.diff(per_kw * sizes_mw) > 0).all()
