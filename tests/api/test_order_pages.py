"""Entering, changing and copying orders on the pages."""

import io
import re
from contextlib import ExitStack
from html.parser import HTMLParser

import pytest

from heatmarket.book.orders import ORDER_TYPES
from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket_api.market.producers import AvailabilityOrder
from heatmarket_api.pages.orders.fields import fields_of
from tests.support.browsing import confirm, signed_in, text_of
from tests.support.markets import NETWORK, block, buy, invalid, ok, orders_of, sell, tank, unit
from tests.support.replans import DAY, NEXT, Replan

ORDERS = "/markets/town/orders"
SHORT, LONG = "2030-03-31", "2030-10-27"
HOURS = [1 + hour / 8 for hour in range(24)]
EVERY_KIND = {
    "steps": sell(
        None,
        None,
        steps=[{"price": HOURS, "quantity_mw": 2}, {"price": 40.125, "quantity_mw": HOURS}],
        min_mw=HOURS,
        fixed_cost=600_000,
        ramp_up_mw_per_h=3,
    ),
    "load": buy(4000, HOURS),
    "chp": unit(min_mw=2, start_cost=90, running_cost_per_h=HOURS, off_for_hours=5, side=None),
    "base": block(quantity_mw=HOURS, min_acceptance=0.5, exclusive_group="7"),
    "child": block(parent="base"),
    "run": buy(type="flexible", duration_periods=2, first_period=3, last_period=9),
    '=1+1 <b>"ž"': tank(inflow_mw=HOURS, may_spill=True, loss_per_hour=0.001, end_value=12),
}
del EVERY_KIND["chp"]["side"]

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


class EditorFields(HTMLParser):
    """What a browser would send from the form of an order."""

    def __init__(self, reply):
        super().__init__()
        self.fields, self.marked = {}, []
        self.feed(reply.text.partition('<form class="editor"')[2].partition(">")[2])

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        self.marked += [own["name"]] if "aria-invalid" in own else []
        if tag == "select":
            self.select = own["name"]
        elif tag == "option" and ("selected" in own or self.select not in self.fields):
            self.fields[self.select] = own["value"]
        elif tag == "input" and (own.get("type") != "checkbox" or "checked" in own):
            self.fields[own["name"]] = own["value"]


class Desk:
    def __init__(self, browser, csrf):
        self.browser, self.csrf = browser, csrf

    def get(self, path="", **query):
        return self.browser.get(ORDERS + path, params=query)

    def post(self, path="", files=None, **fields):
        data = {"csrf": self.csrf, "day": DAY, **fields}
        return self.browser.post(ORDERS + path, data=data, files=files, follow_redirects=True)

    def upload(self, content, name="orders.csv", **fields):
        return self.post("/upload", {"file": (name, io.BytesIO(content))}, **fields)

    def confirm(self, reply, answer=None):
        return confirm(self.browser, reply, answer)


@pytest.fixture
def desk_of(site):
    with ExitStack() as stack:
        yield lambda caller: Desk(*stack.enter_context(signed_in(site.url, caller.token)))


@pytest.fixture
def desk(desk_of, plant):
    return desk_of(plant)


def stored(caller, day=DAY):
    return {order["id"]: order for order in ok(caller.get(orders_of(day)))["orders"]}


def cells(name, values, first=1):
    return {f"{name}-{period}": value for period, value in enumerate(values, first)}


def asks(reply):
    return 'id="confirmation"' in reply.text


def test_a_form_has_no_default_side_names_its_day_and_gives_a_receipt(desk, plant):
    page = desk.get(day=NEXT)
    assert "Send for Wednesday 16 January 2030" in text_of(page)
    form = EditorFields(page).fields | {"id": "load", "zone": "A", "price": "12,5"}
    form |= {"quantity_mw": "1", "quantity_mw-8": "2,5"}
    refusal = desk.post(**form)
    assert (refusal.status_code, EditorFields(refusal).marked) == (422, ["side"])
    assert EditorFields(refusal).fields == form
    receipt = text_of(desk.post(**form | {"side": "buy"}))
    assert "stored for Wednesday 16 January 2030" in receipt
    assert "buys 1 to 2.5 MW (25.5 MWh) in A for at most 12.5 EUR/MWh" in receipt
    assert stored(plant, NEXT)["load"]["quantity_mw"] == [1] * 7 + [2.5] + [1] * 16
    again = desk.post(**form | {"side": "buy", "price": "13"})
    assert "takes the place of what you have already sent as 'load'" in text_of(again)


