"""Every route and page against every role; tokens; limits; and what logs and metrics hold."""

import io
import json
import logging
import re
import zipfile
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from heatmarket_api import pages, routes
from heatmarket_api.logs import _JsonLines
from heatmarket_api.market import access, results
from heatmarket_api.problems import PROBLEMS, ProblemError
from heatmarket_api.rate_limit import RateLimit
from heatmarket_api.store import tables
from tests.support.assessments import PLAIN
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, Caller, block, buy, ok, orders_of, refused, sell, tank
from tests.support.replans import Replan

DAY, NEXT = "2030-01-15", "2030-01-16"
DOCS = Path(__file__).parents[2] / "docs" / "api.md"

# Whatever is the party "secretive"'s alone holds one of these.
SECRETS = re.compile(r"secretive|covert|7,?777")
ANYONE = {"public", "stranger", "plant", "operator"}
MEMBERS, PARTICIPANT, OPERATOR = {"plant", "operator"}, {"plant"}, {"operator"}
M, A = "/v1/markets/{market}", "/v1/markets/{market}/auctions/{day}"
R = f"{A}/replans/{{number}}"
ROUTES = {
    **dict.fromkeys(["GET /healthz", "GET /readyz", "GET /metrics", "GET /v1/markets"], ANYONE),
    **dict.fromkeys([f"GET {M}", f"GET {M}/auctions", f"GET {A}", f"GET {A}/prices"], ANYONE),
    **dict.fromkeys(
        [f"GET {A}/results", f"GET {M}/statement", f"GET {M}/level-differences"], MEMBERS
    ),
    f"GET {M}/prices": ANYONE,
    f"GET {M}/schedule": MEMBERS,
    **{f"GET {M}/invoices/{{month}}{path}": MEMBERS for path in ("", "/details")},
    f"POST {M}/invoices/{{month}}/close": OPERATOR,
    f"GET {M}/participants/{{participant}}": MEMBERS,
    **{f"{verb} {M}/participants/{{participant}}/token": MEMBERS for verb in ("POST", "DELETE")},
    **{f"{verb} {M}/participants/{{participant}}/tokens": MEMBERS for verb in ("POST", "GET")},
    f"DELETE {M}/participants/{{participant}}/tokens/{{name}}": MEMBERS,
    **{
        f"{verb} {base}{path}": PARTICIPANT
        for base in (f"{A}/orders", f"{R}/orders", f"{M}/standing-orders")
        for verb, path in [
            *(("GET", ""), ("POST", ""), ("GET", "/{id}/versions")),
            *(("GET", "/{id}"), ("PUT", "/{id}"), ("DELETE", "/{id}")),
        ]
    },
    **{f"GET {M}/producers{path}": PARTICIPANT for path in ("", "/{id}", "/{id}/feasibility")},
    **{f"{verb} {M}/producers/{{id}}": PARTICIPANT for verb in ("PUT", "DELETE")},
    f"GET {M}/assessments": PARTICIPANT,
    **{f"{verb} {M}/assessments/{{id}}": PARTICIPANT for verb in ("GET", "PUT", "DELETE")},
    **dict.fromkeys([f"PUT {M}", "POST /v1/operator/token"], OPERATOR),
    **{f"{verb} {M}/participants": OPERATOR for verb in ("GET", "POST")},
    f"PATCH {M}/participants/{{participant}}": OPERATOR,
    **{f"{verb} {A}/pipes/{{pipe}}": OPERATOR for verb in ("PUT", "DELETE")},
    **{f"POST {A}/{verb}": OPERATOR for verb in ("clear", "clear-again", "supersede")},
    f"GET {A}/not-bid-again": OPERATOR,
    **dict.fromkeys(
        [f"GET {A}/bidders", f"GET {A}/indispensable", f"GET {M}/imbalances"], OPERATOR
    ),
    **dict.fromkeys([f"GET {A}/replans", f"GET {R}", f"GET {R}/prices"], ANYONE),
    f"GET {R}/results": MEMBERS,
    **dict.fromkeys([f"POST {A}/replans", f"POST {R}/clear", f"DELETE {R}"], OPERATOR),
    **{f"GET {R}/{part}": OPERATOR for part in ("book", "result", "submitted-book")},
    **dict.fromkeys([f"PUT {A}/readings", f"PUT {M}/readings"], OPERATOR),
    **dict.fromkeys(
        [f"GET {A}/readings", f"GET {A}/readings/versions", f"GET {M}/readings/missing"], MEMBERS
    ),
    f"GET {M}/events": MEMBERS,
    **{f"{verb} {M}/participants/{{participant}}/email": MEMBERS for verb in ("GET", "PUT")},
    **{f"{verb} {M}/email": OPERATOR for verb in ("GET", "PUT")},
    **dict.fromkeys([f"GET {M}/outbox", f"POST {M}/outbox/test"], OPERATOR),
    **{f"GET {A}/{part}": OPERATOR for part in ("versions", "book", "result", "submitted-book")},
}
P = "/markets/{market}"
PAGES = {
    **dict.fromkeys(["GET /", f"GET {P}", "GET /assets/{name}", "GET /sign-in"], ANYONE),
    **dict.fromkeys([f"GET {P}/history", "GET /docs"], ANYONE),
    # Orders
    **{f"GET {P}/orders{x}": PARTICIPANT for x in ("", "/{id}", "/{id}/edit")},
    f"GET {P}/orders/template/download": PARTICIPANT,
    **{f"POST {P}/orders{x}": PARTICIPANT for x in ("", "/preview", "/upload")},
    **{f"POST {P}/orders/{x}": PARTICIPANT for x in ("cancel", "restore", "copy")},
    # A participant's own part
    **{f"GET {P}/{x}": PARTICIPANT for x in ("home", "results")},
    **{f"GET {P}/{x}": MEMBERS for x in ("results/schedule", "statement", "stores", "events")},
    **dict.fromkeys([f"GET {P}/account", f"POST {P}/account"], MEMBERS),
    f"GET {P}/account/outbox": OPERATOR,
    # Plants
    **{f"GET {P}/producers{x}": PARTICIPANT for x in ("", "/{id}", "/{id}/workbook")},
    **{f"{verb} {P}/new-producer": PARTICIPANT for verb in ("GET", "POST")},
    **{f"GET {P}/{x}": PARTICIPANT for x in ("producers/{id}/edit", "new-assessment")},
    **{f"POST {P}/producers/{{id}}/{x}": PARTICIPANT for x in ("edit", "update-offers", "delete")},
    **{f"GET {P}/assessments{x}": PARTICIPANT for x in ("", "/{id}", "/{id}/edit")},
    **{
        f"POST {P}/{x}": PARTICIPANT
        for x in ("producers", "assessments", "assessments/{id}/delete")
    },
    # Set-up
    f"GET {P}/network": ANYONE,
    **{
        f"{verb} {path}": OPERATOR
        for verb in ("GET", "POST")
        for path in (
            *("/setup", "/network", f"{P}/participants", f"{P}/participants/{{participant}}"),
            *(f"{P}/setup{x}" for x in ("", "/rules", "/zones", "/pipes", "/outages", "/advanced")),
        )
    },
    # From day to day
    **{
        f"{method} {P}/{x}": OPERATOR
        for method in ("GET", "POST")
        for x in ("auctions", "auctions/{day}", "replans", "replans/{day}/{number}")
    },
    **{f"GET {P}/{x}": OPERATOR for x in ("plan", "dispatch", "watch", "meters/template")},
    **{f"GET {P}/{x}/{{part}}": OPERATOR for x in ("auctions/{day}", "replans/{day}/{number}")},
    **{f"GET {P}/{x}": MEMBERS for x in ("meters", "invoices")},
    **{f"POST {P}/{x}": OPERATOR for x in ("meters", "invoices")},
    # Last, since they end the session
    **dict.fromkeys(["POST /sign-in", "POST /sign-out"], ANYONE),
}


