"""Each rule of the audit catches a result that was tampered with."""

import copy
import math
from typing import get_args

import numpy as np
import pytest

from heatmarket.book import parse_book
from heatmarket.clearing.auction import clear
from heatmarket.clearing.audit import audit
from heatmarket.clearing.audit.findings import MOST_FINDINGS_PER_CHECK, Rule

NULL = math.nan


def order(side, name, price, mw, zone="A", **fields):
    fields = {"type": "simple", "price": price, "quantity_mw": mw, **fields}
    return {"id": name, "zone": zone, "side": side, **fields}


def sell(*values, **fields):
    return order("sell", *values, **fields)


def buy(*values, **fields):
    return order("buy", *values, **fields)


def pipe(name="main", **fields):
    return {"id": name, "from": "A", "to": "B", "capacity_mw": 4, **fields}


def tank(**fields):
    size = {"capacity_mwh": 3, "charge_mw": 5, "discharge_mw": 5}
    return {"id": "tank", "type": "storage", "zone": "A", **size, **fields}


def book(*orders, periods=2, pipes=(), zone=None, **fields):
    zones = [{"id": "A", **(zone or {})}, *([{"id": "B"}] if pipes else [])]
    lists = {"zones": zones, "pipes": list(pipes), "orders": list(orders)}
    return {"delivery_day": "2026-01-15", "periods": periods, **lists, **fields}


def stepped(name, *steps, **fields):
    curve = [{"price": price, "quantity_mw": mw} for price, mw in steps]
    return {"id": name, "type": "simple", "zone": "A", "side": "sell", "steps": curve, **fields}


GAS, TOWN = sell("gas", 30, 20), buy("town", 100, 10)
ACROSS = (GAS, buy("town", 100, 10, "B"), sell("oil", 60, 20, "B"))
DAY_AND_NIGHT = (sell("gas", [10, 50], 20), TOWN)
BLOCK = {"type": "block"}
LOSER = (sell("gas", 10, 6), sell("oil", 60, 20), sell("coal", 30, 6, **BLOCK), TOWN)

STRAW = {"type": "unit", "min_mw": 4}
STARTED_AT_35 = [{"order": "straw", "price": 35, "forced_mw": [4, 4]}]

