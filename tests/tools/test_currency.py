"""Each tool in kroner gives its result in euros times the rate, and shows no euros."""

import json
import re

import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.files.books import read_book
from heatmarket.studies.changes import changed
from heatmarket.studies.reader import read_study
from heatmarket.tools.assessment.reader import read_assessment
from heatmarket.tools.risk.reader import read_risk
from heatmarket.tools.sizing.community.reader import read_community
from heatmarket.tools.sizing.power_to_heat.reader import read_system
from tests.support.assessments import PLAIN, TWO_DAYS, case_of
from tests.support.risk_files import BOILER, FLAT, WASTE_HEAT
from tests.support.small_plans import community, community_plan, system, system_plan, town, written
from tests.support.small_studies import buy, document, producer, sell
from tests.support.towns import mapped, plan_file, refused, row_of_cells

RATE = 7.46
KRONER = {"currency": "DKK", "currency_per_eur": RATE}
LIMITS = {"price_floor": -500 * RATE, "price_cap": 4000 * RATE}
EUROS = re.compile(r"\bEUR\b|€|\b[Ee]uros?\b")
CELLS = row_of_cells("heat_mwh", 2000, 1000, 100, 500, 400)


def figures(value, path=""):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from figures(each, f"{path}.{key}".lstrip("."))
    elif not path.startswith("notes") and not path.endswith(".sentence"):
        yield path, value


@pytest.fixture
def in_both(cli, tmp_path):
    """Runs `write(folder, rate, currency fields)` in euros and in kroner, and compares them.

    Each figure must be the same, or times the rate: the `same` and the `money` are sure to be so.
    """

    def run(command, write, *, same, money):
        (tmp_path / "eur").mkdir(), (tmp_path / "dkk").mkdir()
        options, out = () if "map" in command else ("--workers", 1), tmp_path / "out"
        euros = cli(*command, write(tmp_path / "eur", 1, {}), "--json", *options).json
        shown = cli(*command, write(tmp_path / "dkk", RATE, KRONER), "--out", out, *options)
        assert shown.status == 0, shown.stderr
        [summary] = (path for path in out.glob("*.json") if path.name != "book.json")
        before, after = dict(figures(euros)), dict(figures(json.loads(summary.read_text("utf-8"))))
        assert (before.pop("currency"), after.pop("currency")) == ("EUR", "DKK")
        assert before.keys() == after.keys()
        for path, figure in before.items():
            is_number = type(figure) in (int, float)
            factors = [1] if path in same else [RATE] if path in money else [1, RATE]
            fitting = [approx(figure * f, rel=1e-5, abs=1e-5) for f in factors] if is_number else []
            assert after[path] in (fitting or [figure]), path
        assert all(before[path] for path in (*same, *money))
        files = (path for path in out.rglob("*.*") if path.suffix != ".xlsx")
        for text in (shown.stdout + shown.stderr, *(path.read_text("utf-8") for path in files)):
            own = text[:start] if (start := text.find("plotly.js v")) > 0 else text
            assert not EUROS.search(own.replace(f"{RATE} DKK per EUR", ""))
        assert "DKK" in shown.stdout
        return out

    return run


def host(rate, money):
    orders = [buy(10, 100 * rate), sell("plant", 60 * rate)]
    return document(2, orders=orders, **money, **(LIMITS if money else {}))


def test_an_assessment_at_given_prices_with_a_tank_and_a_pit(in_both):
    def write(folder, rate, money):
        market = {"price": [20 * rate] * 12 + [160 * rate] * 12}
        stated = {"market": market, "power_fee": 30 * rate, "design": {"store_m3": [0, 40, 20_000]}}
        return written(folder, PLAIN | TWO_DAYS | stated | money)

    same = ("design.pipe_dn", "design.heat_pump_kw", "sold_mwh", "max_distance_m")
    money = ("margin_per_year", "costs.power_fee", "stores.1.investment", "stores.2.investment")
    in_both(["assess"], write, same=same, money=money)


@pytest.mark.slow
def test_an_assessment_takes_the_currency_and_rate_of_its_study(in_both):
    def write(folder, rate, money):
        written(folder, host(rate, money), "town.toml")
        return written(folder, PLAIN | {"market": {"study": "town.toml"}})

    money = ("margin_per_year", "design.system_gain_per_year")
    in_both(["assess"], write, same=("sold_mwh", "max_distance_m"), money=money)


