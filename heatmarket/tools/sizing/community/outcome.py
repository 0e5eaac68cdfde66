"""What a community builds in each case, how it runs, and what that costs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from heatmarket.base.errors import quote
from heatmarket.executor import Array
from heatmarket.tools.sizing.cases import SizingPlan
from heatmarket.tools.sizing.community.inputs import Community
from heatmarket.tools.sizing.community.problem import IN_BUILDINGS, STORES, Sizes

_NOTABLE_GAP = 0.01
_NOTABLE_MWH = 0.001


@dataclass(frozen=True, eq=False)
class CommunityCaseOutcome:
    """Money and energy are for a year. Both come from the run through every hour."""

    costs: dict[str, float]
    sizing_cost: float
    """On the typical days."""
    sizing_cost_apart: float
    """On the same days, with merged buildings apart again, each with its share of the plant."""
    sizing_rounds: int
    """More than 1 if the first sizes left heat unmet, and were found anew."""
    cap_mwh: float | None
    cap_price: float | None
    central: dict[str, float]
    buildings: dict[str, dict[str, float]]
    opening_mwh: dict[str, float]
    """The level with which each building's store begins and ends."""
    energy_mwh: dict[str, float]
    hourly: dict[str, Array]

    @property
    def annual_cost(self) -> float:
        return sum(self.costs.values())

    @property
    def levelized_cost(self) -> float:
        return self.annual_cost / self.energy_mwh["demand"]

    @property
    def sizing_gap(self) -> float:
        """By which share all hours cost more than the typical days promised."""
        return _rise(self.sizing_cost, self.annual_cost)

    @property
    def merging_gap(self) -> float:
        """On the typical days, the least cost of separate buildings lies within this share."""
        return _rise(self.sizing_cost, self.sizing_cost_apart)

    @property
    def sizes(self) -> Sizes:
        """Of all buildings together, and of the central plant."""
        places = self.buildings.values()
        return {name: sum(sizes[name] for sizes in places) for name in IN_BUILDINGS} | self.central

    def to_dict(self) -> dict[str, Any]:
        return {
            "annual_cost": self.annual_cost,
            "levelized_cost": self.levelized_cost,
            "costs": self.costs,
            "sizing_cost": self.sizing_cost,
            "sizing_gap": self.sizing_gap,
            "sizing_rounds": self.sizing_rounds,
            "merging_gap": self.merging_gap,
            "cap_mwh": self.cap_mwh,
            "cap_price": self.cap_price,
            "energy_mwh": self.energy_mwh,
            "sizes": with_units(self.sizes),
            "buildings": {name: with_units(sizes) for name, sizes in self.buildings.items()},
        }


@dataclass(frozen=True, eq=False)
class CommunityOutcome:
    plan: SizingPlan[Community]
    cases: Mapping[str, CommunityCaseOutcome]
    uncapped_purchase_mwh: float | None
    """What a `purchase_share` is a share of, if any case needs it."""

    def cost_change(self, name: str) -> float:
        """As a share of the first case's cost."""
        return _rise(next(iter(self.cases.values())).annual_cost, self.cases[name].annual_cost)

    def notes(self) -> list[str]:
        return [*self.plan.notes, *self._caveats()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "name": self.plan.name,
            "currency": self.plan.currency,
            "uncapped_purchase_mwh": self.uncapped_purchase_mwh,
            "cases": {
                name: case.to_dict() | {"cost_change": self.cost_change(name)}
                for name, case in self.cases.items()
            },
            "notes": self.notes(),
        }

    def _caveats(self) -> Iterator[str]:
        base = self.plan.base
        for name in ("pv", "collectors"):
            if getattr(base, name).allowed and not getattr(base, name).availability.any():
                yield f"No availability is given for {name}, so none can be built."
        for name, case in self.cases.items():
            if case.sizing_rounds > 1:
                yield (
                    f"In {quote(name)} the first sizes left heat unmet when run through all hours, "
                    f"so sizing took {case.sizing_rounds} rounds."
                )
            if (mwh := case.energy_mwh["unmet"]) > _NOTABLE_MWH:
                yield (
                    f"In {quote(name)} the sizes leave {mwh:,.3f} MWh a year unmet, which is "
                    f"charged {case.costs['unmet_heat']:,.0f} {base.currency}. "
                    "Try more typical_days."
                )
            if case.merging_gap > _NOTABLE_GAP:
                yield (
                    f"In {quote(name)} the buildings differ so much that sizing them as one may "
                    f"hide {100 * case.merging_gap:.1f} % of cost. Set merge_buildings = false."
                )


def with_units(sizes: Sizes) -> dict[str, float]:
    return {f"{name}_{'mwh' if name in STORES else 'mw'}": size for name, size in sizes.items()}


def _rise(before: float, after: float) -> float:
    return (after - before) / abs(before) if before else 0.0