BOOKS = {
    "unit": book(sell("straw", 20, 8, start_cost=200, **STRAW), GAS, TOWN, periods=3),
    "unit at a loss": book(sell("straw", 20, 12, start_cost=5, **STRAW), GAS, TOWN),
    "unit out": book(sell("straw", 20, [8, 3], **STRAW), GAS, TOWN),
    "unit held on": book(
        sell("straw", 40, 8, min_up_hours=3, on_for_hours=1, **STRAW), GAS, TOWN, periods=3
    ),
    "unit held off": book(
        sell("straw", 20, 8, min_down_hours=2, off_for_hours=1, **STRAW), GAS, TOWN
    ),
    "unit's times": book(
        sell("straw", 20, 8, min_up_hours=2, min_down_hours=2, **STRAW), GAS, TOWN, periods=4
    ),
    "unit's ramps": book(
        sell("straw", [5, 5, 5, 900], 8, ramp_up_mw_per_h=1, ramp_down_mw_per_h=1, **STRAW),
        *(GAS, TOWN),
        periods=4,
    ),
    "unit's total": book(sell("straw", 20, 8, max_total_mwh=12, **STRAW), GAS, TOWN),
    "earlier bid": book(
        sell("straw", 90, 8, min_up_hours=3, on_for_hours=1, **STRAW),
        *(GAS, TOWN),
        earlier_bids=STARTED_AT_35,
    ),
    "standing loss": book(GAS, TOWN, zone={"standing_loss_mw": 2}),
    "plain": book(GAS, TOWN),
    "steps": book(stepped("gas", (50, 10), (20, 4), (30, 3)), TOWN),
    "gap": book(sell("gas", 20, 10), buy("town", 60, 10)),
    "thin": book(sell("gas", 20, [10, 0, 5]), buy("town", 60, [10, 0, 0]), periods=3),
    "tie": book(GAS, sell("oil", 30, 5), TOWN),
    "tie of steps": book(stepped("gas", (30, 12), (10, 5), (30, 8)), sell("oil", 30, 5), TOWN),
    "even": book(sell("gas", 30, 10), buy("town", 30, 10)),
    "ramp": book(sell("waste", 5, 20, ramp_up_mw_per_h=2, initial_mw=0), GAS, TOWN),
    "outage": book(sell("waste", 5, [9, 2], ramp_down_mw_per_h=1), GAS, TOWN),
    "total": book(sell("waste", 5, 20, max_total_mwh=6), GAS, TOWN, period_minutes=30),
    "conditional": book(sell("chp", [5, 35], 8, min_mw=3, fixed_cost=20), GAS, TOWN),
    "too large": book(sell("chp", 5, 15, min_mw=12, fixed_cost=20), GAS, TOWN),
    "partial": book(sell("coal", 20, 20, min_acceptance=0.25, **BLOCK), GAS, TOWN),
    "family": book(
        sell("parent", 35, 2, **BLOCK), sell("child", 5, 2, parent="parent", **BLOCK), GAS, TOWN
    ),
    "linked": book(
        sell("parent", 25, 10, min_acceptance=0.1, **BLOCK),
        sell("child", 5, 10, parent="parent", min_acceptance=0.1, **BLOCK),
        TOWN,
    ),
    "group": book(
        sell("wood", 10, 2, exclusive_group="boiler", **BLOCK),
        sell("coal", 20, 2, exclusive_group="boiler", **BLOCK),
        GAS,
        TOWN,
    ),
    "twins": book(
        sell("early", 10, 7, submitted_at="2026-01-14T08:00:00Z", **BLOCK),
        sell("late", 10, 7, submitted_at="2026-01-14T09:00:00Z", **BLOCK),
        GAS,
        TOWN,
    ),
    "blocks alone": book(sell("coal", 20, 5, **BLOCK), buy("mill", 60, 5, **BLOCK)),
    "loser": book(*LOSER),
    "uplift": book(*LOSER, pricing="welfare"),
    "flexible": book(
        sell("pump", 5, 2, type="flexible", duration_periods=2, first_period=2),
        GAS,
        TOWN,
        periods=4,
    ),
    "no room": book(sell("pump", 5, 12, type="flexible"), GAS, TOWN),
    "tank": book(*DAY_AND_NIGHT, tank(charge_efficiency=0.75)),
    "idle tank": book(GAS, TOWN, tank(charge_efficiency=0.75)),
    "spill": book(GAS, TOWN, tank(inflow_mw=8, may_spill=True)),
    "shortfall": book(GAS, TOWN, tank(charge_mw=1, final_min_mwh=3, shortfall_price=80)),
    "inertia": book(*DAY_AND_NIGHT, zone={"inertia": {"capacity_mwh": 2}}),
    "pipe": book(*ACROSS, pipes=[pipe(loss=0.1, tariff=2, min_flow_mw=1)]),
    "pipe ramp": book(*ACROSS, pipes=[pipe(ramp_up_mw_per_h=1, initial_mw=0)]),
    "export": book(*ACROSS, pipes=[pipe()], zone={"net_export": {"max_total_mwh": 3}}),
    "ring": book(*ACROSS, pipes=[pipe(capacity_mw=20), pipe("spare", reverse_capacity_mw=5)]),
    "gap across": book(sell("gas", 20, 4), buy("town", 60, 4, "B"), pipes=[pipe(capacity_mw=9)]),
    "gap across a loss": book(
        sell("gas", 20, 4), buy("town", 60, 2, "B"), pipes=[pipe(capacity_mw=9, loss=0.5)]
    ),
    "gap in time": book(sell("gas", 20, [2, 0]), buy("town", 60, [0, 2]), tank()),
    "at the cap": book(sell("gas", 30, 10), buy("town", 4000, 10)),
    "foreseen": book(
        sell("gas", 20, 10), buy("town", 60, 10), look_ahead_prices=[{"zone": "A", "prices": [25]}]
    ),
    "supply first": book(sell("gas", 30, 20, fixed_cost=1), buy("town", 4000, 10)),
    "no switch": book(*LOSER, supply_first=False),
    "scarce": book(
        sell("gas", 30, 4), buy("town", 4000, 4), buy("village", 4000, 4, "B"), pipes=[pipe()]
    ),
}