def test_plant_mixes(in_both):
    def write(folder, rate, money):
        costs = ("investment_per_mw", "fixed_om_per_mw_year", "variable_om", "excess_heat_price")
        stated = {
            "plants": [p | {n: p[n] * rate for n in costs if n in p} for p in (BOILER, WASTE_HEAT)],
            "prices": {"biomass": {"low": 30 * rate, "high": 45 * rate}},
            "sweeps": [{"price": "biomass", "values": [20 * rate]}],
            "demand_mw": 11,
            "unserved_price": 200 * rate,
        }
        return written(folder, FLAT | {"price_levels": 2} | stated | money)

    money = ("mixes.both.mean", "mixes.both.sd", "mixes.alone.unserved_cost")
    in_both(["risk"], write, same=("mixes.both.heat_shares.works",), money=money)


@pytest.mark.slow
def test_a_markets_risk_takes_the_currency_of_its_study(in_both):
    def write(folder, rate, money):
        works = producer("works", 4, fixed_om_per_mw_year=58 * 8760 * rate)
        written(folder, host(rate, money) | {"producers": [works]}, "town.toml")
        prices = {"heat": {"low": 50 * rate, "high": 70 * rate, "fields": ["plant.price"]}}
        return written(folder, {"study": "town.toml", "price_levels": 2, "prices": prices})

    money = ("producers.works.margin_per_year.mean", "buyers.paid_price.mean")
    in_both(["risk"], write, same=("producers.works.probability_feasible",), money=money)


@pytest.mark.slow
def test_a_community_on_its_defaults(in_both):
    def write(folder, rate, money):
        cases = {"free": {}, "half": {"network": {"purchase_share": 0.5}}}
        return written(folder, community(power={}, network={}, cases=cases, **money))

    same = ("cases.half.sizes.ground_heat_pump_mw", "cases.half.energy_mwh.demand")
    money = ("cases.free.annual_cost", "cases.half.costs.investment")
    out = in_both(["plan", "community"], write, same=same, money=money)
    study = read_study(out / "cases/half/study.toml")
    assert (study.settings.price_floor, study.settings.price_cap) == approx(tuple(LIMITS.values()))
    assert (study.settings.currency, study.orders[0].price) == ("DKK", approx(500 * RATE))


@pytest.mark.slow
def test_a_community_joins_a_study_in_its_own_currency(in_both):
    def write(folder, rate, money):
        days = {name: community()[name] for name in ("start", "end")}
        written(folder, host(rate, money) | days, "town.toml")
        network = {"study": "town.toml", "zone": "A"}
        return written(folder, community(power={}, network=network, cases={"one": {}}, **money))

    out = in_both(["plan", "community"], write, same=(), money=("cases.one.annual_cost",))
    assert read_study(out / "cases/one/study.toml").settings.currency == "DKK"


def test_power_to_heat_on_its_defaults(in_both):
    def write(folder, rate, money):
        zone = town(boiler_mw=3, heat_pump_mw="optimise", store_mwh=6, chp_mw=1)
        return written(folder, system(zones=[zone], **money))

    same = ("cases.base.excess_share", "cases.base.heat_mwh.boiler")
    money = ("cases.base.annual_cost", "cases.base.costs.investment")
    out = in_both(["plan", "power-to-heat"], write, same=same, money=money)
    assert read_study(out / "cases/base/study.toml").settings.price_cap == approx(4000 * RATE)


@pytest.mark.slow
@pytest.mark.parametrize("carrier", ["heat", "cooling"])
def test_a_map_on_its_defaults(in_both, carrier):
    def write(folder, rate, money):
        hours = (f"2026-01-05T{hour:02}:00Z,{hour}" for hour in range(24))
        (folder / "day.csv").write_text("\n".join(["time,air [degC]", *hours]))
        cells = CELLS.replace("heat", carrier)
        return plan_file(folder, cells, carrier=carrier, forecast="day.csv", **money)

    money = ("margin", "supply_cost", "zones.zone-1.bid_price", "curve.margin.3")
    out = in_both(
        ["plan", "map"], write, same=("viable_share", "curve.viable_share.6"), money=money
    )
    book = read_book(out / "book.json")
    assert (book.currency, book.price_cap) == ("DKK", approx(4000 * RATE))
    assert 'currency = "DKK"' in (out / "bids.toml").read_text()


