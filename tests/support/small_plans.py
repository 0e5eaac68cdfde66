"""A community and a power system of a few days, as documents and as files."""

import json
import runpy
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import tomli_w

from heatmarket.files.examples import examples
from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing.community.inputs import parse_community
from heatmarket.tools.sizing.community.run import plan_community
from heatmarket.tools.sizing.power_to_heat.inputs import parse_system
from heatmarket.tools.sizing.power_to_heat.run import plan_power_to_heat

CLOCK = np.arange(24)
SUN = np.maximum(0, 0.6 * np.sin(np.pi * (CLOCK - 6) / 12)).round(3).tolist()
OUTDOOR = (2 - 6 * np.cos(2 * np.pi * (CLOCK - 3) / 24)).round(1).tolist()
TAPS = [1] * 6 + [6, 9, 5] + [3] * 8 + [7, 9, 8, 5, 3, 2, 1]


def calendar(days):
    return {"start": date(2018, 1, 1), "end": date(2018, 1, 1) + timedelta(days=days - 1)}


def house(name, space=200, water=100, area=2000, **fields):
    sums = {"space_heat_mwh": space, "hot_water_mwh": water}
    return {"id": name, **sums, "floor_area_m2": area, **fields}


def community(days=1, **fields):
    return {
        **calendar(days),
        "outdoor_c": OUTDOOR,
        "hot_water_shape": TAPS,
        "power": {"price": (30 + 20 * np.sin(np.pi * CLOCK / 24)).round(1).tolist()},
        "network": {"tariff": 45},
        "pv": {"availability": SUN},
        "collectors": {"availability": SUN},
        "buildings": [house("a"), house("b", 100, 150, 3000)],
        **fields,
    }


def town(name="town", **fields):
    return {"id": name, "heat_mw": 4, **fields}


def system(days=1, **fields):
    """10 MW of surplus in the first half of each day, and 5 MW to be bought in the second."""
    wind = {"capacity_mw": 15, "availability": [1] * 12 + [0] * 12}
    return {**calendar(days), "load_mw": 5, "wind": wind, "zones": [town()], **fields}


def _no_files(*names):
    raise AssertionError(f"this plan reads no file: {names}")


def community_plan(**fields):
    return parse_community(community(**fields), _no_files, _no_files)


def system_plan(**fields):
    return parse_system(system(**fields), _no_files)


def planned_community(**fields):
    return plan_community(community_plan(**fields), ModelSolver())


def planned_system(**fields):
    return plan_power_to_heat(system_plan(**fields), ModelSolver())


def written(folder, document, name="plan.toml"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(document), encoding="utf-8")
    return path


def series_follow_their_formulas(example):
    folder = examples()[example]
    made = runpy.run_path(str(folder / "make_series.py"))["csv_text"]()
    return made == (folder / "series.csv").read_text(encoding="utf-8")


def cases_of(command, path):
    """What the command prints, when run as a user would run it."""
    arguments = [sys.executable, "-m", "heatmarket", "plan", command, path, "--json", "--workers=1"]
    return json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)["cases"]