def listed(routers):
    return {
        f"{method} {route.path_format}"
        for router in routers
        for route in router.routes
        for method in route.methods
    }


def filled(route, **changes):
    method, path = route.split()
    names = {"market": "town", "day": DAY, "id": "boiler", "participant": "plant", "pipe": "AB"}
    names["month"] = DAY[:7]
    return method, path.format(
        **names | {"name": "site.css", "part": "book", "number": 1} | changes
    )


def readable(reply):
    if reply.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(reply.content)) as workbook:
            return "".join(workbook.read(name).decode() for name in workbook.namelist())
    # A token, a hash or a timing might hold a secret's digits by chance.
    return re.sub(r"hm_[\w-]{43}|[0-9a-f]{64}|\nheatmarket_request\S+ \S+", "", reply.text)


@pytest.fixture
def roles(site, plant):
    """A published day. Zone C has a price only from the secretive party's orders, and no trade."""
    ok(site.operator.put("", NETWORK | {"zones": [*NETWORK["zones"], {"id": "C"}]}))
    other = site.operator.admit("secretive")
    ok(other.put("producers/covert", {"zone": "A", "capacity_mw": 7777, "fuel_price": 7777}))
    covert = {
        "covert": buy(777.7777, 4),
        "covert-offer": sell(777.7777, 7777, "C", ramp_up_mw_per_h=7777),
        "covert-bid": buy(777.7775, 7777, "C"),
        "covert-duty": tank(zone="B", outflow_mw=7777, charge_mw=0, min_mwh=7.777),
    }
    ok(other.send(None, **covert))
    investment = {"investment_per_mw": 60_000, "lifetime_years": 20}
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 10, **investment}))
    ok(plant.send(None, boiler=sell(), probe=block(1000, 1, zone="C")))
    ok(plant.send(DAY, boiler=sell()))
    site.clear(DAY)
    ok(site.operator.post(f"auctions/{DAY}/supersede", {"reason": "secretive asked"}))
    site.work()
    Replan.open(site, reason="secretive asked", levels_mwh={"secretive/covert-duty": 77.77}).clear()
    reading = {"participant": "secretive", "zone": "A", "net_mw": [None, *[-3.7777] * 23]}
    ok(site.operator.put(f"auctions/{DAY}/readings", {"readings": [reading]}))
    for caller, name in ((other, "covert"), (plant, "boiler")):
        ok(caller.put(f"assessments/{name}", PLAIN | {"market": {"zone": "C"}}))
    elsewhere = Caller(site.http, site.operator.token, "elsewhere")
    ok(elsewhere.put("", NETWORK))
    stranger = Caller(site.http, elsewhere.admit("plant").token)
    return {"public": site.public, "stranger": stranger, "plant": plant, "operator": site.operator}