def test_a_refusal_marks_its_field_and_gives_the_time(site, desk_of):
    desk = desk_of(site.operator.admit("small", max_mw=20))
    second = {"step3-price": "30", "step3-quantity_mw": "1"}
    for fields, marked, words in [
        ({"price": "600.000"}, ["price"], "write 600000"),
        ({"price": "60 kr"}, ["price"], "Price: '60 kr'"),
        ({"price-8": "4001"}, ["price-8"], "Price at 07:00: is 4001, above the price cap"),
        ({"quantity_mw": "", "quantity_mw-1": "2"}, ["quantity_mw-2"], "at 01:00: is empty"),
        (cells("price", HOURS), ["price"], "both for all day and by period"),
        ({"price": "1 2 3"}, ["price"], "has 3 values"),
        (second | {"step3-price-2": "-900"}, ["step3-price-2"], "step 3 at 01:00: is -900"),
        ({"step2-price": "30"}, ["step2-quantity_mw"], "Heat of step 2: is empty"),
        ({"quantity_mw-3": "21"}, [], "21 MW at 02:00; the operator allows you 20 MW"),
        ({"any_price": "yes"}, ["any_price"], "this order sells"),
        ({"type": "unit"}, [], "ask the operator for that right"),
        (
            {"type": "flexible", "duration_periods": "3", "first_period": "23"},
            ["duration_periods"],
            "is 3 h, which does not fit between 22:00 and 24:00",
        ),
    ]:
        reply = desk.post(**sell(id="x") | fields)
        assert (reply.status_code, EditorFields(reply).marked) == (422, marked), text_of(reply)
        assert words in text_of(reply)
        assert not re.search(r"[a-z]_[a-z]", text_of(reply))


def test_an_order_far_from_the_usual_asks_first(site, desk, desk_of, plant, homes):
    ok(plant.send(DAY, boiler=sell(20, 15)))
    ok(homes.send(DAY, load=buy(70, 11)))
    site.clear(DAY)
    newcomer = site.operator.admit("newcomer")
    question = desk_of(newcomer).post(**buy(70, 5000, id="x"), day=NEXT)
    assert "buys up to 5,000 MW, which is very much for this market" in text_of(question)
    assert "11" not in text_of(question)
    buyer = desk_of(homes)
    for order, words in [
        (sell(70, 11, id="load"), "until now it was an order to buy"),
        (sell(70, 11, id="new"), "all your recent orders buy"),
        (buy(70, 110, id="load"), "your recent orders went up to 11 MW"),
        (buy(70, 1.1, id="load"), "recently it was 11 MW or more"),
        (buy(7, 11, id="load"), "your recent orders named 70 or more"),
        (buy(700, 11, id="load"), "your recent orders named 70 at most"),
    ]:
        question = buyer.post(**order, day=NEXT)
        assert words in text_of(question)
    assert EditorFields(buyer.confirm(question, "no")).fields["price"] == "700"
    assert homes.order_ids(NEXT) == newcomer.order_ids(NEXT) == []
    buyer.confirm(question)
    assert stored(homes, NEXT)["load"]["price"] == 700
    assert not asks(buyer.post(**buy(4000, 22, id="load"), day=NEXT))
    assert not asks(desk.post(**sell(20, 0, id="boiler"), day=NEXT))
    question = desk.upload(b"id,side,zone,price,quantity_mw\nboiler,sell,A,20,1500", day=NEXT)
    assert asks(question) and stored(plant, NEXT)["boiler"]["quantity_mw"] == 0
    assert "1 order stored for Wednesday" in text_of(desk.confirm(question))


def test_a_bid_beside_a_standing_one_asks_and_the_sum_is_shown(desk, plant):
    ok(plant.send(None, load=buy(70, 2)))
    ok(plant.send(DAY, flats=buy(70, 3)))
    assert "Together they buy up to 120 MWh." in text_of(desk.get(day=DAY))
    file = b"id,side,zone,price,quantity_mw\nflats,buy,A,70,3"
    for question in [
        desk.upload(file, day=NEXT),
        desk.post("/copy", source=DAY, day=NEXT),
        desk.post(**buy(70, 3, id="flats"), fresh="yes", day=NEXT),
    ]:
        assert "'flats' buys on top of your standing order 'load'" in text_of(question)
    assert "As you typed it, it buys 3 MW (72 MWh)" in text_of(question)
    assert "on top" not in text_of(desk.upload(file, day=NEXT, replace="yes"))
    question = desk.post(**buy(70, 3, id="load"), fresh="yes", day=NEXT)
    assert "takes the place of your standing order 'load'" in text_of(question)


