"""The rules that keep homes from losing their heat or their money, and the notes of a result."""

import pytest

from heatmarket import InfeasibleError, InputError, clear
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from tests.support.tiny_books import book_of, buy, cleared, pipe, sell, tank

HOMES = buy("homes", 4000, 10)
ONLY_BOILER = sell("boiler", 45, 20, fixed_cost=1)


def test_a_start_cost_of_one_euro_does_not_leave_the_town_cold():
    result = clear(book_of(ONLY_BOILER, HOMES))
    assert (result.pricing, result.book.pricing) == ("welfare", "uniform")
    assert result.prices["A"].tolist() == [45]
    assert result.uplift["boiler"] == -result.operator_account["uplift"] == 1
    (note,) = result.notes
    assert note.startswith("Supply came first") and "1.00 EUR of uplift" in note


@pytest.mark.parametrize(
    ("orders", "pricing"),
    [
        ([sell("waste", 5, 9.999), sell("boiler", 45, 20, fixed_cost=1), HOMES], "welfare"),
        ([sell("waste", 5, 9.9991), sell("boiler", 45, 20, fixed_cost=1), HOMES], "uniform"),
        ([ONLY_BOILER, buy("homes", 3999, 10)], "uniform"),
        ([ONLY_BOILER, buy("homes", 4000, 10, kind="block")], "uniform"),
        ([ONLY_BOILER, HOMES, sell("oil", 300, 10)], "uniform"),
        ([sell("small", 45, 4, fixed_cost=1), HOMES], "uniform"),
    ],
    ids=["a kWh", "less", "below the cap", "a block", "no shortage", "short either way"],
)
def test_supply_comes_first_only_for_a_kwh_that_simple_orders_bid_for_at_the_cap(orders, pricing):
    assert cleared(*orders)["pricing"] == pricing


@pytest.mark.parametrize(
    ("orders", "price"),
    [
        ([sell("gas", 30, 10), sell("oil", 80, 5), HOMES], 55),
        ([sell("waste", -500, 10), buy("works", 60, 10)], 60),
        ([sell("chp", 20, 10, kind="block"), HOMES], 20),
        ([sell("waste", -500, 10), HOMES], 1750),
        ([sell("gas", 30, 9.99), HOMES], 4000),
        ([sell("waste", -500, 11), HOMES], -500),
    ],
    ids=["two ends", "floor", "mean", "no other", "shortage", "surplus"],
)
def test_an_order_at_the_limit_takes_any_price(orders, price):
    assert cleared(*orders)["prices"]["A"] == [price]


def test_homes_behind_a_full_pipe_pay_what_their_heat_costs():
    orders = sell("gas", 30, 20), buy("homes", 4000, 10, "B")
    assert cleared(*orders, zones="AB", pipes=[pipe("AB", 10)])["prices"] == {"A": [30], "B": [30]}


@pytest.mark.parametrize(
    "terms",
    [{}, {"end_value": 30}, {"discharge_efficiency": 0.9}, {"discharge_cost": 7, "end_value": 0.1}],
    ids=str,
)
def test_a_store_gives_up_its_final_level_before_homes_go_short(terms):
    store = tank("tank", 50, 20, initial_mwh=20, final_min_mwh=50, **terms)
    result = cleared(sell("gas", 30, 6), HOMES, store)
    assert (result["accepted_mw"]["homes"], result["prices_within_limits"]) == ([10], True)
    assert "Store 'tank' ends 34." in result["notes"][-1]


@pytest.mark.parametrize(
    "terms", [{"tariff": 1}, {"loss": 0.02}, {"loss": 0.3, "tariff": 40}], ids=str
)
@pytest.mark.parametrize("supply_first", [True, False])
def test_a_store_does_not_outbid_homes_behind_a_pipe(terms, supply_first):
    orders = sell("gas", 30, 12), tank("tank", 50, 20, final_min_mwh=50), buy("homes", 4000, 8, "B")
    network = {"zones": "AB", "pipes": [pipe("AB", 20, **terms)]}
    result = cleared(*orders, **network, supply_first=supply_first)
    assert result["accepted_mw"]["homes"] == [8 * supply_first]
    assert result["stores_yielded"] == supply_first
    assert any(note.startswith("Homes came before") for note in result["notes"]) == supply_first


@pytest.mark.parametrize(("shortfall_price", "price"), [(None, 45), (4000, 45), (100, 100)])
def test_a_start_cost_does_not_make_a_final_level_set_the_price_at_the_cap(shortfall_price, price):
    store = tank("tank", 50, 20, initial_mwh=20, final_min_mwh=20, shortfall_price=shortfall_price)
    assert cleared(ONLY_BOILER, HOMES, store)["prices"]["A"] == [price]


def test_supply_comes_first_where_uniform_pricing_could_meet_no_obligation():
    result = cleared(ONLY_BOILER, HOMES, buy("pool", 30, 2, min_total_mwh=1))
    assert (result["pricing"], result["accepted_mw"]["boiler"]) == ("welfare", [11])
    with pytest.raises(InfeasibleError, match="only by accepting block"):
        cleared(ONLY_BOILER, buy("pool", 30, 2, min_total_mwh=1))


