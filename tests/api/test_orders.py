"""Orders for one day: what is taken, what is refused, and the gate."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from heatmarket.book.size import MAX_ITEMS
from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket_api.routes.inputs import XLSX
from tests.support.markets import block, buy, invalid, ok, orders_of, refused, sell, tank, wait_for

DAY = "2030-01-15"
BOILER = orders_of(DAY, "boiler")


def test_an_order_is_entered_replaced_and_cancelled_with_every_version_kept(site, plant):
    assert plant.put(BOILER, sell(20)).status_code == 201
    site.set_clock("2030-01-14T13:00")
    assert plant.put(BOILER, sell(25)).status_code == 200
    assert ok(plant.get(BOILER)) == {
        **sell(25, id="boiler", participant="plant"),
        "status": "active",
        "standing": False,
        "version": 2,
        "submitted_at": "2030-01-14T12:00:00+00:00",
        "written_by": "main",
    }
    assert plant.delete(BOILER).status_code == 204
    refused(plant.get(BOILER), 404, "not_found")
    refused(plant.delete(BOILER), 404, "not_found")
    assert plant.put(BOILER, sell(25)).status_code == 201
    versions = ok(plant.get(f"{BOILER}/versions"))["versions"]
    assert [(v["version"], v["status"], v.get("price")) for v in versions] == [
        (1, "active", 20),
        (2, "active", 25),
        (3, "cancelled", None),
        (4, "active", 25),
    ]


def test_a_repeated_put_keeps_the_version_and_its_place_in_time(site, plant):
    first = ok(plant.put(BOILER, sell(20)))
    site.set_clock("2030-01-14T13:00")
    again = plant.put(BOILER, dict(reversed(sell(20.0, min_mw=None, id="boiler").items())))
    assert (again.status_code, again.json()) == (200, first)


REFUSALS = [
    (sell(4001), "above the price_cap of 4000"),
    (sell(quantity_mw=[1] * 23), "has 23 values, but the horizon has 24"),
    (sell(zone="C"), "'C' is not a zone"),
    (sell(prize=3), "did you mean 'price'?"),
    (sell(price="20"), "give a number"),
    (sell(id="other"), "the address says 'boiler'"),
    (sell(participant="homes"), "this token sends the orders of 'plant'"),
    (sell(submitted_at="2000-01-01T00:00:00Z"), "the service sets it"),
    (block(parent="homes/base"), "holds '/'"),
    (block(parent="base"), "'base' is not a block"),
    (block(parent="boiler"), "circle"),
    (block(parent=["base"]), "give text"),
    ({"type": ["simple"]}, "use one of: simple"),
    (sell(None, None, steps=[{"price": 1, "quantity_mw": 9e5}] * 2), "stay within 1,000,000"),
    ([sell()], "give an object"),
]


def test_a_bad_order_is_refused_by_name_and_nothing_is_stored(plant, homes):
    ok(homes.send(DAY, base=block()))
    for order, expected in REFUSALS:
        assert expected in invalid(plant.put(BOILER, order))
    for content in (b"", b"{", b'{"price": 1, "price": 2}', b'{"price": NaN}', b"\xff\0" * 9):
        invalid(plant.call("PUT", BOILER, content=content))
    for name in ("x" * 129, "a:b", "%00", "%20a"):
        assert "in the path" in invalid(plant.put(orders_of(DAY, name), sell()))
    assert "YYYY-MM-DD" in invalid(plant.put(orders_of("2030-02-30", "x"), sell()))
    assert plant.order_ids(DAY) == []


def test_the_longest_ids_clear_and_belong_to_their_participant(site, homes):
    longest, name = site.operator.admit("p" * 64), "ž" * 128
    ok(longest.send(DAY, **{name: sell()}))
    ok(homes.send(DAY, **{name: buy()}))
    site.clear(DAY)
    assert site.operator.results(DAY)["payments"] == {
        f"{'p' * 64}/{name}": 1920,
        f"homes/{name}": -1920,
    }
    assert "use at most 64" in invalid(site.operator.post("participants", {"id": "p" * 65}))


def test_no_write_orphans_a_child_block(plant):
    ok(plant.send(DAY, child=block(parent="base"), base=block()))
    ok(plant.send(DAY, grandchild=block(parent="child")))
    base = orders_of(DAY, "base")
    assert "order 'child', parent" in invalid(plant.delete(base))
    assert "order 'child', parent" in invalid(plant.put(base, sell()))
    assert "circle" in invalid(plant.put(base, block(parent="grandchild")))
    invalid(plant.post(orders_of(DAY), [block(id="child", parent="base")], replace=True))
    for name in ("grandchild", "child", "base"):
        ok(plant.delete(orders_of(DAY, name)))


def test_zones_and_the_mw_limit_bind_the_whole_set(operator):
    small = operator.admit("small", zones=["A"], max_mw=10)
    assert "your zones are: A" in invalid(small.send(DAY, far=sell(zone="B")))
    night, day = [6] * 12 + [0] * 12, [0] * 12 + [6] * 12
    ok(small.send(DAY, night=sell(20, night), day=sell(20, day), load=buy(50, 10)))
    ok(small.send(DAY, a=block(20, 4, exclusive_group="g"), b=block(20, 3, exclusive_group="g")))
    late = sell(20, 1, type="flexible", first_period=20)
    assert "sell orders add up to 11 MW in period 20" in invalid(small.send(DAY, late=late))
    assert "buy orders add up to 15 MW" in invalid(small.send(DAY, tank=tank(discharge_mw=0)))
    ok(small.send(DAY, day=sell(20, 0), late=late))
    ok(operator.call("PATCH", "participants/small", {"max_mw": 1}))
    ok(small.delete(orders_of(DAY, "late")))


def test_orders_sent_at_once_cannot_pass_the_limit_together(operator):
    small = operator.admit("small", max_mw=5)
    with ThreadPoolExecutor(12) as pool:
        replies = pool.map(lambda n: small.put(orders_of(DAY, f"o{n}"), sell(20, 1)), range(12))
    assert sorted(reply.status_code for reply in replies) == [201] * 5 + [422] * 7


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_typed_sheet_needs_no_zone_in_a_market_of_one_but_the_right_day(operator, plant):
    def upload(day):
        hours = "".join(f"{hour}-{hour + 1} Uhr;8\n" for hour in range(24))
        text = f"Gebote {day}, Preise in Cent je kWh\nZeit;gas\nArt;Verkauf\nPreis;5,-\n{hours}"
        return plant.call("POST", orders_of(DAY), content=text)

    ok(operator.put("", {"timezone": "Europe/Zagreb", "zones": [{"id": "A"}]}))
    assert "names the day '2030-01-20'" in invalid(upload("2030-01-20"))
    [order] = ok(upload(DAY))["orders"]
    assert (order["id"], order["side"], order["zone"], order["price"]) == ("gas", "sell", "A", 50)


def test_a_file_is_taken_whole_or_not_at_all(plant):
    header = ["id", "type", "side", "zone", "price", "quantity_mw"]

    def upload(content, kind, **params):
        headers = {"Content-Type": kind}
        return plant.call("POST", orders_of(DAY), content=content, headers=headers, params=params)

    text = ",".join(header) + "\ngas,simple,sell,A,31.1,8\noil,simple,sell,A,{},8\n"
    assert "order 'oil', price" in invalid(upload(text.format(9000), "text/csv"))
    assert "2 orders have this id" in invalid(plant.post(orders_of(DAY), [sell(id="a")] * 2))
    assert "order number 1, id" in invalid(plant.post(orders_of(DAY), [sell()]))
    assert plant.order_ids(DAY) == []
    assert len(ok(upload(text.format(60), "text/csv"))["orders"]) == 2
    workbook = xlsx_bytes({"orders": Table(header, [["wood", "simple", "sell", "B", 12.5, 3]])})
    assert ok(upload(workbook, XLSX))["orders"][0]["price"] == 12.5
    ok(plant.post(orders_of(DAY), {"orders": [sell(id="sun")]}))
    assert plant.order_ids(DAY) == ["gas", "oil", "sun", "wood"]
    ok(upload(workbook, XLSX, replace=True))
    assert plant.order_ids(DAY) == ["wood"]
    invalid(upload(workbook[:200], XLSX))
    assert "'replce' in the query" in invalid(upload(workbook, XLSX, replce=True))


def test_lists_come_in_pages(plant):
    ok(plant.send(DAY, **{name: sell() for name in "edcba"}))
    first = ok(plant.get(orders_of(DAY), limit=3))
    rest = ok(plant.get(orders_of(DAY), limit=2, after=first["next"]))
    assert [order["id"] for order in first["orders"] + rest["orders"]] == list("abcde")
    assert rest["next"] is None


def test_a_participant_has_a_quota(site, plant):
    site.configure(max_orders=2, max_steps=4, max_open_days=2)
    ok(plant.send(DAY, a=sell(), b=sell()))
    assert "you would have 3 orders" in invalid(plant.send(DAY, c=sell()))
    steps = [{"price": 20, "quantity_mw": 1}] * 4
    assert "you would have 5 steps" in invalid(plant.send(DAY, b=sell(None, None, steps=steps)))
    ok(plant.send("2030-01-16", a=sell()))
    assert "2 open days" in invalid(plant.send("2030-01-17", a=sell()))


def test_the_summed_book_never_passes_the_engines_limits(site, monkeypatch):
    monkeypatch.setitem(MAX_ITEMS, "orders", 20)
    callers = [site.operator.admit(f"p{number}") for number in range(14)]
    assert "may have 2 in one auction" in invalid(
        callers[0].send(DAY, **dict.fromkeys("abc", sell()))
    )
    with ThreadPoolExecutor(14) as pool:
        replies = list(pool.map(lambda caller: caller.send(DAY, a=sell(), b=sell()), callers))
    assert sorted(reply.status_code for reply in replies) == [200] * 10 + [409] * 4
    late = next(c for c, reply in zip(callers, replies, strict=True) if reply.is_error)
    refused(late.send(None, a=sell()), 409, "book_full")


def test_the_gate_closes_by_the_clock_with_no_worker(site, plant):
    site.set_clock("2030-01-14T21:59:59.999999")
    ok(plant.put(BOILER, sell()))
    assert site.public.state(DAY) == "open"
    site.set_clock("2030-01-14T22:00")
    assert site.public.state(DAY) == "closed"
    for reply in (plant.put(BOILER, sell(9)), plant.delete(BOILER), plant.send(DAY, x=sell())):
        assert "the first open day is 2030-01-16" in refused(reply, 409, "gate_closed")
    refused(plant.send("2020-01-01", x=sell()), 409, "gate_closed")
    assert ok(plant.get(BOILER))["price"] == 20


def test_the_gate_follows_local_time_through_the_year(site):
    days = ("2030-03-31", "2030-04-01")
    auctions = [ok(site.public.get(f"auctions/{day}")) for day in days]
    assert [(a["gate_closure"], a["period_count"]) for a in auctions] == [
        ("2030-03-30T21:00:00+00:00", 23),
        ("2030-03-31T20:00:00+00:00", 24),
    ]


def test_an_order_is_acknowledged_and_in_the_auction_or_refused(site):
    callers = {f"p{number}": site.operator.admit(f"p{number}") for number in range(6)}
    acknowledged = []

    def send_until_refused(name):
        for number in range(900):
            reply = callers[name].put(orders_of(DAY, f"o{number}"), sell())
            if reply.is_error:
                return refused(reply, 409, "gate_closed")
            acknowledged.append(f"{name}/o{number}")
        raise AssertionError("the gate never closed")

    with ThreadPoolExecutor(6) as pool:
        senders = [pool.submit(send_until_refused, name) for name in callers]
        wait_for(lambda: len(acknowledged) >= 30)
        site.clear(DAY)
    assert all(sender.result() for sender in senders)
    assert sorted(site.operator.results(DAY)["payments"]) == sorted(acknowledged)