def test_these_tests_and_the_manual_know_every_route(running_app):
    assert listed(routes.ROUTERS) == ROUTES.keys()
    assert listed(pages.ROUTERS) == PAGES.keys()
    names = {"anyone": ANYONE, "participant, operator": MEMBERS, "participant": PARTICIPANT}
    for path, operations in running_app[0].openapi()["paths"].items():
        for method, operation in operations.items():
            assert names.get(operation["x-roles"], OPERATOR) == ROUTES[f"{method.upper()} {path}"]
    manual = DOCS.read_text(encoding="utf-8")
    assert [c for c, (status, _) in PROBLEMS.items() if f"| {status} | `{c}` |" not in manual] == []
    assert [route for route in ROUTES if route.rpartition("/")[2] not in manual] == []


def test_every_route_lets_in_only_its_roles(site, roles):
    callers = roles | {"forger": Caller(site.http, "hm_" + "x" * 43)}
    # The participant's token is rotated and revoked last.
    for route, allowed in sorted(ROUTES.items(), key=lambda item: item[0].endswith("}/token")):
        for role, caller in callers.items():
            reply = caller.call(*filled(route), {} if route[0] == "P" else None)
            if route.startswith("POST") and route.endswith("}/token") and reply.is_success:
                callers["plant"].token = reply.json()["token"]
            if allowed == ANYONE or role in allowed:
                assert reply.status_code not in (401, 403, 500), (route, role)
                assert route[0] != "G" or reply.is_success, (route, role, reply.text)
            elif role in ("public", "forger"):
                refused(reply, 401, "unauthenticated")
            elif role == "stranger" and allowed != OPERATOR:
                refused(reply, 404, "not_found")
            else:
                refused(reply, 403, "wrong_role")


def test_no_reply_holds_anothers_orders_costs_or_results(roles):
    whole = roles["operator"].results(DAY)
    assert whole["prices"]["C"][0] == pytest.approx(777.7776)
    assert whole["concessions"] and SECRETS.search(
        readable(roles["operator"].get("statement", format="xlsx"))
    )
    assert roles["plant"].results(DAY)["prices"]["C"] == [None] * 24
    assert roles["plant"].results(DAY)["rejections"][0]["surplus_eur"] is None
    for role in ("public", "stranger", "plant"):
        for route in filter(lambda route: route[0] == "G", ROUTES):
            for changes in ({}, {"day": NEXT}):
                assert not SECRETS.search(readable(roles[role].call(*filled(route, **changes)))), (
                    route
                )
    plant = roles["plant"]
    assert not SECRETS.search(readable(plant.get("statement", format="xlsx")))
    assert not SECRETS.search(readable(plant.get(f"invoices/{DAY[:7]}", format="xlsx")))
    assert not SECRETS.search(plant.get("producers/boiler/feasibility", format="html").text)
    assert not SECRETS.search(plant.send(NEXT, x=block(parent="covrt")).text)
    assert not SECRETS.search(plant.send(NEXT, covrt={"type": "availability"}).text)


