from datetime import date

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.studies.changes import changed
from heatmarket.studies.parse import parse_study
from heatmarket.studies.variants import variant_of
from tests.support.small_studies import buy, document, producer, sell, store

LOAD = np.ones(72)
SERIES = {"load": LOAD, "short": LOAD[:50], "holed": np.where(np.arange(72) == 30, np.nan, 1)}
OWNED = [{"name": "tank", "lifetime_years": 20, "store": "tank"}]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lookahead_days": 1}, "did you mean 'look_ahead_days'"),
        ({"end": date(2025, 1, 1)}, "end: is 2025-01-01, before the start"),
        ({"look_ahead_days": -1}, "look_ahead_days: is -1"),
        ({"look_ahead_days": 400}, "a window of 401 days"),
        ({"price_floor": 5000}, "not below the price_cap"),
        ({"bidding": "average"}, "use 'marginal' or 'total'"),
        ({"perfect_foresight": True, "repeat": "per-window"}, "one window a year"),
        ({"start": date(2026, 4, 4), "timezone": "Australia/Lord_Howe"}, "does not divide"),
        ({"zones": []}, "zones: is empty"),
        ({"orders": [7]}, "order number 1: is 7"),
        ({"producers": {"id": "gas"}}, "give a list of tables"),
        ({"orders": [buy("lood")]}, "'town', quantity_mw: 'lood' is not a series.*mean 'load'"),
        ({"orders": [buy("short")]}, "series 'short' has 50 values, but the study has 72"),
        ({"orders": [buy([1] * 25)]}, "has 25 values.*or 24 for any day"),
        ({"orders": [buy([1] * 500)]}, "has 500 values"),
        ({"orders": [buy("holed")]}, r"quantity_mw \(series 'holed'\) at 2026-01-06 06:00: is NaN"),
        ({"orders": [buy(zone="B")]}, "order 'town', zone: 'B' is not a zone of this study"),
        ({"orders": [sell("b", "load", type="block")]}, "price: is 'load'; give a number"),
        ({"orders": [sell("f", 1, type="flexible", last_period=25)]}, "last_period: is 25"),
        ({"orders": [store(0.5, final_min_mwh="load")]}, "above its capacity_mwh"),
        ({"orders": [store(5, final_min_mwh="holed")]}, "at 2026-01-06 06:00: is nan"),
        ({"orders": [store(5, final_min_mwh="load", seasonal=True)]}, "the plan sets"),
        ({"orders": [store(5, seasonal="yes")]}, "seasonal: is 'yes'"),
        ({"orders": [buy(seasonal=True)]}, "seasonal: is not a known field"),
        ({"producers": [producer("p", 1, zone="B")]}, "producer 'p', zone: 'B' is not a zone"),
        ({"producers": [producer("p", 1)] * 2}, "producer 'p': 2 producers have this id"),
        ({"producers": [producer("town", 1)], "orders": [buy()]}, "an order has this id too"),
        ({"producers": [producer("p", 1, fuel_price=5000)]}, "'p', bid: is 5000, above the"),
        ({"producers": [producer("p", 1, assets=OWNED)]}, "'tank' is not a storage order"),
        (
            {"producers": [producer(p, 1, assets=OWNED) for p in "pq"], "orders": [store(1)]},
            "brings the shares in 'tank' to 2",
        ),
        (
            {
                "days": 365,
                "perfect_foresight": True,
                "orders": [sell(name, 1, type="block") for name in "abcd"],
            },
            "one auction would hold",
        ),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=f"^town.toml: .*{message}"):
        parse_study(document(**fields), SERIES, "town.toml")


def test_all_faults_come_at_once():
    stated = document(orders=[buy("lood"), sell("gas", "x", -1)], producers=[producer("p", 0)])
    with pytest.raises(InputError) as refusal:
        parse_study(stated, SERIES)
    assert len(refusal.value.faults) == 4


def test_producers_take_the_study_s_settings_unless_they_state_their_own():
    costs = {"investment_per_mw": 87_600, "lifetime_years": 10, "emissions": {"co2_kg_per_gj": 50}}
    producers = [producer("p", 1, **costs), producer("q", 1, **costs, bidding="marginal")]
    stated = document(bidding="total", discount_rate=0, co2_price="load", producers=producers)
    offers = parse_study(stated, {"load": LOAD * 100}).offers()
    assert (offers["p"].price[0], offers["q"].price[0]) == pytest.approx((19, 18))


def test_costs_that_silently_count_as_nothing_are_noted():
    producers = [producer("pump", 1, cop=3), producer("gas", 1, fuel_price=30)]
    first, second = parse_study(document(co2_price=80, producers=producers)).notes
    assert "'pump' is a heat pump with no power_price" in first
    assert "'gas' buys fuel but states no emissions" in second


def test_a_scenario_changes_adds_and_removes():
    base = {
        "bidding": "total",
        "series": {"load": {"file": "a.csv", "scale": 2}},
        "producers": [{"id": "a", "cop": 3, "zone": "A"}, {"id": "b"}],
    }
    before = repr(base)
    edits = [{"id": "b", "remove": True}, {"id": "c"}, {"id": "a", "zone": "B", "unset": ["cop"]}]
    assert changed(base, {"series": {"load": {"scale": 3}}, "producers": edits}) == {
        "bidding": "total",
        "series": {"load": {"file": "a.csv", "scale": 3}},
        "producers": [{"id": "a", "zone": "B"}, {"id": "c"}],
    }
    assert repr(base) == before
    anew = changed(base, {"unset": ["producers"], "producers": [{"id": "a"}]})
    assert anew["producers"] == [{"id": "a"}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"orders": [{"id": "twon", "remove": True}]}, "the base has none; did you mean 'town'"),
        ({"orders": [{"id": "town", "remove": "yes"}]}, "remove: is 'yes'"),
        ({"orders": [{"id": "town", "unset": ["prize"]}]}, "did you mean 'price'"),
        ({"orders": [{"id": "town"}, buy()]}, "2 orders have this id"),
        ({"series": {"load": {"scale": 2}}}, "series: names files"),
        ({"start": date(2026, 1, 6)}, "cannot change once the series are read"),
    ],
)
def test_a_faulty_variant_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        variant_of(parse_study(document(orders=[buy("load")]), SERIES), changes)


@pytest.mark.parametrize(("days", "count"), [(1, 48), (365, 8784)])
def test_a_list_for_another_step_or_a_leap_year_is_not_cut_to_fit(days, count):
    with pytest.raises(InputError, match=f"has {count:,} values, but the study has {24 * days:,}"):
        parse_study(document(days, orders=[buy([1.0] * count)]))


def test_a_list_may_cover_a_look_ahead_that_perfect_foresight_leaves_unused():
    fields = {"look_ahead_days": 1, "perfect_foresight": True, "orders": [buy([1.0] * 96)]}
    assert len(parse_study(document(3, **fields)).orders[0].quantity_mw) == 72


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"power_to_heat": 0.4, "fuel_price": 20}, "its power earns nothing"),
        ({"cop": 1, "efficiency": 0.9, "power_price": 50}, "its efficiency has no effect"),
    ],
)
def test_a_field_with_no_effect_is_noted(fields, words):
    [note] = parse_study(document(producers=[producer("p", 1, **fields)])).notes
    assert words in note
