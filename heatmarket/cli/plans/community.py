"""`heatmarket plan community`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatmarket.cli.plans._sizing import SizingSteps, sizing_command
from heatmarket.cli.printing import print_table, print_text

if TYPE_CHECKING:
    from heatmarket.tools.sizing.community.outcome import CommunityOutcome


def _steps() -> SizingSteps:
    from heatmarket.tools.sizing.community.reader import read_community
    from heatmarket.tools.sizing.community.report import community_files
    from heatmarket.tools.sizing.community.run import plan_community

    return SizingSteps(read_community, plan_community, community_files, _print_summary)


def _print_summary(outcome: CommunityOutcome) -> None:
    from heatmarket.tools.sizing.community import figures

    print_text(f"{outcome.plan.name}\n{figures.headline(outcome)}")
    print_table(*figures.cost_table(outcome), "Cost (changes are from the first case)")
    if len((sizes := figures.case_sizes(outcome)).header) > 1:
        print_table(*sizes, "Built")
    if never := figures.never_built(outcome):
        print_text(f"\nBuilt in no case: {', '.join(never)}.")
    print_table(*figures.gap_table(outcome), "Sized on typical days, then run through all hours")


command = sizing_command(
    _steps,
    "Size the heat pumps, panels and stores of buildings that trade heat with the network.",
    file_help="A community, as TOML.",
    activity="Sizing",
)
