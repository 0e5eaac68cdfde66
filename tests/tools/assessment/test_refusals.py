"""Impossible input is refused by name."""

import pytest

from heatmarket.base.errors import InputError
from heatmarket.studies.parse import parse_study
from heatmarket.tools.assessment.checks import parse_request
from tests.support.assessments import case_of
from tests.support.small_studies import buy, by_day, document

NO_STREAM = ["heat_mw", "hot_c", "cold_c"]
UNMEASURED = ["supply_c", "return_c"]


def curve(*points):
    names = ("outdoor_c", "supply_c", "return_c")
    listed = [dict(zip(names, point, strict=True)) for point in points]
    return {"outdoor_c": 5, "network": {"unset": UNMEASURED, "curve": listed}}


def transformer(**fields):
    return {"outdoor_c": 5, "source": {"unset": NO_STREAM, "type": "transformer", **fields}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": {"return_c": 75}}, "network.return_c: is 75, not below the supply_c of 70"),
        ({"network": {"return_c": 70}}, "network.return_c: is 70, not below the supply_c of 70"),
        (
            {"network": {"return_c": by_day(40, 75)}},
            "network.return_c at 2026-01-06 00:00 (and in 23 more periods): is 75",
        ),
        (
            {"network": {"supply_c": 343.15}},
            "network.supply_c: is 343.15; give 1 to 200 °C: it is in Celsius, not kelvin "
            "(343.15 K is 70 °C)",
        ),
        (
            {"source": {"hot_c": 363, "cold_c": 303}},
            "source.cold_c: is 303; give -30 to 250 °C: it is in Celsius",
        ),
        ({"outdoor_c": 283}, "outdoor_c: is 283; give -60 to 55 °C: it is in Celsius, not kelvin"),
        (
            curve((0, 353, 40)),
            "network.curve[1].supply_c: is 353; give 1 to 200 °C: it is in Celsius",
        ),
        (
            curve((0, 70, 40), (9, 40, 60)),
            "network.curve[2].return_c: is 60, not below the supply_c",
        ),
        (curve((0, 70, 40), (0, 60, 40)), "network.curve[2].outdoor_c: 0 comes twice"),
        (curve(), "network.curve: is empty"),
        ({"source": {"cold_c": 95}}, "source.cold_c: is 95, above the hot_c of 90"),
        ({"source": {"heat_mw": 0}}, "source: has no heat in any period"),
        ({"source": {"heat_mw": -1}}, "source.heat_mw: is -1; give 0 to"),
        ({"source": {"heat_mw": [1, 2]}}, "source.heat_mw: has 2 values"),
        ({"source": {"heat_mw": [1, None]}}, "source.heat_mw: has None as value 2"),
        ({"source": {"heat_mw": float("nan")}}, "source.heat_mw: has nan"),
        ({"source": {"heat_mw": True}}, "source.heat_mw: has True"),
        ({"source": {"heat_mw": "load"}}, "source.heat_mw: 'load' is not a series"),
        (
            {"source": {"heat_kw": 1}},
            "source.heat_kw: is not a known field; did you mean 'heat_mw'?",
        ),
        (
            {"source": {"type": "supermarkt"}},
            "source.type: is 'supermarkt'; did you mean 'supermarket'?",
        ),
        ({"source": 3}, "source: is 3; give a table"),
        (transformer(load=45), "source.load: is 45; give 0 to 2: it is a ratio"),
        (
            transformer(bottom_oil_rise_k=60),
            "source.bottom_oil_rise_k: is 60, above the top_oil_rise_k",
        ),
        ({"source": transformer()["source"]}, "outdoor_c: is missing; a transformer needs"),
        (
            transformer(type="supermarket", chilling_evaporation_c=268),
            "source.chilling_evaporation_c: is 268; give -15 to 0 °C: it is in Celsius",
        ),
        ({"network": {"regime": "A"}}, "network.regime: stands beside supply_c"),
        ({"network": {"unset": ["return_c"]}}, "network.return_c: is missing"),
        ({"distance_m": -1}, "distance_m: is -1"),
        ({"discount_rate": 10}, "discount_rate: is 10; give a number below 1: it is a ratio"),
        ({"costs": {"pipe_eur": 1}}, "costs.pipe_eur: is not a known field"),
        ({"design": {"pipe_dn": []}}, "design.pipe_dn: lists 0 sizes"),
        (
            {"design": {"store_m3": 9}, "network": {"accepts_preheating": True}},
            "design.store_m3: stands beside",
        ),
        ({"store": {"lifetime_years": 30}}, "store: would have no effect; list the volumes"),
        ({"market": {"unset": ["price"]}}, "market: has neither study nor price"),
        ({"market": {"study": "town.toml"}}, "market.price: stands beside study"),
        ({"unset": ["end"]}, "end: is missing"),
        ({"end": "2026-01-01"}, "end: is 2026-01-01, before the start"),
        (
            {"diagram_hour": "2026-02-01T08:00"},
            "diagram_hour: is '2026-02-01T08:00'; give a local time from 2026-01-05",
        ),
        ({"format_version": 2}, "format_version: is 2, and this release reads up to 1"),
    ],
)
def test_it_is_refused_by_name(changes, message):
    with pytest.raises(InputError) as refusal:
        case_of(**changes)
    assert message in str(refusal.value) and refusal.value.source == "site.toml"


@pytest.mark.parametrize(
    ("market", "message"), [({}, "is missing; use one of: A, B"), ({"zone": "C"}, "'C' is not in")]
)
def test_the_zone_must_be_the_markets(market, message):
    study = parse_study(document(zones=[{"id": "A"}, {"id": "B"}], orders=[buy()]))
    with pytest.raises(InputError, match=f"market.zone: {message}"):
        case_of(study, market=market)


@pytest.mark.parametrize("stated", [[], document()])
def test_something_else_is_not_taken_for_an_assessment(stated):
    with pytest.raises(InputError, match="an assessment"):
        parse_request(stated)
