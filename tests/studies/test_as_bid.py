"""Pay as bid beside uniform prices, in a study."""

import pytest

from heatmarket.studies.reports.study import money_sentences
from tests.support.small_studies import buy, sell, simulate, unit


def test_a_study_states_both_settlements_with_starts_and_without_uplift_on_top():
    orders = [buy(10), sell("waste", 5, 6), unit("chp", 30, start_cost=240)]
    summary = simulate(days=1, orders=orders)
    as_bid = 24 * (6 * 5 + 4 * 30) + 240
    assert summary.to_dict()["pay_as_bid"] == pytest.approx(
        {"uniform": 7440, "as_bid": as_bid, "as_bid_per_mwh": 16, "sellers_keep": as_bid}
    )
    assert "3,840 EUR; at uniform prices it costs 7,440, which is 94 % more" in " ".join(
        money_sentences(summary)
    )