def test_an_edit_asks_before_it_undoes_another(desk, plant):
    ok(plant.send(None, load=buy(70, 2)))
    form = EditorFields(desk.get("/load/edit", day=DAY)).fields
    assert not asks(desk.post(**form | {"quantity_mw": "3"}))
    question = desk.post(**form | {"price": "71"})
    assert "since you opened this form: it now buys 3 MW" in text_of(question)
    desk.confirm(question)
    assert stored(plant)["load"].items() >= {"price": 71, "quantity_mw": 2}.items()


def test_what_was_typed_goes_along_to_another_day_at_its_times(desk, plant):
    typed = buy("70", "", id="load") | cells("quantity_mw", map(str, range(24)))
    for day, hours in [(SHORT, [0, 1, *range(3, 24)]), (LONG, [0, 1, 2, *range(2, 24)])]:
        form = EditorFields(desk.post(**typed, to=day)).fields
        assert plant.order_ids(DAY) == plant.order_ids(day) == []
        desk.post(**form)
        assert stored(plant, day)["load"]["quantity_mw"] == hours


def test_a_column_with_three_decimals_is_mended_in_one_cell(desk, plant):
    typed = buy("70", "", id="load") | cells("quantity_mw", ["1,025"] * 24)
    refusal = desk.post(**typed)
    assert EditorFields(refusal).marked == ["quantity_mw-1"]
    assert "write 1,0250 here" in text_of(refusal)
    desk.post(**typed | {"quantity_mw-1": "1,0250"})
    assert stored(plant)["load"]["quantity_mw"] == [1.025] * 24


def test_a_buyer_at_any_price_is_told_what_that_may_cost(desk, plant):
    order = buy("", "2,5", id="load", any_price="yes")
    preview = desk.post("/preview", **order)
    assert "60 MWh would cost 240,000 EUR" in text_of(preview) and "<svg" in preview.text
    assert "240,000 EUR" in text_of(desk.post(**order, preview="yes"))
    odd = desk.post("/preview", **order, **{"step2-price": "1 2", "step2-quantity_mw": "3"})
    assert "Price of step 2: has 2 values" in text_of(odd) and "<svg" not in odd.text
    assert desk.post(**order | {"price": "70"}).status_code == 422
    assert plant.order_ids(DAY) == []
    assert "240,000 EUR" in text_of(desk.post(**order))
    assert stored(plant)["load"]["price"] == 4000


def test_a_skipped_day_is_shown_and_restored(site, desk_of, homes):
    plant = site.operator.admit("plant", max_mw=12)
    desk = desk_of(plant)
    ok(plant.send(None, boiler=sell(20)))
    ok(plant.send(DAY, boiler=sell(25)))
    page = text_of(desk.post("/cancel", id="boiler"))
    assert "standing order boiler is skipped on this day" in page and "Restore" in page
    assert "Skipped on Tuesday 15 January 2030" in text_of(desk.get(standing="yes"))
    assert "still skipped on 15 January" in text_of(
        desk.post(**sell(21, id="boiler"), standing="yes")
    )
    ok(plant.send(DAY, other=sell()))
    assert "allows you 12 MW" in text_of(desk.post("/restore", id="boiler"))
    desk.post("/cancel", id="other")
    assert "skipped" not in text_of(desk.post("/restore", id="boiler"))
    # It is the standing order again, and no copy of it.
    ok(plant.send(None, boiler=sell(22)))
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    assert plant.results(DAY)["prices"]["A"][0] == 22
    assert desk.post("/restore", id="boiler").status_code == 409
    late = desk.post(**sell(23, id="boiler"))
    assert "gate for Tuesday 15 January 2030 is closed" in text_of(late)
    assert EditorFields(late).fields.items() >= {"day": NEXT, "price": "23"}.items()