# The rule, the book, and the changes: a path into the outcome and its new value.
TAMPERINGS = [
    ("shape", "plain", {"prices/A": [30]}),
    ("shape", "plain", {"prices/A": [30, math.inf]}),
    ("shape", "plain", {"prices/A": [30, NULL]}),
    ("shape", "plain", {"accepted_mw/gas": [10, NULL]}),
    ("shape", "plain", {"accepted_mw/ghost": [0, 0]}),
    ("shape", "plain", {"payments": {"gas": 600}}),
    ("shape", "plain", {"welfare": math.nan}),
    ("shape", "plain", {"status": "good"}),
    ("shape", "plain", {"periods": ("2026-01-15T00:00:00+00:00", "noon")}),
    ("shape", "plain", {"paradoxically_rejected": ("ghost",)}),
    ("shape", "plain", {"shadow_prices/ramps/order:gas": [0, 1]}),
    ("shape", "plain", {"shadow_prices/parent_links/gas": 1}),
    ("shape", "tank", {"shadow_prices/stored_heat": {}}),
    ("shape", "tank", {"shadow_prices/held_idle/store:tank": (3,)}),
    ("shape", "thin", {"shadow_prices/null_prices/A": [41, 0, 20]}),
    ("order-volume", "plain", {"accepted_mw/gas": [11, 10], "accepted_mw/town": [11, 10]}),
    ("order-volume", "thin", {"accepted_mw/gas": [10, 0, -1], "accepted_mw/town": [10, 0, -1]}),
    ("conditional-minimum", "conditional", {"accepted_mw/chp": [8, 0], "accepted_mw/gas": [2, 10]}),
    ("block-ratio", "partial", {"accepted_mw/coal": [10, 9]}),
    ("block-ratio", "partial", {"accepted_mw/coal": [4, 4]}),
    ("block-ratio", "family", {"accepted_mw/parent": [3, 3]}),
    ("block-parent", "family", {"accepted_mw/parent": [0, 0], "accepted_mw/gas": [8, 8]}),
    ("exclusive-group", "group", {"accepted_mw/coal": [2, 2], "accepted_mw/gas": [6, 6]}),
    ("flexible-run", "flexible", {"accepted_mw/pump": [2, 2, 0, 0]}),
    ("flexible-run", "flexible", {"accepted_mw/pump": [0, 2, 0, 2]}),
    ("flexible-run", "flexible", {"accepted_mw/pump": [0, 2, 2, 2]}),
    ("flexible-run", "flexible", {"accepted_mw/pump": [0, 1, 1, 0]}),
    ("store-power", "tank", {"accepted_mw/tank": [-6, 3]}),
    ("store-level", "tank", {"levels_mwh/tank": [3.5, 0]}),
    ("store-spill", "spill", {"spilled_mw/tank": [9, 0]}),
    ("store-balance", "tank", {"accepted_mw/tank": [-5, 3], "accepted_mw/gas": [15, 7]}),
    ("pipe-flow", "pipe", {"flows_mw/main": [4, 5]}),
    ("pipe-flow", "pipe", {"flows_mw/main": [4, 0.5]}),
    ("pipe-flow", "export", {"flows_mw/main": [4, -1]}),
    ("ramp", "ramp", {"accepted_mw/waste": [3, 4], "accepted_mw/gas": [7, 6]}),
    ("ramp", "outage", {"accepted_mw/waste": [9, 1], "accepted_mw/gas": [1, 9]}),
    ("ramp", "pipe ramp", {"flows_mw/main": [1, 3]}),
    ("total", "total", {"accepted_mw/waste": [7, 6], "accepted_mw/gas": [3, 4]}),
    ("total", "export", {"flows_mw/main": [2, 2]}),
    ("zone-balance", "plain", {"accepted_mw/gas": [10, 10.00001]}),
    ("zone-balance", "pipe", {"accepted_mw/oil": [6, 6]}),
    ("order-price", "plain", {"prices/A": [30, 30.0001]}),
    ("order-price", "steps", {"prices/A": [50, 30]}),
    ("order-price", "conditional", {"prices/A": [30, 36]}),
    ("order-price", "ramp", {"shadow_prices/ramps": {}}),
    ("order-price", "total", {"shadow_prices/totals/order:waste": 12.5}),
    ("block-price", "partial", {"prices/A": [20, 21]}),
    ("block-price", "linked", {"shadow_prices/parent_links": {}}),
    ("store-price", "tank", {"shadow_prices/stored_heat/tank": [10, 50]}),
    ("store-price", "idle tank", {"shadow_prices/stored_heat/tank": [31, 35]}),
    ("store-price", "idle tank", {"shadow_prices/stored_heat/tank": [45, 35]}),
    ("store-price", "spill", {"shadow_prices/stored_heat/tank": [5, 5]}),
    ("store-price", "shortfall", {"shadow_prices/stored_heat/tank": [70, 70]}),
    ("pipe-price", "pipe", {"prices/B": [60, 35]}),
    ("pipe-price", "pipe ramp", {"shadow_prices/ramps": {}}),
    ("pipe-price", "export", {"shadow_prices/totals": {}}),
    ("shadow-price", "ramp", {"shadow_prices/ramps/order:waste": [50, -25]}),
    ("shadow-price", "total", {"shadow_prices/totals/order:waste": -25}),
    ("shadow-price", "linked", {"shadow_prices/parent_links/child": -1}),
    ("held-idle", "tank", {"shadow_prices/held_idle/store:tank": (1,)}),
    ("held-idle", "ring", {"shadow_prices/held_idle/pipe:spare": (1,)}),
    ("price-limits", "plain", {"prices/A": [30, 4001]}),
    ("price-limits", "plain", {"prices_within_limits": False}),
    ("null-price", "plain", {"prices/A": [30, NULL], "shadow_prices/null_prices/A": [30, 30]}),
    (
        "null-price",
        "thin",
        {"prices/A": [40, NULL, NULL], "shadow_prices/null_prices/A": [40, 0, 20]},
    ),
    ("null-price", "thin", {"prices/A": [40, 0, 20], "shadow_prices/null_prices": {}}),
    ("price-target", "gap", {"prices/A": [40, 41]}),
    (
        "price-target",
        "thin",
        {"prices/A": [40, NULL, 19], "shadow_prices/null_prices/A": [40, 0, 19]},
    ),
    ("price-target", "blocks alone", {"prices/A": [39, 41]}),
    ("price-target", "gap across", {"prices/A": [40, 41], "prices/B": [40, 41]}),
    ("price-target", "gap across", {"prices/A": [39.999, 40], "prices/B": [39.999, 40]}),
    ("price-target", "gap across a loss", {"prices/A": [25, 25], "prices/B": [50, 50]}),
    (
        "price-target",
        "gap in time",
        {"prices/A": [50, 50], "shadow_prices/stored_heat/tank": [50, 50]},
    ),
    ("price-target", "at the cap", {"prices/A": [30, 2015]}),
    ("price-target", "foreseen", {"prices/A": [40, 40]}),
    ("pricing", "uplift", {"pricing": "uniform"}),
    ("pricing", "plain", {"stores_yielded": True}),
    ("pricing", "plain", {"pricing": "welfare"}),
    ("pricing", "no switch", {"pricing": "welfare", "uplift/coal": 1}),
    ("pricing", "loser", {"pricing": "welfare", "uplift/coal": 1}),
    ("no-loss", "supply first", {"pricing": "uniform"}),
    (
        "held-idle",
        "tank",
        {
            "accepted_mw/tank": [0, 0],
            "accepted_mw/gas": [10, 10],
            "levels_mwh/tank": [0, 0],
            "shadow_prices/stored_heat/tank": [50, 50],
            "shadow_prices/held_idle/store:tank": (1,),
        },
    ),
    ("pro-rata", "tie", {"accepted_mw/gas": [8, 10], "accepted_mw/oil": [2, 0]}),
    ("pro-rata", "tie of steps", {"accepted_mw/gas": [9, 8], "accepted_mw/oil": [1, 2]}),
    (
        "shared-curtailment",
        "scarce",
        {"accepted_mw/town": [2, 3], "accepted_mw/village": [2, 1], "flows_mw/main": [2, 1]},
    ),
    ("buyers-first", "even", {"accepted_mw/gas": [10, 9], "accepted_mw/town": [10, 9]}),
    ("pipe-loop", "ring", {"flows_mw/main": [10, 12], "flows_mw/spare": [0, -2]}),
    ("time-priority", "twins", {"accepted_mw/early": [0, 0], "accepted_mw/late": [7, 7]}),
    ("welfare", "plain", {"welfare": 1400.01}),
    ("status", "plain", {"gap_eur": 0.01}),
    ("status", "plain", {"status": "feasible", "gap_eur": -1}),
    ("no-loss", "loser", {"accepted_mw/coal": [6, 6], "prices/A": [10, 10]}),
    ("no-loss", "family", {"accepted_mw/child": [0, 0], "accepted_mw/gas": [8, 8]}),
    ("no-loss", "conditional", {"prices/A": [7, 30]}),
    ("no-loss", "flexible", {"prices/A": [4, 4, 4, 4]}),
    ("uplift", "uplift", {"uplift/coal": 239.99}),
    ("uplift", "uplift", {"uplift/gas": 1}),
    ("uplift", "family", {"uplift/parent": 20}),
    ("payment", "plain", {"payments/gas": 600.01, "payments/town": -600.01}),
    ("payment", "plain", {"payments/gas": 600.004, "payments/town": -600.004}),
    ("payment", "tank", {"payments/tank": 0}),
    ("operator-account", "pipe", {"operator_account/congestion": 192}),
    ("operator-account", "pipe", {"operator_account/tariffs": 14.4}),
    ("operator-account", "inertia", {"operator_account/inertia": 0}),
    ("operator-account", "uplift", {"operator_account/uplift": 0}),
    ("rounding", "plain", {"operator_account/rounding": 0.03}),
    ("zero-sum", "plain", {"operator_account/rounding": 0.01}),
    ("paradoxically-rejected", "loser", {"paradoxically_rejected": ()}),
    ("paradoxically-rejected", "loser", {"paradoxically_rejected": ("coal", "coal")}),
    ("paradoxically-rejected", "loser", {"prices/A": [30, 30]}),
    ("paradoxically-rejected", "too large", {"paradoxically_rejected": ()}),
    ("paradoxically-rejected", "no room", {"paradoxically_rejected": ()}),
    ("shape", "unit", {"on": {}}),
    ("shape", "unit", {"on/straw": [1, 0.5, 1]}),
    ("shape", "plain", {"on": {"gas": np.ones(2)}}),
    ("shape", "plain", {"currency": "DKK"}),
    ("unit-output", "unit", {"on/straw": [1, 0, 1]}),
    ("unit-output", "unit", {"accepted_mw/straw": [8, 3, 8], "accepted_mw/gas": [2, 7, 2]}),
    ("unit-outage", "unit out", {"on/straw": [1, 1]}),
    ("unit-min-up", "unit held on", {"on/straw": [1, 0, 0]}),
    ("unit-min-up", "unit's times", {"on/straw": [0, 0, 1, 0]}),
    ("unit-min-down", "unit held off", {"on/straw": [1, 1]}),
    ("unit-min-down", "unit's times", {"on/straw": [1, 1, 0, 1]}),
    ("ramp", "unit's ramps", {"accepted_mw/straw": [4.5, 5, 4, 0]}),
    ("ramp", "unit's ramps", {"accepted_mw/straw": [4, 5.5, 4.5, 0]}),
    ("ramp", "unit's ramps", {"accepted_mw/straw": [4, 5, 5, 0]}),
    ("shadow-price", "unit's ramps", {"shadow_prices/ramps/order:straw": [-1, 0, 0, 0]}),
    ("total", "unit's total", {"accepted_mw/straw": [8, 8]}),
    ("order-price", "unit's total", {"shadow_prices/totals": {}}),
    ("order-price", "unit at a loss", {"prices/A": [25, 25]}),
    ("welfare", "unit at a loss", {"welfare": 1600}),
    ("uplift", "unit at a loss", {"uplift/straw": 0}),
    ("uplift", "unit", {"uplift/straw": 200}),
    ("uplift", "earlier bid", {"uplift/straw": 480}),
    ("pricing", "unit at a loss", {"pricing": "welfare"}),
    ("zone-balance", "standing loss", {"accepted_mw/gas": [10, 10]}),
    ("operator-account", "standing loss", {"operator_account/standing_loss": 0}),
    ("paradoxically-rejected", "family", {"paradoxically_rejected": ("child",)}),
]


