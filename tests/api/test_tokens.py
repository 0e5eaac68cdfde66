"""Several named tokens for one participant, and who wrote each version of an order."""

import pytest

from heatmarket_api.market import access, tokens
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import tokens as token_routes
from tests.support.browsing import signed_in
from tests.support.markets import Caller, invalid, ok, orders_of, refused, sell

DAY = "2030-01-15"
TOKENS = "participants/plant/tokens"


def issued(issuer, name):
    return Caller(issuer.http, ok(issuer.post(TOKENS, {"name": name}))["token"])


def holds(caller):
    return caller.get("participants/plant").is_success


def test_each_version_names_the_token_that_wrote_it(site, plant):
    script, desk = issued(plant, "script"), issued(site.operator, "Skærbæk <desk>")
    path = orders_of(DAY, "boiler")
    ok(plant.put(path, sell(20)))
    ok(script.send(DAY, boiler=sell(21)))
    # An order that is sent again makes no version, and keeps its author.
    assert ok(desk.put(path, sell(21)))["written_by"] == "script"
    with signed_in(site.url, desk.token) as (client, csrf):
        assert "with the token script" in client.get(f"/markets/town/orders?day={DAY}").text
        client.post("/markets/town/orders/cancel", data={"csrf": csrf, "day": DAY, "id": "boiler"})
    assert "the service sets it" in invalid(script.put(path, sell(22, written_by="main")))
    assert ok(script.put(path, sell(22)))["written_by"] == "script"
    ok(site.operator.call("PATCH", "participants/plant", {"suspended": True}))
    authors = [each["written_by"] for each in ok(plant.get(f"{path}/versions"))["versions"]]
    assert authors == ["main", "script", "Skærbæk <desk>", "script", "operator"]


def test_a_token_is_revoked_or_replaced_alone(site, plant):
    script, desk = issued(plant, "script"), issued(plant, "desk")
    with signed_in(site.url, desk.token) as (client, _):
        ok(plant.delete(f"{TOKENS}/desk"))
        assert client.get("/markets/town/orders").status_code != 200
    renewed = ok(script.post("participants/plant/token"))
    assert renewed["other_tokens"] == ["main"]
    assert [holds(each) for each in (plant, script, desk)] == [True, False, False]
    script.token = renewed["token"]
    assert ok(script.send(DAY, boiler=sell()))["orders"][0]["written_by"] == "script"
    assert [each["name"] for each in ok(script.get(TOKENS))["tokens"]] == ["main", "script"]
    ok(script.delete("participants/plant/token"))
    assert [holds(each) for each in (plant, script)] == [True, False]
    assert "no token 'script'" in refused(plant.delete(f"{TOKENS}/script"), 404, "not_found")


def test_only_main_and_the_operator_manage_tokens_and_one_call_ends_all(site, plant):
    script = issued(plant, "script")
    for reply in (script.post(TOKENS, {"name": "spare"}), script.delete(f"{TOKENS}/main")):
        assert "use the token 'main'" in refused(reply, 403, "wrong_role")
    refused(plant.post(TOKENS, {"name": "script"}), 409, "already_exists")
    assert "market's operator" in invalid(plant.post(TOKENS, {"name": "Operator"}))
    ok(site.operator.delete("participants/plant/token"))
    assert [holds(each) for each in (plant, script)] == [False, False]


def test_a_call_that_waited_while_its_token_was_revoked_issues_nothing(site, plant):
    admitted = access.caller_of_token(site.service, plant.token)
    ok(site.operator.delete("participants/plant/token"))
    with pytest.raises(ProblemError) as problem:
        token_routes.rotate_token(site.service, admitted, "town", "plant")
    assert problem.value.code == "unauthenticated"


def test_more_tokens_buy_no_more_requests(site, plant, monkeypatch):
    monkeypatch.setattr(tokens, "MOST_TOKENS", 2)
    script = issued(plant, "script")
    assert "has 2 tokens" in invalid(plant.post(TOKENS, {"name": "third"}))
    site.configure(request_burst=2, requests_per_s=0.001)
    assert [holds(each) for each in (plant, plant, script)] == [True, True, False]
