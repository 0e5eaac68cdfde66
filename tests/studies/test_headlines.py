"""What heads a study's summary and page: shortages, verdicts and the cost of heat."""

import pytest
from pytest import approx

from heatmarket.base.currency import rate_doubts
from heatmarket.book import Book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.reports import auction_figures, verdicts
from heatmarket.reports.feasibility import feasibility_page
from heatmarket.studies.comparison import Comparison
from heatmarket.studies.reports.comparison_figures import buyers_sentence, cost_table, verdict_lines
from heatmarket.studies.reports.study import money_sentences, study_page
from tests.support.small_studies import START, buy, producer, sell, simulate, store, unit

CAP = 4000
COOLER = buy(5, -2, "cooler")


def test_a_rest_that_misses_the_morning_is_named_with_a_look_ahead_that_helps():
    boiler = unit("boiler", 30, min_mw=4, min_down_hours=12)
    orders = [buy([10] * 22 + [6] * 2, CAP), sell("waste", 10, 6), boiler]
    shortage, why = simulate(days=2, orders=orders).warnings()
    assert shortage.startswith("Heat is short: 40.00 MWh")
    assert "'boiler' was off for 10 h in the auction for 2026-01-06: it must rest for 12 h" in why
    assert "look_ahead_days = 1," in why
    assert not simulate(days=2, orders=orders, look_ahead_days=1).warnings()


def test_a_rest_from_before_the_study_is_not_blamed_on_the_look_ahead():
    boiler = unit("boiler", 30, min_down_hours=12, off_for_hours=2)
    _, why = simulate(days=1, orders=[buy(10, CAP), boiler]).warnings()
    assert "off for 10 h" in why and "look_ahead_days" not in why


def test_a_load_below_the_minimum_is_named_with_remedies_that_help():
    orders = [buy([6] * 23 + [3], CAP), unit("coal", 30, min_mw=5, min_down_hours=12)]
    _, why = simulate(days=2, orders=orders).warnings()
    assert "the load falls below its minimum of 5 MW" in why and "look_ahead_days = 1 " in why
    for remedy in (COOLER, store(20), sell("peak", 90)):
        assert not simulate(days=2, look_ahead_days=1, orders=[*orders, remedy]).warnings()


@pytest.mark.parametrize("start_cost", [100.004, 100.006])
def test_a_unit_that_is_made_whole_each_day_breaks_even_only_with_uplift(start_cost):
    producers = [
        producer("chips", 20, fuel_price=30, min_mw=4, start_cost=start_cost),
        producer("waste", 2, excess_heat_price=5),
    ]
    summary = simulate(days=4, orders=[buy([0] + [10] * 23)], producers=producers)
    chips = summary.producers["chips"]
    assert (chips.verdict, chips.margin, chips.break_even.support_per_year) == ("feasible", 0, 0)
    assert "chips covers its cost only with uplift" in feasibility_page(chips)
    assert verdicts.overall_sentence(summary.producers.values()) == (
        "All 2 producers cover their cost, but 1 of them only with uplift."
    )
    assert summary.to_dict()["covered_only_with_uplift"] == ["chips"]
    lines = verdict_lines(Comparison({"one": summary}))
    assert ["only with uplift" in words for *_, words in lines] == [True, False]


STEPS = [{"price": 100, "quantity_mw": 3}, {"price": -2, "quantity_mw": 5}]


@pytest.mark.parametrize(
    "buyers",
    [
        [buy(3), COOLER],
        [{"id": "town", "type": "simple", "zone": "A", "side": "buy", "steps": STEPS}],
        [buy(3), COOLER, buy([50] * 24, -9, "block", type="block")],
    ],
)
def test_an_auction_a_study_and_a_comparison_state_one_cost_of_heat(buyers):
    market = {
        "zones": [{"id": "A", "standing_loss_mw": 1}],
        "orders": [*buyers, unit("coal", 30, min_mw=5)],
    }
    summary = simulate(days=1, **market)
    result = Auctioneer().clear(Book.model_validate({"delivery_day": START, **market}))
    # The town bears 5 MW of fuel and 1 MW of cooling, for 3 MW.
    for cost in (summary.heat_cost, auction_figures.heat_cost(result)):
        assert (cost.delivered_mwh, cost.dumped_mwh) == approx((72, 24))
        assert cost.total_per_mwh == approx((5 * 30 + 2) / 3)
    assert not auction_figures.unserved_demand(result) and not summary.warnings()
    assert summary.unmet_demand_mwh() == {"A": 0}
    assert summary.zones["A"].served_mwh == approx(96) and summary.zones["A"].unserved_mwh >= 96
    assert "50.67 EUR for each MWh delivered" in " ".join(money_sentences(summary))
    assert "Heat dumped" in study_page(summary)
    comparison = Comparison({"one": summary})
    assert buyers_sentence(comparison).startswith(
        "Heat costs 50.67 EUR/MWh with uplift and standing loss"
    )
    assert cost_table(comparison).rows[0][4] == 0


def test_much_demand_unserved_below_the_cap_heads_the_summary():
    [note] = simulate(days=1, orders=[buy(10), COOLER, sell("gas", 50, 6)]).warnings()
    assert note.startswith("40 % of the demand went unserved: 96.00 MWh that 'town' bid for")
    assert "bid the cap of 4,000 EUR/MWh" in note
    assert not simulate(days=1, orders=[buy(10), COOLER, sell("gas", 50, 9.9)]).warnings()


def test_an_inverted_rate_is_questioned_once():
    money = {"currency": "SEK", "price_floor": 0, "price_cap": CAP, "currency_per_eur": 0.091}
    summary = simulate(days=1, orders=[buy(), sell("gas", 50)], **money)
    [note] = summary.notes()
    assert note.endswith("so perhaps 10.99.") and summary.warnings() == [note]
    assert not [*rate_doubts("GBP", 0.85), *rate_doubts("SEK", 11)]


def test_a_level_that_is_only_put_off_is_no_warning():
    tank = store(100, initial_mwh=100, final_min_mwh=100)
    orders = [buy(), sell("gas", [60] * 24 + [20] * 24), tank]
    summary = simulate(days=2, look_ahead_days=1, orders=orders)
    [note] = summary.notes()
    assert "puts off" in note and not summary.warnings()
    assert study_page(summary).count("puts off") == 1
