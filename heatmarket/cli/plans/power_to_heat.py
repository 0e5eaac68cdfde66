"""`heatmarket plan power-to-heat`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatmarket.cli.plans._sizing import SizingSteps, sizing_command
from heatmarket.cli.printing import print_table, print_text

if TYPE_CHECKING:
    from heatmarket.tools.sizing.power_to_heat.outcome import SystemOutcome


def _steps() -> SizingSteps:
    from heatmarket.tools.sizing.power_to_heat.reader import read_system
    from heatmarket.tools.sizing.power_to_heat.report import system_files
    from heatmarket.tools.sizing.power_to_heat.run import plan_power_to_heat

    return SizingSteps(
        lambda file, _: read_system(file), plan_power_to_heat, system_files, _print_summary
    )


def _print_summary(outcome: SystemOutcome) -> None:
    from heatmarket.tools.sizing.power_to_heat import figures

    print_text(f"{outcome.plan.name}\n{figures.headline(outcome)}")
    title = "Surplus power a year (the excess is what is left of it, as a share of demand)"
    print_table(*figures.excess_table(outcome), title)
    print_table(*figures.plant_table(outcome), "Plant")


command = sizing_command(
    _steps,
    "Find how much surplus wind and solar power the heat and cooling networks can absorb.",
    file_help="A power system, as TOML.",
    activity="Solving",
)