def missing(parse):
    with pytest.raises(InputError) as caught:
        parse()
    assert all("or state currency_per_eur" in fault.remedy for fault in caught.value.faults)
    return [fault.place for fault in caught.value.faults]


def test_with_no_rate_an_assessment_names_each_default_that_it_would_use():
    alone = {"currency": "SEK", "design": {"heat_pump": False}}
    costs = {"exchanger_eur_at_1_mw": 3e6, "pipe_eur_per_m": 1700, "pipe_eur_per_m_dn": 23}
    assert missing(lambda: case_of(**alone)) == [f"costs.{name}" for name in costs]
    assert case_of(**alone, costs=costs).notes == ()
    assert missing(lambda: case_of(currency="SEK", costs=costs, design={"store_m3": 50})) == [
        *("power_price", "costs.heat_pump_eur_per_kw", "costs.heat_pump_om_per_kw_year"),
        *("costs.heat_pump_variable_om", "store.tank_eur_at_1_m3", "store.tank_least_eur_per_m3"),
        "store.pit_eur_per_m3",
    ]


def test_with_no_rate_a_plan_names_each_default_that_it_would_use():
    barred = {n: {"allowed": False} for n in ("exhaust_heat_pump", "store", "central_store")}
    plan = {"currency": "SEK", "pv": {}, "collectors": {}, **barred}
    assert missing(lambda: community_plan(**plan)) == [
        *("unmet_price", "power.grid_fee", "network.sell_price"),
        *("ground_heat_pump.investment_per_mw", "ground_heat_pump.variable_om"),
        *("central_heat_pump.investment_per_mw", "central_heat_pump.variable_om"),
    ]
    assert missing(lambda: system_plan(currency="SEK", zones=[town(boiler_mw=1)])) == [
        *("imports.price", "excess_penalty", "boiler.investment_per_mw"),
        "zone 'town', backup_price",
    ]


def test_with_no_rate_a_plans_study_gets_its_limits_from_its_own_prices(cli, tmp_path):
    stated = {"currency": "HUF", "imports": {"price": 28_000}, "excess_penalty": 900_000}
    path = written(tmp_path, system(zones=[town(backup_price=20_000)], **stated))
    assert cli("plan", "power-to-heat", path, "--out", tmp_path, "--workers", 1).status == 0
    settings = read_study(tmp_path / "cases/base/study.toml").settings
    assert (settings.price_floor, settings.price_cap) == (-40_000, 320_000)


def test_with_no_rate_a_map_needs_its_three_figures_and_takes_its_steps_from_them(tmp_path):
    message = refused(tmp_path, CELLS, currency="HUF")
    assert re.findall(r"- (\S+): is missing", message) == [
        *("network.cost_per_cell_year", "own_cost", "margin")
    ]
    stated = {"network": {"cost_per_cell_year": 4e6}, "own_cost": 36_000, "margin": 12_000}
    curve, in_euros = (
        mapped(tmp_path, CELLS, currency="HUF", **stated).curve(),
        mapped(tmp_path, CELLS),
    )
    assert curve["viable_share"] == in_euros.curve()["viable_share"]
    assert curve["margin"][-1] == 200 * 400


def test_a_plausible_price_is_one_at_the_rate(tmp_path):
    assert case_of(currency="HUF", currency_per_eur=400, power_price=300_000).power_price[0] == 3e5
    with pytest.raises(InputError, match="give -746,000 to 746,000, in DKK/MWh"):
        case_of(**KRONER, power_price=800_000)
    assert "at most 29,840" in refused(tmp_path, CELLS, **KRONER, own_cost=30_000)


@pytest.mark.parametrize(
    ("read", "stated"),
    [
        (read_assessment, PLAIN | {"market": {"study": "town.toml"}}),
        (read_risk, {"study": "town.toml"}),
    ],
)
@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"currency": "EUR"}, "currency: is 'EUR', but the market's is 'DKK'; remove it"),
        ({"currency_per_eur": 7.5}, "currency_per_eur: is 7.5, but the market's is 7.46"),
    ],
)
def test_a_file_may_not_contradict_its_study(tmp_path, read, stated, own, message):
    written(tmp_path, host(RATE, KRONER), "town.toml")
    assert read(written(tmp_path, stated | KRONER)).settings.currency == "DKK"
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, stated | own))