@pytest.mark.slow
def test_every_order_comes_back_unchanged_from_its_form_and_from_the_api(site, desk_of):
    plant = site.operator.admit("plant", may_commit=True)
    desk = desk_of(plant)
    ok(plant.put("producers/pump", {"zone": "A", "capacity_mw": 2, "cop": 3}))
    ok(plant.send(DAY, **EVERY_KIND, pump={"type": "availability", "power_price": HOURS}))
    before = stored(plant)
    for name in before:
        assert not re.search(r"[a-z]_[a-z]", text_of(desk.get(f"/{name}")))
        assert "is stored" in text_of(desk.post(**EditorFields(desk.get(f"/{name}/edit")).fields))
    ok(plant.put("producers/pump", {"zone": "A", "capacity_mw": 2, "cop": 4}))
    assert "pump has changed since it was offered" in text_of(desk.get())
    for name, order in before.items():
        assert ok(plant.put(orders_of(DAY, name), order)) == order
    assert stored(plant) == before
    changed = ok(plant.put(orders_of(DAY, "pump"), before["pump"] | {"price": 9}))
    assert (changed["price"], changed["version"], "formed_from" in changed) == (9, 2, False)
    assert "the service sets it" in invalid(plant.put(orders_of(DAY, "x"), sell(version=3)))
    assert EditorFields(desk.get("/pump/edit", version=1)).fields["power_price-2"] == "1.1250"
    copy = EditorFields(desk.get("/load/edit", copy="yes")).fields
    assert (copy["id"], copy["any_price"], copy["quantity_mw-9"]) == ("", "yes", "2")
    for kind, model in (ORDER_TYPES | {"availability": AvailabilityOrder}).items():
        absent = model.model_fields.keys() - fields_of(kind).keys()
        assert absent <= {"type", "participant", "submitted_at", "steps"} | {
            kind == "unit" and "side"
        }


def test_a_copy_keeps_each_value_at_its_time_when_the_clocks_change(desk, plant):
    ok(plant.send(None, boiler=sell()))
    ok(plant.send(DAY, load=buy(quantity_mw=HOURS), tank=tank(initial_mwh=7)))
    assert "Copy the orders of Tuesday 15 January 2030 to Sunday" in text_of(desk.get(day=SHORT))
    assert "'tank' is not copied" in text_of(desk.post("/copy", source=DAY, day=SHORT))
    short = stored(plant, SHORT)
    assert short["load"]["quantity_mw"] == HOURS[:2] + HOURS[3:]
    assert "initial_mwh" not in short["tank"] and short["boiler"]["standing"]
    desk.post("/copy", source=SHORT, day=LONG)
    assert stored(plant, LONG)["load"]["quantity_mw"] == HOURS[:1] + HOURS[1:2] * 3 + HOURS[3:]
    question = desk.post("/copy", source=DAY, day=LONG)
    assert "already sent as 'load'" in text_of(question)
    page = desk.get("/load/edit", day=DAY, to=LONG)
    assert "02:00 CEST 02:00 CET" in text_of(page) and "every day" not in text_of(page)
    assert EditorFields(page).fields["quantity_mw-25"] == "3.8750"


@pytest.mark.parametrize(
    ("format", "days"), [("csv", 1), pytest.param("xlsx", 2, marks=pytest.mark.slow)]
)
def test_a_filled_template_comes_back_for_several_days(site, desk_of, format, days):
    money = {"currency": "DKK", "price_floor": 0, "price_cap": 4000}
    if days > 1:
        ok(site.operator.put("", NETWORK | money | {"days": days}))
    plant = site.operator.admit("plant", may_commit=True)
    desk = desk_of(plant)
    orders = EVERY_KIND if days == 1 else {"load": buy(quantity_mw=HOURS * days)}
    ok(plant.send(DAY, **orders))
    file = desk.get("/template/download", day="2030-10-26", days=2, format=format)
    question = desk.upload(file.content, f"orders.{format}")
    assert "each day from Saturday 26 October 2030 to Sunday 27" in text_of(question)
    assert f"{2 * len(orders)} orders stored for 2 days" in text_of(desk.confirm(question))
    long = stored(plant, LONG)
    assert long.keys() == orders.keys()
    assert long["load"]["quantity_mw"] == HOURS[:3] + (HOURS * days)[2:]
    for name, order in stored(plant, "2030-10-26").items() if days == 1 else ():
        for field, value in EVERY_KIND[name].items():
            if field not in ("steps", "off_for_hours") and value is not None:
                assert order[field] in (value, [value] * 24), (name, field)


