"""A case in the terms of its linear program: sites, time steps, limits and yearly costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.economics.heat_pump import carnot_cop
from heatmarket.tools.sizing.community.inputs import Building, Community

PUMPS = ("ground_heat_pump", "exhaust_heat_pump")
PANELS = ("collectors", "pv")
IN_BUILDINGS = (*PUMPS, *PANELS, "store")
CENTRAL = ("central_heat_pump", "central_store")
TECHNOLOGIES = (*IN_BUILDINGS, *CENTRAL)
STORES = ("store", "central_store")
PLANTS = tuple(name for name in TECHNOLOGIES if name not in STORES)
USES = ("space", "water", "network")

Sizes = Mapping[str, float]
"""Technology: MW, or MWh of a store."""

_STORE_HOURS_OF_PEAK = 2.5
_CENTRAL_STORE_HOURS_OF_PEAK = 24
_USABLE_ROOF_SHARE = 0.6
# Half an air change an hour, cooled by 15 K, at 1.2 kg/m3 and 1.005 kJ/(kg K).
_EXHAUST_MW_PER_M3 = 0.5 * 15 * 1.2 * 1.005 / 3.6e6
_PEAK_SUN_MW_PER_M2 = 0.001


@dataclass(frozen=True, eq=False)
class Site:
    """One building, or several that are modelled as one."""

    id: str
    space_mw: Values
    water_mw: Values
    limits: Sizes
    """The largest size of each technology. Each kind of panel's is that of the whole roof."""
    members: tuple[Site, ...] = ()

    @property
    def demand_mw(self) -> Values:
        return self.space_mw + self.water_mw

    def part(self, sizes: Sizes, member: Site) -> dict[str, float]:
        """What some of its buildings get of the site's sizes, in proportion to their limits."""
        return {n: size and size * member.limits[n] / self.limits[n] for n, size in sizes.items()}


@dataclass(frozen=True, eq=False)
class CommunityProblem:
    """Every array has a value for each step of one hour."""

    weights: Values
    """For how many hours of a year each step stands."""
    previous: Indices
    """The step whose closing level a store opens with."""
    sites: tuple[Site, ...]
    central_limits: Sizes
    prices: Mapping[str, Values]
    """`power`, `grid_fee`, `tariff` and `sell`."""
    availability: Mapping[str, Values]
    power_per_heat: Mapping[tuple[str, str], Values]
    """1 / COP, by heat pump and use."""
    annuities: Sizes
    variable_om: Sizes
    losses_per_hour: Sizes
    rates_per_hour: Sizes
    is_connected: bool = True
    cap_mwh: float | None = None
    peak_purchase_mw: float | None = None
    unmet_price: float = 0.0


def problem_of(
    community: Community, yearly_factor: float, cap_mwh: float | None
) -> CommunityProblem:
    """Over all hours, in which stores end as they began, with each building as a site."""
    demand_mw, network = community.demand_mw(), community.network
    technologies = {name: getattr(community, name) for name in TECHNOLOGIES}
    sinks_c = (community.radiator_c, community.hot_water_c, network.supply_c)
    return CommunityProblem(
        weights=np.full(demand_mw.size, yearly_factor),
        previous=np.roll(np.arange(demand_mw.size), 1),
        sites=tuple(_site_of(building, community) for building in community.buildings),
        central_limits=_central_limits(community, float(demand_mw.max())),
        prices={
            "power": community.power.price,
            "grid_fee": community.power.grid_fee,
            "tariff": network.tariff,
            "sell": network.sell_price,
        },
        availability={name: technologies[name].availability for name in PLANTS},
        power_per_heat={
            (pump, use): 1
            / carnot_cop(technologies[pump].source_c, sink_c, community.carnot_efficiency)
            for pump in (*PUMPS, "central_heat_pump")
            for use, sink_c in zip(USES, sinks_c, strict=True)
        },
        annuities={n: each.annuity(community.discount_rate) for n, each in technologies.items()},
        variable_om={name: technologies[name].variable_om for name in PLANTS},
        losses_per_hour={name: technologies[name].loss_per_hour for name in STORES},
        rates_per_hour={name: technologies[name].rate_per_hour for name in STORES},
        is_connected=network.connected,
        cap_mwh=cap_mwh,
        peak_purchase_mw=network.peak_purchase_mw,
        unmet_price=community.unmet_price,
    )


def merged(sites: Iterable[Site]) -> Site:
    """Buildings as one, which may share plant and power for nothing: a relaxation."""
    members = tuple(sites)
    return replace(
        members[0],
        space_mw=np.sum([member.space_mw for member in members], axis=0),
        water_mw=np.sum([member.water_mw for member in members], axis=0),
        limits={name: sum(member.limits[name] for member in members) for name in IN_BUILDINGS},
        members=members,
    )


def alike_merged(sites: Iterable[Site]) -> tuple[Site, ...]:
    """Buildings that differ only in scale have one optimum, so merging those changes nothing."""
    kinds: list[tuple[Values, list[Site]]] = []
    for site in sites:
        shape = np.hstack([*site.limits.values(), site.space_mw, site.water_mw])
        shape /= shape.max() or 1
        alike = (group for known, group in kinds if np.allclose(shape, known, rtol=1e-9, atol=0))
        if group := next(alike, None):
            group.append(site)
        else:
            kinds.append((shape, [site]))
    return tuple(merged(group) for _, group in kinds)


def _site_of(building: Building, community: Community) -> Site:
    peak_mw = float((building.space_heat_mw + building.hot_water_mw).max())
    footprint_m2 = building.floor_area_m2 / building.floors
    volume_m3 = building.floor_area_m2 * building.floor_height_m
    sun_mw = _or(building.usable_roof_m2, _USABLE_ROOF_SHARE * footprint_m2) * _PEAK_SUN_MW_PER_M2
    limits = {
        "ground_heat_pump": _or(building.max_ground_heat_pump_mw, peak_mw),
        "exhaust_heat_pump": _or(building.max_exhaust_heat_pump_mw, _EXHAUST_MW_PER_M3 * volume_m3),
        "collectors": sun_mw * community.collectors.efficiency,
        "pv": sun_mw * community.pv.efficiency,
        "store": _or(building.max_store_mwh, _STORE_HOURS_OF_PEAK * peak_mw),
    }
    allowed = _allowed(limits, community)
    return Site(building.id, building.space_heat_mw, building.hot_water_mw, allowed)


def _central_limits(community: Community, peak_mw: float) -> Sizes:
    if not community.network.connected:
        return dict.fromkeys(CENTRAL, 0.0)
    store_mwh = _or(community.central_store.max_mwh, _CENTRAL_STORE_HOURS_OF_PEAK * peak_mw)
    pump_mw = _or(community.central_heat_pump.max_mw, peak_mw)
    return _allowed({"central_heat_pump": pump_mw, "central_store": store_mwh}, community)


def _allowed(limits: Sizes, community: Community) -> Sizes:
    return {n: limit if getattr(community, n).allowed else 0.0 for n, limit in limits.items()}


def _or(stated: float | None, usual: float) -> float:
    return usual if stated is None else stated