def test_what_is_anothers_looks_like_what_does_not_exist(roles):
    for route in ROUTES:
        if (
            route[:2] != "PU"
            and ROUTES[route] != OPERATOR
            and re.search("{id}|{participant}", route)
        ):
            theirs, nobodys = (
                roles["plant"].call(*filled(route, day=NEXT, id=name, participant=party))
                for name, party in (("covert", "secretive"), ("ID", "PARTY"))
            )
            refused(theirs, 404, "not_found")
            assert theirs.text == nobodys.text.replace("ID", "covert").replace("PARTY", "secretive")


def test_a_participants_result_has_only_the_fields_that_are_meant_for_it(roles):
    public = ok(roles["public"].get(f"auctions/{DAY}/prices"))
    own = roles["plant"].results(DAY)
    assert own.keys() - public.keys() == results.empty_entry().keys()
    assert public.keys() == {
        *("market", "day", "version", "published_at", "status", "currency", "period_minutes"),
        *("delivered_periods", "periods", "prices", "pricing", "notes", "replaced_by_replan"),
    }


def test_every_page_lets_in_only_its_roles_and_holds_nothing_of_anothers(site, roles):
    for role, caller in roles.items():
        with signed_in(site.url, caller.token) as (browser, csrf):
            for route, allowed in PAGES.items():
                method, path = filled(route)
                data = {"csrf": csrf, "day": NEXT, "token": "wrong"} if method == "POST" else None
                reply = browser.request(method, path, data=data)
                if role in allowed:
                    assert reply.status_code in ((200, 303, 401, 422) if data else (200,)), route
                elif role == "public":
                    assert reply.headers["location"] == "/sign-in", route
                else:
                    is_foreign = role == "stranger" and allowed != OPERATOR
                    assert reply.status_code == (404 if is_foreign else 403), (route, role)
                assert role == "operator" or not SECRETS.search(readable(reply)), (route, role)


def test_tokens_are_rotated_and_revoked_and_end_their_sessions(site, plant):
    own = orders_of(DAY)
    with signed_in(site.url, plant.token) as (browser, _):
        assert browser.get("/markets/town/orders").status_code == 200
        fresh = Caller(site.http, ok(plant.post("participants/plant/token"))["token"])
        assert browser.get("/markets/town/orders").status_code == 303
    refused(plant.get(own), 401, "unauthenticated")
    ok(fresh.send(DAY, boiler=sell()))
    ok(site.operator.delete("participants/plant/token"))
    refused(fresh.get(own), 401, "unauthenticated")
    again = Caller(site.http, ok(site.operator.post("participants/plant/token"))["token"])
    assert again.order_ids(DAY) == ["boiler"]
    refused(site.operator.post("participants", {"id": "plant"}), 409, "already_exists")


def test_the_operators_token_is_made_once_and_yields_to_the_environment(site):
    given = site.service.settings.operator_token
    refused(site.operator.post("/v1/operator/token"), 409, "wrong_state")
    assert access.first_operator_token(site.service) is None
    site.configure(operator_token=None)
    first = Caller(site.http, access.first_operator_token(site.service))
    assert access.first_operator_token(site.service) is None
    second = Caller(site.http, ok(first.post("/v1/operator/token"))["token"])
    assert [c.get("participants").status_code for c in (site.operator, first, second)] == [
        401,
        401,
        200,
    ]
    site.configure(operator_token=given)
    assert [c.get("participants").status_code for c in (site.operator, second)] == [200, 401]


def test_no_secret_reaches_the_database_the_log_or_the_metrics(site, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "heatmarket")
    plant = site.operator.admit("plant")
    with (
        signed_in(site.url, plant.token) as (one, _),
        signed_in(site.url, site.operator.token) as (two, _),
    ):
        secrets = [plant.token, site.operator.token, *one.cookies.values(), *two.cookies.values()]
    ok(plant.send(DAY, covert=sell(777.7777)))
    plant.get("/v1/nowhere/covert", token=plant.token)
    monkeypatch.setattr(results, "own_result", lambda *_: float("covert"))
    crash = plant.get(f"auctions/{DAY}/results")
    assert "covert" not in refused(crash, 500, "internal_error")
    metrics = site.public.get("/metrics").text
    lines = [json.loads(_JsonLines().format(record)) for record in caplog.records]
    [error] = [line for line in lines if line["level"] == "error"]
    assert (error["error"], error["request_id"]) == ("ValueError", crash.headers["x-request-id"])
    assert any(line.get("participant") == "plant" and line["status"] == 200 for line in lines)
    with site.service.database.reading() as connection:
        stored = str([connection.execute(t.select()).all() for t in tables.metadata.sorted_tables])
    assert access.digest(site.operator.token) not in stored
    assert [secret for secret in secrets if secret in f"{stored}{lines}{metrics}"] == []
    assert not re.search("covert|777.7777", f"{lines}{metrics}")
    assert "plant" not in metrics


