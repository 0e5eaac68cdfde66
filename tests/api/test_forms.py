"""What every form shares: numbers, marked fields, receipts, confirmation, an ended sign-in."""

import random

import pytest

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.pages import forms, plots
from heatmarket_api.pages.faults import reworded
from heatmarket_api.pages.forms import FormField
from heatmarket_api.problems import ProblemError
from tests.support.browsing import form_token, hidden_fields, signed_in, text_of

DAY = "2030-01-15"
COST = FormField("variable_om", "Upkeep, {currency}/MWh")
RATE = FormField("discount_rate", "Interest, %", "percent")
POWER = FormField("quantity_mw", "Quantity, MW", "series")
ORDER = {"day": DAY, "type": "simple", "id": "kiln", "zone": "A", "side": "sell"}


def read(field, text):
    return forms.filled({field.name: text}, [field])[field.name]


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        *((COST, text, 12.5) for text in ("12,5", "12.5", " 12,50 ")),
        *((COST, text, 600_000) for text in ("600 000", "600.000,00", "600,000.0", "600'000")),
        (COST, "1.200.000", 1_200_000),
        (COST, "0,125", 0.125),
        (COST, "50,-", 50),
        (COST, "\u221210", -10),
        *((RATE, text, 0.07) for text in ("7", "7 %", "7,0%")),
        (POWER, "1,5\t2,125\r\n3;4", [1.5, 2.125, 3, 4]),
    ],
)
def test_numbers_are_read_as_in_files(field, text, value):
    assert read(field, text) == value


@pytest.mark.parametrize(
    ("text", "large", "small"),
    [("600.000", 600_000, 600), ("1,250", 1250, 1.25), ("-2.125", -2125, -2.125)],
)
def test_an_ambiguous_number_is_refused_with_both_ways_to_write_it(text, large, small):
    with pytest.raises(InputError) as refusal:
        forms.filled({COST.name: text, RATE.name: "7.5"}, [COST, RATE])
    words = refusal.value.faults[0].remedy.split()
    assert (read(COST, words[1].rstrip(",")), read(COST, words[3])) == (large, small)


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1_000", "5 kr.", "3 kW", "1,2,3"])
def test_what_is_no_plain_number_is_refused(text):
    with pytest.raises(InputError):
        read(COST, text)


def test_a_shown_value_is_read_back_as_it_was():
    rng = random.Random(1)
    values = [0, 1.234, 600.001, -2.125, 1e-7, 0.1 + 0.2, 1e8, 0.01234, 0.07, 1000]
    for value in values + [round(rng.uniform(-999, 999), rng.randrange(6)) for _ in range(100)]:
        stored = {COST.name: value, POWER.name: [value, value], RATE.name: round(value, 9)}
        assert forms.filled(forms.shown(stored, [COST, POWER, RATE]), [COST, POWER, RATE]) == stored


def test_a_refusal_speaks_of_labels_and_leaves_the_users_text():
    faults = [
        Fault("producer 'my_om, quantity_mw', variable_om", "is missing", "add it"),
        Fault("discount_rate", "is 1.5", "give a number of at most 1: it is a ratio, so..."),
        Fault("quantity_mw in period 3", "is above max_mw", "raise variable_om"),
    ]
    problem = reworded(ProblemError.of_input(InputError(faults)), [COST, RATE, POWER])
    assert list(map(str, problem.faults)) == [
        "producer 'my_om, quantity_mw', Upkeep: is empty; fill it in",
        "Interest: is 150 %; give a number of at most 100",
        "Quantity in period 3: is above max MW; raise \u201cUpkeep\u201d",
    ]
    assert list(problem.marks) == [COST.name, RATE.name, POWER.name]


def test_a_plot_holds_each_value_for_its_period_and_leaves_gaps():
    plot = plots.steps(list("abcd"), {"heat": [10, 10, None, -5]}, "MW", {"asked": [20] * 4})
    assert [text for _, text in plot.y_ticks] == ["-5", "0", "5", "10", "15", "20"]
    assert [line.path for line in plot.lines] == [
        "M0.0 40.0H50.0M75.0 100.0H100.0",
        "M0.0 0.0H100.0",
    ]
    assert plot.readings[2] == "c\nasked: 20.00 MW"
    assert plots.steps(["a"], {"none": [float("nan")]}, "MW").lines[0].path == ""


@pytest.mark.parametrize("backend", ["sqlite"])
def test_an_ended_sign_in_keeps_what_was_typed(site, plant):
    with signed_in(site.url, plant.token) as (browser, csrf):
        site.set_clock("2030-01-15T00:00")
        day = "2030-01-20"
        typed = ORDER | {"day": day, "price": "35,5", "quantity_mw": "2", "csrf": csrf}
        reply = browser.post("/markets/town/orders", data=typed)
        assert reply.status_code == 401 and "not sent" in text_of(reply)
        reply = browser.post("/sign-in", data=hidden_fields(reply) | {"token": "a slip"})
        reply = browser.post("/sign-in", data=hidden_fields(reply) | {"token": plant.token})
        assert "35,5" in text_of(reply) and plant.order_ids(day) == []
        assert 'action="/markets/town/orders"' in reply.text and form_token(reply) != csrf
        browser.post("/markets/town/orders", data=hidden_fields(reply))
    assert plant.get(f"auctions/{day}/orders/kiln").json()["price"] == 35.5


@pytest.mark.parametrize("backend", ["sqlite"])
def test_signing_in_leads_on_to_the_page_that_was_asked_for(site, plant):
    with signed_in(site.url, None) as (browser, csrf):
        wanted = f"/markets/town/results?day={DAY}"
        assert browser.get(wanted).headers["location"] == "/sign-in"
        reply = browser.post("/sign-in", data={"csrf": csrf, "token": plant.token})
        assert reply.headers["location"] == wanted
