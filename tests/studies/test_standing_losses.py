"""A standing loss is bought once, in its own zone, however a window's book is built."""

import pytest
from pytest import approx

from tests.support.small_studies import buy, by_day, daily_mwh, imbalances, producer, simulate

NEVER_BINDS = {"max_total_mwh": 1e5}


@pytest.mark.parametrize(
    ("of_pipe", "of_a", "of_b"),
    [
        ({}, {}, {}),
        (NEVER_BINDS, {}, {}),
        # A may export little more than B needs, so a loss that passed its gate would not fit.
        ({}, {"net_export": {"max_total_mwh": 253}}, {}),
        (NEVER_BINDS, {"net_export": NEVER_BINDS}, {"net_export": NEVER_BINDS}),
    ],
)
def test_losses_count_once_beside_daily_copies_and_gates(of_pipe, of_a, of_b):
    pipe = {"id": "main", "from": "A", "to": "B", "capacity_mw": 30, "tariff": 5}
    summary = simulate(
        {"loss": by_day(1, 2, 3)},
        look_ahead_days=1,
        zones=[{"id": "A", **of_a}, {"id": "B", "standing_loss_mw": 0.5, **of_b}],
        pipes=[{**pipe, "standing_loss_mw": "loss", **of_pipe}],
        orders=[buy(zone="B")],
        producers=[producer("gas", 50, fuel_price=20)],
    )
    assert daily_mwh(summary, "A", "standing_loss_mw") == [24, 48, 72]
    assert daily_mwh(summary, "main", "flows_mw") == approx([252] * 3)
    assert summary.standing_loss == approx((144 + 36, 144 * 20 + 36 * 25))
    assert summary.money()["operator_standing_loss"] == approx(-3780)
    assert imbalances(summary) == approx((0, 0), abs=1e-6)
    assert not summary.warnings()


def test_a_loss_that_nobody_can_serve_gives_way_and_is_not_paid_for():
    gas = producer("gas", 50, fuel_price=20, availability=by_day(1, 0, 1))
    summary = simulate(zones=[{"id": "A", "standing_loss_mw": 2}], producers=[gas])
    assert daily_mwh(summary, "A", "standing_loss_mw") == [48, 0, 48]
    assert imbalances(summary) == approx((0, 0), abs=1e-6)
    assert any("standing_loss_mw of zone 'A' gave way by 48 MWh" in n for n in summary.warnings())
