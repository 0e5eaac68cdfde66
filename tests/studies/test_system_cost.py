"""What a study and a comparison lead with. A day here has 240 MWh of demand, bid at the cap."""

import re

import pytest
from pytest import approx

from heatmarket.files.examples import examples
from heatmarket.studies.comparison import Comparison, compare, scenarios_of
from heatmarket.studies.reader import read_study
from heatmarket.studies.reports import cost_words
from heatmarket.studies.reports.comparison import comparison_page, comparison_tables
from heatmarket.studies.reports.study import study_page
from tests.support.small_studies import buy, producer, sell, simulate, store

HOMES = buy(price=4000)
# 0.18 t of CO2 for each MWh.
GAS = producer("gas", 10, fuel_price=30, emissions={"co2_kg_per_gj": 50})


def day(*plants, orders=(HOMES,), **fields):
    return simulate(**{"days": 1, "orders": list(orders), "producers": list(plants)} | fields)


def works(cost_per_mwh, **fields):
    """It sells 96 MWh, and so avoids 17.28 t, whatever its fixed cost."""
    return producer("works", 4, fixed_om_per_mw_year=8760 * cost_per_mwh, **fields)


def compared(first, other):
    """The headline, the line on the other, and its changes."""
    comparison = Comparison({"A": first, "B": other})
    [(_, line)] = cost_words.change_lines(comparison)
    texts = (cost_words.comparison_headline(comparison), line)
    return *(re.sub("[\u201c\u201d]", "", text) for text in texts), comparison.changes()["B"]


@pytest.fixture(scope="module")
def today():
    return day(GAS)


def test_demand_at_the_cap_leads_with_cost_and_not_with_welfare(today):
    assert today.to_dict()["welfare"] == approx(240 * 3970)
    assert cost_words.study_headline(today) == (
        "The system costs 7,200 EUR in 1 day, or 30.00 EUR for each MWh delivered."
    )
    for html in (study_page(today), comparison_page(Comparison({"A": today, "B": today}))):
        shown = re.sub(r"<(script|style).*?</\1>", "", html, flags=re.DOTALL)
        assert "The system costs 7,200 EUR" in shown.partition("</header>")[0]
        assert "welfare" not in shown.lower() and "952,800" not in shown


@pytest.mark.parametrize(
    ("plants", "per_tonne", "line"),
    [
        (
            [GAS, works(39)],
            50,
            "costs 864 EUR (12.0 %) more than A. It avoids 17 t of CO2, at 50 EUR a tonne.",
        ),
        (
            [GAS, works(21)],
            -50,
            "costs 864 EUR (12.0 %) less than A. It avoids 17 t of CO2 at no cost: it saves 50 EUR "
            "with each tonne.",
        ),
        ([GAS | {"fuel_price": 33}], None, "720 EUR (10.0 %) more than A. It avoids no CO2."),
        ([GAS | {"efficiency": 0.5}], None, "more than A. It emits 43 t more CO2."),
        ([producer("sun", 10, variable_om=48)], 100, "It avoids 43 t of CO2, at 100 EUR a tonne."),
        # The power's CO2 is half that of the gas.
        (
            [producer("pump", 10, cop=4, power_price=156, power_co2_kg_per_mwh=360)],
            100,
            "It avoids 22 t of CO2, at 100 EUR a tonne.",
        ),
    ],
)
def test_the_cost_of_a_tonne(today, plants, per_tonne, line):
    _, words, changes = compared(today, day(*plants))
    assert changes["cost_per_t_co2_avoided"] == approx(per_tonne)
    assert words.endswith(line)


def test_a_co2_price_lowers_the_change_in_cost_but_not_the_cost_of_a_tonne():
    taxed = GAS | {"co2_price": 100}
    _, words, changes = compared(day(taxed), day(taxed, works(39)))
    assert (changes["system_cost"], changes["cost_per_t_co2_avoided"]) == approx((-864, 50))
    assert words == (
        "costs 864 EUR (7.5 %) less than A. Before any CO2 price and tax, it costs 864 EUR more, "
        "and avoids 17 t of CO2, at 50 EUR a tonne."
    )
    assert compared(day(GAS), day(taxed))[1].endswith("it costs the same, and avoids no CO2.")


def caveats_of(*summaries):
    comparison = Comparison(dict(zip("ABC", summaries, strict=False)))
    return re.sub("[\u201c\u201d]", "", " ".join(cost_words.comparison_caveats(comparison)))


def test_a_comparison_says_which_fee_on_power_would_undo_the_cheapest(today):
    pump = producer("pump", 4, cop=4, power_price=80)
    free = day(GAS, pump)
    # It saves 10 EUR on each MWh of heat, which takes a quarter of a MWh of power.
    assert "power is counted for pump: with the same sales, 40.00 EUR/MWh would make B as " in (
        caveats_of(today, free)
    )
    assert "40.00 EUR/MWh would make A as dear as B" in caveats_of(free, today)
    assert "20.00 EUR/MWh would make B as dear as C" in caveats_of(today, free, day(GAS, works(25)))
    assert "grid fee" not in caveats_of(today, day(GAS, pump | {"power_fee": 0}))
    assert "grid fee" not in caveats_of(free, day(GAS, works(10)))
    assert "No power price is counted for pump: with the same sales, 120.00" in caveats_of(
        today, day(GAS, producer("pump", 4, cop=4))
    )