def test_a_price_at_the_cap_with_nobody_short_gets_a_note():
    store = tank("tank", 50, 20, initial_mwh=20, final_min_mwh=21)
    notes = cleared(sell("gas", 30, 10), HOMES, store)["notes"]
    assert notes[0].startswith("The price is 4,000.00 EUR/MWh in zone 'A', period 1, above every")
    assert cleared(sell("oil", 3000, 20), HOMES)["notes"] == []


@pytest.mark.parametrize(
    ("foreseen", "prices"), [([25, None], [25, 40]), ([99], [60, 40]), ([], [40, 40])]
)
def test_a_foreseen_price_is_the_target_within_the_open_range(foreseen, prices):
    orders = sell("gas", 20, 10), buy("town", 60, 10)
    ahead = [{"zone": "A", "prices": foreseen}]
    assert cleared(*orders, periods=2, look_ahead_prices=ahead)["prices"]["A"] == prices


def test_a_foreseen_price_that_may_only_lower_raises_no_target():
    orders = sell("gas", 20, 10), buy("town", 60, 10)
    ahead = [{"zone": "A", "prices": [25, 55, None], "only_lower": True}]
    assert cleared(*orders, periods=4, look_ahead_prices=ahead)["prices"]["A"] == [25, 40, 40, 40]


def test_a_foreseen_price_gives_none_to_a_period_without_trade():
    ahead = [{"zone": "A", "prices": [25]}]
    assert cleared(sell("gas", 20, 0), look_ahead_prices=ahead)["prices"]["A"] == [None]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([{"zone": "a", "prices": [1]}], "no such zone; did you mean 'A'"),
        ([{"zone": "A", "prices": [1, 2]}], "are 2, but the horizon has 1 periods"),
        ([{"zone": "A", "prices": [1]}] * 2, "are stated twice"),
        ([{"zone": "A", "prices": ["1"]}], "give a number"),
    ],
)
def test_bad_foreseen_prices_are_refused(entries, words):
    with pytest.raises(InputError, match=words):
        book_of(HOMES, look_ahead_prices=entries)


def test_notes_name_a_shortage_however_small():
    assert cleared(sell("gas", 30, 9.9996), HOMES)["notes"] == [
        "Heat is short: 0.4 kWh bid at the price cap went unserved in zone 'A'."
    ]


def test_notes_name_a_price_past_its_limits():
    chp = sell("chp", 30, 20, ramp_down_mw_per_h=1)
    (note,) = cleared(chp, buy("homes", 4000, [10, 10, 2]), periods=3)["notes"][1:]
    assert note.endswith("The furthest is -7,910.00 EUR/MWh in zone 'A', period 3.")


@pytest.mark.parametrize(("price", "circles"), [(-20, True), (20, False)])
def test_notes_name_heat_that_is_sent_in_a_circle(price, circles):
    ring = [pipe(ends, 5, loss=0.1) for ends in ("AB", "BC", "CA")] + [pipe("CD", 5)]
    orders = sell("waste", price, 30), HOMES, buy("village", 4000, 1, "D")
    notes = cleared(*orders, zones="ABCD", pipes=ring)["notes"]
    assert ["pipes 'AB', 'BC', 'CA'." in note for note in notes] == [True] * circles


@pytest.mark.parametrize(
    "fields",
    [
        {"min_mwh": 100, "loss_per_hour": 0.89, "discharge_cost": 1},
        {"min_mwh": 500, "loss_per_hour": 0.1},
        {"min_mwh": 100, "loss_per_hour": 0.3, "final_min_mwh": 99.9, "charge_efficiency": 0.9},
        {"min_mwh": 100, "loss_per_hour": 0.3, "end_value": 3000},
    ],
)
@pytest.mark.parametrize("period_minutes", [15, 60])
def test_a_leaky_store_s_minimum_gives_way_before_homes_go_short(fields, period_minutes):
    load_mw = [6, 14, 19, 7, 12, 9]
    orders = sell("gas", 60, 20), buy("homes", 4000, load_mw), tank("leak", 1000, 50, **fields)
    book = book_of(*orders, periods=6, period_minutes=period_minutes)
    result, relaxed = clear_with_relaxation(Auctioneer(), book)
    assert [each.field for each in relaxed] == ["min_mwh"]
    assert result.accepted_mw["homes"].tolist() == pytest.approx(load_mw, abs=1e-4)


@pytest.mark.parametrize("period_minutes", [15, 60])
@pytest.mark.parametrize("loss_per_hour", [0.002, 0.05])
@pytest.mark.parametrize("dear", [75, 3900])
def test_a_leaky_store_s_minimum_is_not_lent_to_spare_a_dear_boiler(
    dear, loss_per_hour, period_minutes
):
    store = tank("tank", 80, 10, min_mwh=5, loss_per_hour=loss_per_hour)
    orders = sell("chp", 30, [0, 20, 20, 20]), sell("gas", dear, 20), buy("homes", 4000, 8), store
    # With a block in the book, obligations are priced even on a day of ordinary prices.
    idle = sell("reserve", 3950, 1, kind="block")
    book = book_of(*orders, idle, periods=4, period_minutes=period_minutes)
    result, relaxed = clear_with_relaxation(Auctioneer(), book)
    assert relaxed == []
    assert result.outcome.levels_mwh["tank"].min() == pytest.approx(5)
