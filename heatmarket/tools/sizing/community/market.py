"""A case's plant as the producers and orders of a heat market."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.studies.stated_orders import (
    StatedItem,
    currency_fields,
    demands,
    just_above,
    money_fields,
    prices_in,
    simple,
    store,
)
from heatmarket.tools.sizing.community.inputs import Community, Host
from heatmarket.tools.sizing.community.outcome import CommunityCaseOutcome
from heatmarket.tools.sizing.community.problem import (
    PUMPS,
    STORES,
    CommunityProblem,
    Site,
    Sizes,
    alike_merged,
    merged,
    problem_of,
)

ZONE = "community"


def market_of(community: Community, outcome: CommunityCaseOutcome) -> dict[str, Any]:
    """A study's lists, in which a series is an array. With a study to join, that is its base.

    The community is one zone. With no network, each kind of building is a zone of its own.
    """
    problem, network = problem_of(community, 1.0, None), community.network
    own_zone = _free_id(network.host)
    if network.connected:
        places = {own_zone: (merged(problem.sites), outcome.sizes)}
    else:
        places = {s.id: (s, _built_at(s, outcome)) for s in alike_merged(problem.sites)}
    orders: list[StatedItem] = []
    producers: list[StatedItem] = []
    for zone, (site, sizes) in places.items():
        orders += _stores(zone, site, sizes, problem, outcome)
        producers += _producers(zone, site, sizes, community, problem)
    demand_mw = {zone: site.demand_mw for zone, (site, _) in places.items()}
    market = {"zones": [{"id": zone} for zone in places], "producers": producers}
    if network.connected and network.host:
        offered = np.append(prices_in(producers), network.tariff + _surcharge(outcome))
        orders = demands(demand_mw, offered, community.per_eur, network.host.price_cap) + orders
        pipes = _pipes(own_zone, community, outcome)
        return {
            "base": network.study,
            **currency_fields(community.currency),
            **market,
            "orders": orders,
            "pipes": pipes,
        }
    if network.connected:
        orders += _trade(own_zone, community, outcome)
    orders = demands(demand_mw, prices_in(orders + producers), community.per_eur) + orders
    return {**money_fields(community, prices_in(orders + producers)), **market, "orders": orders}


def _free_id(host: Host | None) -> str:
    """An id that the base has too would change that item, where a new one is meant."""
    taken = host.ids if host else ()
    names = (ZONE if number == 1 else f"{ZONE}-{number}" for number in count(1))
    return next(n for n in names if not any(f"{id_}-".startswith(f"{n}-") for id_ in taken))


def _trade(zone: str, community: Community, outcome: CommunityCaseOutcome) -> list[StatedItem]:
    network, most_mw = community.network, _most_bought_mw(community, outcome)
    orders = (
        simple("network-supply", "sell", zone, network.tariff + _surcharge(outcome), most_mw),
        simple("network-offtake", "buy", zone, network.sell_price, outcome.hourly["sold"]),
    )
    return [order for order in orders if np.any(order["quantity_mw"])]


def _pipes(zone: str, community: Community, outcome: CommunityCaseOutcome) -> list[StatedItem]:
    network, most_mw = community.network, _most_bought_mw(community, outcome)
    purchase = {"from": network.zone, "to": zone, "capacity_mw": most_mw}
    sale = {"from": zone, "to": network.zone, "capacity_mw": outcome.hourly["sold"]}
    return [
        {"id": f"{zone}-purchase", **purchase, "tariff": network.fee + _surcharge(outcome)},
        {"id": f"{zone}-sale", **sale},
    ]


def _surcharge(outcome: CommunityCaseOutcome) -> float:
    """A daily auction knows no yearly cap, so the cap's price is added to each MWh bought."""
    return outcome.cap_price or 0.0


def _most_bought_mw(community: Community, outcome: CommunityCaseOutcome) -> float:
    if outcome.cap_mwh == 0:
        return 0.0
    if community.network.peak_purchase_mw is not None:
        return community.network.peak_purchase_mw
    # With room to spare, since a supply that is just used up would leave the price open.
    return 2 * float(max(outcome.hourly["bought"].max(), community.demand_mw().max()))


def _built_at(site: Site, outcome: CommunityCaseOutcome) -> Sizes:
    return {n: sum(outcome.buildings[m.id][n] for m in site.members) for n in site.limits}


def _stores(
    zone: str, site: Site, sizes: Sizes, problem: CommunityProblem, outcome: CommunityCaseOutcome
) -> Iterator[StatedItem]:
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
    zone: str, site: Site, sizes: Sizes, community: Community, problem: CommunityProblem
) -> Iterator[StatedItem]:
    for name in (*PUMPS, "collectors", "central_heat_pump"):
        if not sizes.get(name):
            continue
        plant = getattr(community, name)
        producer = {
            "id": _id(zone, name),
            "zone": zone,
            "capacity_mw": just_above(sizes[name]),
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


def _cop(pump: str, site: Site, problem: CommunityProblem) -> Values:
    """A building's heat pump serves space heat and hot water in the hour's proportion."""
    power_per_heat = problem.power_per_heat[pump, "network"]
    if pump in PUMPS:
        space = site.space_mw / np.maximum(site.demand_mw, 1e-12)
        power_per_heat = space * problem.power_per_heat[pump, "space"]
        power_per_heat += (1 - space) * problem.power_per_heat[pump, "water"]
    return 1 / np.clip(power_per_heat, 0.01, 2.0)  # A producer's COP is from 0.5 to 100.


def _id(zone: str, technology: str) -> str:
    return f"{zone}-{technology.replace('_', '-')}"
