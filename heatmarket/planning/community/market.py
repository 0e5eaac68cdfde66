"""A case's plant as the producers and orders of a heat market."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatmarket.clearing.outcome import Values
from heatmarket.planning.common.orders import Item, demand, simple, store
from heatmarket.planning.community.outcome import CaseOutcome
from heatmarket.planning.community.problem import (
    PUMPS,
    STORES,
    Problem,
    Site,
    Sizes,
    alike_merged,
    merged,
    problem_of,
)
from heatmarket.planning.community.terms import Community

ZONE = "community"


def market_of(community: Community, outcome: CaseOutcome) -> dict[str, Any]:
    """A study's lists, in which a series is an array. With a study to join, that is its base.

    The community is one zone. With no network, each kind of building is a zone of its own.
    """
    problem = problem_of(community, 1.0, None)
    if problem.is_connected:
        places = {ZONE: (merged(problem.sites), outcome.sizes)}
    else:
        places = {s.id: (s, _built_at(s, outcome)) for s in alike_merged(problem.sites)}
    market: dict[str, Any] = {"zones": [{"id": zone} for zone in places]}
    market["orders"], market["producers"] = [], []
    for zone, (site, sizes) in places.items():
        market["orders"] += [demand(f"{zone}-demand", zone, site.demand_mw)]
        market["orders"] += _stores(zone, site, sizes, problem, outcome)
        market["producers"] += _producers(zone, site, sizes, community, problem)
    if not problem.is_connected:
        return market
    trade = _trade(community, outcome)
    return market | trade | {"orders": market["orders"] + trade.get("orders", [])}


def _trade(community: Community, outcome: CaseOutcome) -> dict[str, Any]:
    """A daily auction knows no yearly cap, so the cap's price is added to each MWh bought."""
    network, sold_mw = community.network, outcome.hourly["sold"]
    surcharge = outcome.cap_price or 0.0
    # With room to spare, since a supply that is just used up would leave the price open.
    most_mw = 2 * float(max(outcome.hourly["bought"].max(), community.demand_mw().max()))
    if network.peak_purchase_mw is not None:
        most_mw = network.peak_purchase_mw
    if outcome.cap_mwh == 0:
        most_mw = 0.0
    if network.study is None:
        orders = (
            simple("network-supply", "sell", ZONE, network.tariff + surcharge, most_mw),
            simple("network-offtake", "buy", ZONE, network.sell_price, sold_mw),
        )
        return {"orders": [order for order in orders if np.any(order["quantity_mw"])]}
    purchase = {"from": network.zone, "to": ZONE, "capacity_mw": most_mw}
    sale = {"from": ZONE, "to": network.zone, "capacity_mw": sold_mw}
    pipes = [
        {"id": f"{ZONE}-purchase", **purchase, "tariff": network.fee + surcharge},
        {"id": f"{ZONE}-sale", **sale},
    ]
    return {"base": network.study, "pipes": pipes}


def _built_at(site: Site, outcome: CaseOutcome) -> Sizes:
    return {n: sum(outcome.buildings[m.id][n] for m in site.members) for n in site.limits}


def _stores(
    zone: str, site: Site, sizes: Sizes, problem: Problem, outcome: CaseOutcome
) -> Iterator[Item]:
    opening_mwh = {
        "store": sum(outcome.opening_mwh[member.id] for member in site.members),
        "central_store": float(outcome.hourly["central_store_level"][-1]),
    }
    for name in STORES:
        if sizes.get(name):
            rate, loss = problem.rates_per_hour[name], problem.losses_per_hour[name]
            order = store(_id(zone, name), zone, sizes[name], rate, loss)
            yield order | {"initial_mwh": min(max(opening_mwh[name], 0.0), sizes[name])}


def _producers(
    zone: str, site: Site, sizes: Sizes, community: Community, problem: Problem
) -> Iterator[Item]:
    for name in (*PUMPS, "collectors", "central_heat_pump"):
        if not sizes.get(name):
            continue
        plant = getattr(community, name)
        producer = {
            "id": _id(zone, name),
            "zone": zone,
            "capacity_mw": sizes[name],
            "availability": plant.availability,
            "investment_per_mw": plant.investment_per_mw,
            "lifetime_years": plant.lifetime_years,
            "discount_rate": community.discount_rate,
            "variable_om": plant.variable_om,
            "bidding": "marginal",
        }
        if name != "collectors":
            producer["power_price"] = community.power.price + community.power.grid_fee
            producer["cop"] = _cop(name, site, problem)
        yield producer


def _cop(pump: str, site: Site, problem: Problem) -> Values:
    """A building's heat pump serves space heat and hot water in the hour's proportion."""
    power_per_heat = problem.power_per_heat[pump, "network"]
    if pump in PUMPS:
        space = site.space_mw / np.maximum(site.demand_mw, 1e-12)
        power_per_heat = space * problem.power_per_heat[pump, "space"]
        power_per_heat += (1 - space) * problem.power_per_heat[pump, "water"]
    return 1 / np.clip(power_per_heat, 0.01, 2.0)  # A producer's COP is from 0.5 to 100.


def _id(zone: str, technology: str) -> str:
    return f"{zone}-{technology.replace('_', '-')}"