def test_a_comparison_names_a_new_plant_that_is_free_to_build():
    kept = GAS | {"fixed_om_per_mw_year": 1000}
    first, dairy = day(kept), producer("dairy", 4)
    assert "No investment is stated for dairy, so B" in caveats_of(first, day(kept, dairy))
    assert "No investment" not in caveats_of(first, day(kept, dairy | {"investment_per_mw": 0}))


def test_one_note_names_the_typical_values_of_all_scenarios():
    old, new = (producer(name, 10, technology="gas-boiler", fuel_price=30) for name in "ab")
    comparison = Comparison({"A": day(old), "B": day(old, new)})
    [note] = comparison.warnings()
    assert note.startswith("Typical values are assumed for 'a', 'b', ") and note.endswith("2025.")
    assert comparison.notes() == [note]


def test_subsidies_save_nothing_but_avoided_cooling_does():
    built = {"investment_per_mw": 365_000, "lifetime_years": 10, "discount_rate": 0}
    paid = {"grant_share": 0.5, "support_per_mwh": 9, "capacity_payment_per_mw_year": 5000}
    overhaul = {"reinvestments": [{"year": 5, "amount": 365_000}]}
    for terms, running, fixed in (
        (paid | {"fuel_price_growth": 0.05}, 4320, 400),
        ({"avoided_cooling_per_mwh": 5}, 4320 - 480, 400),
        (paid | overhaul, 4320, 500),
    ):
        cost = day(GAS, works(0, **built, **terms)).system_cost()
        assert cost == approx({"running": running, "fixed": fixed})


def test_a_seller_with_no_costs_counts_at_its_bid():
    tank = store(24, initial_mwh=24, final_min_mwh=0, discharge_cost=2)
    plants = GAS | {"marginal_bid": 70}, producer("works", 4, marginal_bid=5)
    summary = day(*plants, orders=[HOMES, sell("next door", 10, 2), tank])
    assert summary.system.total == approx(96 * 5 + 48 * 10 + 24 * 2 + 72 * 30)
    caveats = " ".join(cost_words.comparison_caveats(Comparison({"A": day(GAS), "B": summary})))
    for words in (
        "prorated",
        "free to build",
        "That heat counts as free",
        "fuel or power of next door.",
    ):
        assert words in caveats


@pytest.mark.parametrize("bid", [4000, 100])
def test_leaving_homes_cold_never_looks_cheapest(bid):
    orders = [buy("load", price=bid)]
    load = {"series": {"load": [10] * 23 + [12]}, "orders": orders}
    cold = day(GAS, **load)
    warm = day(GAS, producer("peak", 5, fuel_price=90, fixed_om_per_mw_year=36_500), **load)
    assert cold.system.per_mwh < warm.system.per_mwh
    headline, words, changes = compared(warm, cold)
    assert headline == (
        "The system costs 7,880 EUR in A. B leaves more demand unserved, which is no saving."
    )
    assert re.match(r"leaves 2(\.0+)? MWh more demand unserved than A, so its cost", words)
    assert changes["cost_per_t_co2_avoided"] is None
    headline, words, _ = compared(cold, warm)
    assert headline.startswith("The system costs 7,880 EUR in B. A leaves more")
    assert "more than A, which leaves more demand unserved." in words


def test_scenarios_with_other_demand_or_days_are_ranked_by_the_mwh(today):
    small = day(GAS, works(39), orders=[buy(8, price=4000)])
    headline, words, changes = compared(today, small)
    assert (
        headline == "The system costs least in A (30.00 EUR/MWh) and most in B (34.50): 4.50 more."
    )
    assert "For the same heat it avoids 22 t of CO2, at 50 EUR a tonne." in words
    assert changes["system_cost"] < 0
    headline, _, changes = compared(today, day(GAS, works(39), days=2))
    assert ("30.00 EUR/MWh" in headline, changes["co2_avoided_t"]) == (True, None)


def test_the_headline_says_what_share_of_all_payments_came_from_shortage_hours():
    load = {"series": {"load": [9] * 23 + [12]}, "orders": [buy("load", price=4000)]}
    summary = day(GAS, **load)
    share = 40_000 / (40_000 + 23 * 9 * 30)
    assert summary.to_dict()["shortage_payment_share"] == approx(share)
    assert cost_words.study_headline(summary).endswith(
        "of the demand unserved. 1 hour of shortage makes 87 % of all payments for heat."
    )


@pytest.mark.slow
def test_in_sisak_the_scenario_with_the_highest_welfare_costs_most():
    studies = [read_study(examples()["sisak"] / name) for name in ("s1.toml", "s2.toml")]
    comparison = compare(scenarios_of(studies, "both"))
    scenarios = comparison.scenarios
    dearest = max(scenarios, key=lambda name: scenarios[name].welfare)
    costs = sorted(summary.system.total for summary in scenarios.values())
    assert (costs[0], costs[-1]) == approx((3.49e6, 3.68e6), abs=5000)
    assert f"most in \u201c{dearest}\u201d (3,6" in cost_words.comparison_headline(comparison)
    assert (
        "It avoids 1,359 t of CO2, at 120 EUR a tonne." in cost_words.change_lines(comparison)[1][1]
    )
    table = comparison_tables(comparison)["scenarios"]
    assert sorted(row[table.header.index("system_cost")] for row in table.rows) == costs
