"""Reading a power system and its heat zones."""

from pathlib import Path

from heatmarket.files.kinds import POWER_SYSTEM
from heatmarket.files.plans.source import PlanSource
from heatmarket.planning.common.cases import Plan
from heatmarket.planning.power_to_heat.terms import System, parse_system


def read_system(path: str | Path) -> Plan[System]:
    source = PlanSource(path, POWER_SYSTEM)
    return source.with_notes(parse_system(source.document, source.series, source.name))