def tampered(outcome, changes):
    outcome = copy.deepcopy(outcome)
    for path, value in changes.items():
        *parents, last = path.split("/")
        holder = vars(outcome)
        for name in parents:
            holder = holder[name] if isinstance(holder[name], dict) else vars(holder[name])
        holder[last] = np.array(value, float) if isinstance(value, list) else value
    return outcome


def findings_after(name, changes):
    result = clear(parse_book(BOOKS[name]))
    return audit(result.book, tampered(result.outcome, changes))


@pytest.mark.parametrize("name", BOOKS)
def test_an_untouched_result_passes(name):
    assert findings_after(name, {}) == []


@pytest.mark.parametrize(
    ("rule", "name", "changes"), TAMPERINGS, ids=[f"{rule}, {name}" for rule, name, _ in TAMPERINGS]
)
def test_a_tampered_result_is_caught(rule, name, changes):
    assert rule in {finding.rule for finding in findings_after(name, changes)}


def test_every_rule_has_a_tampered_result():
    # Only a book can break order-type, as in test_claims.py.
    assert {rule for rule, _, _ in TAMPERINGS} == set(get_args(Rule)) - {"order-type"}


def test_the_manual_lists_every_rule(pytestconfig):
    manual = (pytestconfig.rootpath / "docs" / "audit.md").read_text(encoding="utf-8")
    assert [rule for rule in get_args(Rule) if f"`{rule}`" not in manual] == []


def test_a_finding_names_item_period_and_amounts():
    (finding, *_) = findings_after("plain", {"accepted_mw/gas": [10, 12.5]})
    assert str(finding) == (
        "zone 'A', period 2: its orders and stores put in 2.5 MW, but its pipes take out 0"
        " [zone-balance]"
    )


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("plain", {"status": "feasible", "gap_eur": 12.5}),
        ("plain", {"accepted_mw/gas": [10, 10.0000005]}),
        ("plain", {"periods": ("2026-01-15T00:00:00Z", "2026-01-15T02:00:00+01:00")}),
        ("idle tank", {"shadow_prices/stored_heat/tank": [39, 31]}),
    ],
)
def test_a_harmless_change_passes(name, changes):
    assert findings_after(name, changes) == []


def test_findings_are_limited_in_number():
    result = clear(parse_book(book(GAS, TOWN, periods=500)))
    findings = audit(result.book, tampered(result.outcome, {"accepted_mw/gas": [9] * 500}))
    assert sum(finding.rule == "zone-balance" for finding in findings) == MOST_FINDINGS_PER_CHECK
