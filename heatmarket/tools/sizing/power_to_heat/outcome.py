"""What becomes of the surplus in each case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from heatmarket.base.errors import quote
from heatmarket.executor import Array
from heatmarket.tools.sizing.cases import SizingPlan
from heatmarket.tools.sizing.power_to_heat.inputs import SIZE_FIELDS, PowerSystem

_NOTABLE_SHARE = 0.001
_NOTABLE_STORE_LOSS = 0.1


@dataclass(frozen=True, eq=False)
class SystemCaseOutcome:
    """Money and energy are for a year."""

    costs: dict[str, float]
    sizes: dict[str, dict[str, float]]
    """By zone."""
    power_mwh: dict[str, float]
    heat_mwh: dict[str, float]
    absorbed_mwh: dict[str, float]
    """The surplus that was used, by what took it."""
    hourly: dict[str, Array]

    @property
    def annual_cost(self) -> float:
        """Without the penalty, which nobody pays."""
        return sum(self.costs.values())

    @property
    def excess_share(self) -> float | None:
        """Of the demand for power, with that of power-to-heat."""
        demand_mwh = sum(self.power_mwh[use] for use in ("load", "boiler", "heat_pump", "cooling"))
        return self.power_mwh["excess"] / demand_mwh if demand_mwh else None

    @property
    def absorbed_share(self) -> float | None:
        surplus_mwh = self.power_mwh["surplus"]
        return sum(self.absorbed_mwh.values()) / surplus_mwh if surplus_mwh else None

    @property
    def needless_mwh(self) -> float:
        """The excess that the plan itself adds, in hours when it exceeds the surplus."""
        unabsorbed_mwh = self.power_mwh["surplus"] - sum(self.absorbed_mwh.values())
        return self.power_mwh["excess"] - unabsorbed_mwh if self.power_mwh["excess"] else 0.0

    def total_size(self, plant: str) -> float:
        return sum((sizes[plant] for sizes in self.sizes.values()), 0.0)

    def to_dict(self) -> dict[str, Any]:
        return {
            "excess_share": self.excess_share,
            "absorbed_share": self.absorbed_share,
            "absorbed_mwh": self.absorbed_mwh,
            "power_mwh": self.power_mwh,
            "heat_mwh": self.heat_mwh,
            "annual_cost": self.annual_cost,
            "costs": self.costs,
            "zones": {
                zone: {SIZE_FIELDS[plant]: size for plant, size in sizes.items()}
                for zone, sizes in self.sizes.items()
            },
        }


@dataclass(frozen=True, eq=False)
class SystemOutcome:
    plan: SizingPlan[PowerSystem]
    cases: Mapping[str, SystemCaseOutcome]

    def notes(self) -> list[str]:
        return [*self.plan.notes, *self._caveats()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "name": self.plan.name,
            "currency": self.plan.currency,
            "cases": {name: case.to_dict() for name, case in self.cases.items()},
            "notes": self.notes(),
        }

    def _caveats(self) -> Iterator[str]:
        settings = self.plan.cases
        if free := [quote(name) for name in self.cases if not settings[name].excess_penalty]:
            yield (
                f"With no penalty on excess power ({', '.join(free)}), other plans of the same "
                "cost may leave more or less of it."
            )
        for name, case in self.cases.items():
            if (mwh := case.needless_mwh) > _NOTABLE_SHARE * case.power_mwh["excess"]:
                yield (
                    f"In {quote(name)}, {mwh:,.0f} MWh of the excess are no surplus: at this "
                    "penalty it pays to run CHP plants or to trade power, and to waste more."
                )
        lost = {
            name: case.heat_mwh["store_losses"] / case.heat_mwh["from_power"]
            for name, case in self.cases.items()
            if settings[name].excess_penalty and case.heat_mwh["from_power"]
        }
        worst = max(lost, key=lost.__getitem__, default=None)
        if worst is not None and lost[worst] > _NOTABLE_STORE_LOSS:
            yield (
                "The penalty on excess power rewards wasting heat: stores lose up to "
                f"{100 * lost[worst]:.0f} % of the heat made from power, in {quote(worst)}."
            )