def test_a_map_and_a_community_heed_the_currency_of_their_study(tmp_path):
    days = {name: community()[name] for name in ("start", "end")}
    written(tmp_path, host(RATE, KRONER) | days, "town.toml")
    assert mapped(tmp_path, CELLS, study="town.toml").town.settings.buyers_cost == 90 * RATE
    assert "but the market's is 'DKK'" in refused(
        tmp_path, CELLS, study="town.toml", currency="SEK"
    )
    with pytest.raises(InputError, match='state currency = "DKK" in the plan'):
        read_community(written(tmp_path, community(network={"study": "town.toml", "zone": "A"})))


@pytest.mark.parametrize("case", [{"currency": "SEK"}, {"unset": ["currency_per_eur"]}])
def test_no_case_changes_the_currency(case):
    with pytest.raises(InputError, match="is the same in all cases"):
        system_plan(**KRONER, cases={"other": case})


def test_a_rate_beside_euros_is_a_fault(tmp_path):
    for read, stated in (
        (read_assessment, PLAIN | TWO_DAYS),
        (read_risk, FLAT),
        (read_system, system()),
    ):
        with pytest.raises(
            InputError, match=r"currency_per_eur: is 7\.46, but the currency is EUR"
        ):
            read(written(tmp_path, stated | {"currency_per_eur": RATE}))


@pytest.mark.parametrize(
    ("read", "stated", "price_of"),
    [
        (
            read_assessment,
            changed(PLAIN | TWO_DAYS, {"end": "2026-01-05", "power_fee": "p", "power_price": "p"}),
            lambda case: (case.power_fee[0], case.notes),
        ),
        (
            read_system,
            system(start="2026-01-05", end="2026-01-05", imports={"price": "p"}),
            lambda plan: (plan.base.imports.price[0], plan.notes),
        ),
    ],
)
def test_a_series_in_euros_is_converted_at_the_rate(tmp_path, read, stated, price_of):
    hours = (f"2026-01-05T{hour:02}:00Z,10" for hour in range(24))
    (tmp_path / "p.csv").write_text("\n".join(["time,price [EUR/MWh]", *hours]))
    price, notes = price_of(
        read(written(tmp_path, stated | KRONER | {"series": {"p": {"file": "p.csv"}}}))
    )
    assert price == approx(74.6)
    assert sum("Series 'p': converted from EUR/MWh" in note for note in notes) == 1


def test_a_series_that_serves_in_several_units_is_noted_once(tmp_path):
    hours = (f"2018-01-01T{hour:02}:00Z;1,0" for hour in range(24))
    (tmp_path / "a.csv").write_text("\n".join(["time;a", *hours]))
    uses = {"must_run_mw": "a", "imports": {"price": "a"}, "solar": {"availability": "a"}}
    notes = read_system(written(tmp_path, system(**uses, series={"a": {"file": "a.csv"}}))).notes
    assert {note.partition(":")[0] for note in notes if "Series" in note} == {"Series 'a'"}
    assert len(set(notes)) == len(notes)


def test_a_risk_files_rate_converts_its_years_where_the_study_has_none(tmp_path):
    hours = (f"2026-01-{5 + hour // 24:02}T{hour % 24:02}:00Z,400,10" for hour in range(48))
    (tmp_path / "p.csv").write_text("\n".join(["time,own [DKK/MWh],dear [EUR/MWh]", *hours]))
    series = {
        "orders": [buy(), sell("plant", "p")],
        "series": {"p": {"file": "p.csv", "column": "own"}},
    }
    written(tmp_path, host(1, {"currency": "DKK"}) | series, "town.toml")
    stated = {
        "study": "town.toml",
        "years": [{"name": "dear", "series": {"p": {"column": "dear"}}}],
    }
    with pytest.raises(InputError, match="currency_per_eur"):
        read_risk(written(tmp_path, stated))
    [year] = read_risk(written(tmp_path, stated | {"currency_per_eur": RATE})).years
    assert year["p"] == approx(74.6)