def test_a_body_over_the_limit_is_refused_whether_or_not_it_states_its_size(site, plant):
    site.configure(max_body_bytes=2_000)
    content = json.dumps(sell()).encode().ljust(2_000)
    path = orders_of(DAY, "boiler")
    ok(plant.call("PUT", path, content=content))
    for too_much in (content + b" ", iter([content, b" "])):
        assert "2,000 bytes" in refused(plant.call("PUT", path, content=too_much), 413, "too_large")
    refused(plant.call("POST", orders_of(DAY), files={"file": content}), 413, "too_large")


def test_one_callers_rate_does_not_hold_up_another(site, plant, homes):
    site.configure(requests_per_s=0.001, request_burst=5)
    assert [plant.get("").status_code for _ in range(6)] == [200] * 5 + [429]
    assert int(plant.get("").headers["retry-after"]) > 900
    ok(homes.call("PUT", orders_of(DAY, "x"), content=json.dumps(sell()).ljust(50_000)))
    refused(homes.get(""), 429, "rate_limited")
    guesses = [Caller(site.http, f"guess-{n}").get("participants").status_code for n in range(6)]
    assert guesses == [401] * 5 + [429]
    ok(site.operator.get("participants"))
    ok(site.public.get("/healthz"))


def test_the_rate_recovers_with_time_up_to_the_burst(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("heatmarket_api.rate_limit.time", SimpleNamespace(monotonic=lambda: now[0]))
    limit = RateLimit(2, 3)

    def admitted():
        for count in range(99):
            try:
                limit.admit("caller")
            except ProblemError:
                return count
        return None

    counts = []
    for now[0] in (0, 1, 100):
        counts.append(admitted())
    assert counts == [3, 2, 3]


def test_unknown_paths_and_methods_are_problem_documents(site):
    refused(site.public.get("/v1/nowhere"), 404, "not_found")
    refused(site.public.get("/v1/markets/nowhere"), 404, "not_found")
    refused(site.public.post("/healthz"), 405, "method_not_allowed")
    assert site.public.get("participants").headers["www-authenticate"] == "Bearer"


def test_forms_need_their_token_and_the_api_takes_no_cookie(site, plant):
    order = {
        "day": DAY,
        "type": "simple",
        "id": "x",
        "zone": "A",
        "side": "buy",
        "price": 1,
        "quantity_mw": 1,
    }
    with (
        signed_in(site.url, plant.token) as (browser, csrf),
        signed_in(site.url, None) as (_, other),
    ):
        for route in filter(lambda route: route[0] == "P" and "plant" in PAGES[route], PAGES):
            for token, site_header in (("", "none"), (other, "none"), (csrf, "cross-site")):
                data = order | {"csrf": token, "token": plant.token}
                reply = browser.request(
                    *filled(route), data=data, headers={"Sec-Fetch-Site": site_header}
                )
                assert reply.status_code == 403, route
        assert plant.order_ids(DAY) == []
        assert browser.post("/markets/town/orders", data=order | {"csrf": csrf}).status_code == 303
        assert browser.get(f"/v1/markets/town/{orders_of(DAY)}").status_code == 401
        assert plant.order_ids(DAY) == ["x"]
    with signed_in(site.url, site.operator.token) as (browser, _):
        for route in filter(lambda route: route[0] == "P" and PAGES[route] == OPERATOR, PAGES):
            assert browser.request(*filled(route), data={"day": DAY}).status_code == 403


def test_a_session_is_guarded_and_ends(site, plant):
    cookie = httpx.get(f"{site.url}/sign-in", trust_env=False).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; ")) and "Secure" not in cookie
    with signed_in(site.url, plant.token) as (browser, csrf):
        kept = dict(browser.cookies)
        browser.post("/sign-out", data={"csrf": csrf})
        browser.cookies.update(kept)
        assert browser.get("/markets/town/orders").status_code == 303
    with signed_in(site.url, plant.token) as (browser, _):
        site.set_clock("2030-01-15T00:00")
        assert browser.get("/markets/town/orders").status_code == 303
    site.configure(secure_cookies=True)
    assert "; Secure" in site.public.get("/sign-in").headers["set-cookie"]
