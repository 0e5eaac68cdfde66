"""`submit` with a table of units in kroner."""

import pytest

from tests.support.markets import NETWORK, ok

TABLE = (
    "id;type;zone;price ({}/MWh);quantity_mw;min_mw;start_cost;min_up_hours (h)\n"
    "straw;unit;A;355,5;12;3;8000 kr.;12\n"
)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_unit_is_sent_in_the_markets_currency(site, operator, cli, tmp_path, monkeypatch):
    ok(operator.put("", NETWORK | {"currency": "DKK", "price_floor": -3000, "price_cap": 30_000}))
    plant, other = operator.admit("plant", may_commit=True), operator.admit("other")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    def submit(sender, money):
        (tmp_path / "units.csv").write_text(TABLE.format(money), encoding="utf-8")
        options = "--url", site.url, "--token", sender.token, "--standing"
        return cli("submit", tmp_path / "units.csv", *options)

    assert "ask the operator for may_commit" in submit(other, "kr.").stderr
    assert "is in €/MWh, but DKK/MWh is needed" in submit(plant, "€").stderr
    assert submit(plant, "kr.").stdout.splitlines()[-1].split() == [
        "straw",
        "unit",
        "sell",
        "A",
        "1",
    ]
    order = ok(plant.get("standing-orders/straw"))
    assert (order["price"], order["start_cost"], order["min_up_hours"]) == (355.5, 8000, 12)
