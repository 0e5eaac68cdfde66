"""Small risk studies whose answers can be worked out by hand, and the shipped ones."""

from functools import cache

import tomli_w

from heatmarket.executor import Executor
from heatmarket.files.documents import read_document
from heatmarket.tools.risk.mixes.inputs import MixSettings
from heatmarket.tools.risk.mixes.run import assess_mixes
from heatmarket.tools.risk.mixes.study import mix_study
from heatmarket.tools.risk.reader import read_risk
from tests.support.sample_books import ROOT
from tests.support.small_studies import buy, document, producer

ORDERS = ROOT / "orders"
BOILER = {
    "id": "boiler",
    "investment_per_mw": 530_000,
    "fixed_om_per_mw_year": 45_169,
    "lifetime_years": 25,
    "variable_om": 1.4,
    "fuel_price": "biomass",
    "efficiency": 0.88,
}
WASTE_HEAT = {
    "id": "works",
    "investment_per_mw": 440_000,
    "fixed_om_per_mw_year": 22,
    "lifetime_years": 20,
    "excess_heat_price": 20,
}
FLAT = {
    "discount_rate": 0.05,
    "demand_mw": 10,
    "prices": {"biomass": {"low": 30, "high": 45}},
    "closure_probability": {"works": 0.0076},
    "plants": [BOILER, WASTE_HEAT],
    "mixes": {"alone": {"boiler": 10}, "both": {"boiler": 10, "works": 4}},
}


def flat_study(series=None, **changes):
    """A flat 10 MW, with the general model's biomass boiler and waste heat."""
    return mix_study(MixSettings.parse(FLAT | changes), series or {})


def flat_risk(series=None, **changes):
    return assess_mixes(flat_study(series, **changes), Executor())


@cache
def shipped(name):
    return read_risk(ORDERS / name / "risk.toml")


def shipped_risk(name, **changes):
    """A shipped study of mixes with other fields, without reading its series again."""
    stated = read_document(ORDERS / name / "risk.toml")
    del stated["series"]
    settings = MixSettings.parse(stated | changes)
    return assess_mixes(mix_study(settings, shipped(name).system.series), Executor())


def write_market(folder, works=(), days=1, orders=(), **changes):
    """Gas at 20 to 40 EUR/MWh sets the price. The works sell 4 MW, and cost 28 EUR/MWh to own."""
    plants = [
        producer("gas", 20, fuel_price=30),
        producer("works", 4, fixed_om_per_mw_year=28 * 8760, **dict(works)),
    ]
    study = document(days, orders=[buy(), *orders], producers=plants, discount_rate=0.05)
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    gas = {"low": 20, "high": 40, "fields": ["gas.fuel_price"]}
    risk = {"study": "study.toml", "price_levels": 5, "prices": {"gas": gas}, **changes}
    (folder / "risk.toml").write_text(tomli_w.dumps(risk))
    return folder / "risk.toml"


def write_mixes(folder, **changes):
    (folder / "risk.toml").write_text(tomli_w.dumps(FLAT | {"price_levels": 4} | changes))
    return folder / "risk.toml"
