"""A case's plant as the producers and orders of a heat market."""

from collections.abc import Iterator, Sequence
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
    network, (bought_mw, sold_mw) = community.network, _trade_mw(community, outcome)
    if network.study is None:
        trades = (
            ("network-supply", "sell", network.tariff, bought_mw),
            ("network-offtake", "buy", network.sell_price, sold_mw),
        )
        market["orders"] += [simple(n, side, ZONE, p, mw) for n, side, p, mw in trades if mw.any()]
        return market
    pipes: tuple[Item, Item] = (
        {"from": network.zone, "to": ZONE, "capacity_mw": bought_mw, "tariff": network.fee},
        {"from": ZONE, "to": network.zone, "capacity_mw": sold_mw},
    )
    named = zip((f"{ZONE}-purchase", f"{ZONE}-sale"), pipes, strict=True)
    return {"base": network.study, **market, "pipes": [{"id": n, **pipe} for n, pipe in named]}


def _built_at(site: Site, outcome: CaseOutcome) -> Sizes:
    return {n: sum(outcome.buildings[m.id][n] for m in site.members) for n in site.limits}


def _trade_mw(community: Community, outcome: CaseOutcome) -> Sequence[Values]:
    """A daily auction knows no yearly cap, so a capped case may buy only what it planned to."""
    bought_mw, peak_mw = outcome.hourly["bought"], community.network.peak_purchase_mw
    if outcome.cap_mwh is None:
        most_mw = max(bought_mw.max(), community.demand_mw().max())
        bought_mw = np.full_like(bought_mw, most_mw if peak_mw is None else peak_mw)
    return bought_mw, outcome.hourly["sold"]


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