def test_several_days_are_stored_together_or_not_at_all(site, desk, plant):
    def table(*rows):
        header = ("id", "side", "zone", "time", "price", "quantity_mw")
        return xlsx_bytes({"orders": Table(header, [("x", "buy", "A", None, 50, 1), *rows])})

    first = ("x", None, None, "15.01.2030 07:00", None, 2)
    for last, words in [
        (("x", None, None, "16.01.2030 07:00", 5000, 3), "Wednesday 16 January 2030, order 'x'"),
        (("x", None, None, "14.01.2030 07:00", None, 3), "gate for Monday 14 January 2030"),
    ]:
        assert words in text_of(desk.upload(table(first, last), "orders.xlsx"))
    both = table(first, ("x", None, None, "2030-01-15T23:00Z", None, 3))
    site.configure(max_open_days=1)
    assert "over 1 open days" in text_of(desk.upload(both, "orders.xlsx"))
    assert plant.order_ids(DAY) == []
    site.configure(max_open_days=2)
    ok(plant.send(NEXT, old=buy()))
    question = desk.upload(both, "orders.xlsx", replace="yes")
    assert "cancels 'old' for Wednesday 16 January 2030" in text_of(question)
    assert "Wednesday 16 January 2030: buy up to 26 MWh" in text_of(desk.confirm(question))
    assert stored(plant)["x"]["quantity_mw"] == [1] * 7 + [2] + [1] * 16
    assert [order["quantity_mw"] for order in stored(plant, NEXT).values()] == [[3] + [1] * 23]


def test_the_same_pages_change_the_orders_of_a_replan(site, desk, plant, homes):
    ok(plant.send(None, boiler=sell(20, HOURS)))
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    replan = Replan.open(site)
    assert "Change your orders in re-plan 1" in text_of(desk.get(day=DAY))
    page = desk.get("/boiler/edit", day=DAY, replan=1)
    assert "11:00" not in text_of(page) and "Send for re-plan 1 of Tuesday" in text_of(page)
    receipt = desk.post(**EditorFields(page).fields | cells("quantity_mw", [0] * 12, 13))
    assert "from 12:00 on" in text_of(receipt) and "sells 0 MW" in text_of(receipt)
    form = EditorFields(desk.get(day=DAY, replan=1, type="block")).fields
    desk.post(**form | block(30, 3, id="reserve"))
    accepted = replan.clear()["accepted_mw"]
    assert accepted["plant/boiler"] == HOURS[:12] + [0] * 12
    assert accepted["plant/reserve"] == [0] * 12 + [3] * 12
    assert "takes no more orders" in text_of(desk.post("/cancel", id="reserve", replan=1))
    assert stored(plant, None)["boiler"]["version"] == 1


@pytest.mark.slow
def test_cells_are_pasted_from_a_spreadsheet_and_previewed(site, plant, page):
    def paste(name, rows):
        text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        page.locator(f"[name={name}]").evaluate(
            """(box, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
            }""",
            text,
        )
        return page.locator(".pasted").first.inner_text()

    page.goto(f"{site.url}/sign-in")
    page.get_by_label("Token").fill(plant.token)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    page.goto(site.url + ORDERS)
    page.locator("[name=id]").fill("load")
    page.locator("[name=zone]").select_option("A")
    page.locator("[name=side]").select_option("buy")
    assert "25 values, and 24 periods" in paste("quantity_mw-1", [[1]] * 25)
    assert "6:00 would go to 00:00" in paste("quantity_mw", [["6:00", 1], ["7:00", 2]])
    assert "another unit" in paste("quantity_mw", [["kW"]] + [[1]] * 24)
    assert "would go under \u201cPrice" in paste("price", [["MW"]] + [[1]] * 24)
    for time in ("{:02}.00", "{0}-{1}", "{1}"):
        paste("price", [(time.format(hour, hour + 1), 45) for hour in range(24)])
        assert page.locator("[name=price-8]").input_value() == "45"
        assert page.locator("[name=quantity_mw-8]").input_value() == ""
    rows = [(f"{hour}:00", str(mw).replace(".", ","), 50) for hour, mw in enumerate(HOURS)]
    assert "Pasted 24 periods" in paste("price", [("Time", "MW", "EUR/MWh"), *rows])
    assert "Pasted 3 periods, from 21:00" in paste("price-22", [[60, 61, 62]])
    page.get_by_text("buys 1 to 3.875 MW (58.5 MWh) in A for at most 50 to 62").wait_for()
    assert page.locator("#preview .plot").count() == 2
    page.goto(f"{site.url}/markets/town/account")
    page.go_back()
    page.get_by_text("for at most 50 to 62").wait_for()
    with page.expect_navigation():
        page.get_by_label("Delivery day").fill(NEXT)
    with page.expect_navigation():
        page.get_by_role("button", name="Send for Wednesday 16 January 2030").click()
    order = stored(plant, NEXT)["load"]
    assert (order["price"], order["quantity_mw"]) == ([50] * 21 + [60, 61, 62], HOURS)
