"""Reading a power system and its heat zones."""

from pathlib import Path

from heatmarket.files.kinds import POWER_SYSTEM
from heatmarket.tools.sizing.cases import SizingPlan
from heatmarket.tools.sizing.power_to_heat.inputs import PowerSystem, parse_system
from heatmarket.tools.sizing.reader import PlanSource


def read_system(path: str | Path) -> SizingPlan[PowerSystem]:
    source = PlanSource(path, POWER_SYSTEM)
    return source.with_notes(parse_system(source.document, source.series, source.name))
