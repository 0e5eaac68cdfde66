"""Each building's yearly demand: Q = footprint * floors * net share * kWh/m2 * condition / 1000."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import compress

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.base.errors import first_few, quote
from heatmarket.files.tables.reading import counted
from heatmarket.tools.demand_map.inputs import Carrier, MapSettings
from heatmarket.tools.demand_map.model.shapes import Points
from heatmarket.tools.demand_map.model.town import Demand

_MOST_WORDS = 8


@dataclass(frozen=True)
class Buildings:
    """One entry for each. NaN stands for what is not known."""

    points_m: Points
    footprints_m2: Values
    heights_m: Values
    floors: Values
    floor_areas_m2: Values
    """Gross."""
    uses: Sequence[str]
    """A use's name, the file's own word if it names none, or "" if there is no word."""
    conditions: Values
    measured_mwh: dict[Carrier, Values]
    connected: Mask


def building_demand(buildings: Buildings, settings: MapSettings) -> Demand:
    uses = settings.all_uses()
    numbers = {name: number for number, name in enumerate(uses)}
    kinds = np.array([numbers.get(use, numbers[settings.default_use]) for use in buildings.uses])
    table = np.array([astuple(use) for use in uses.values()], float)
    floor_height_m, net_share, usual_floors, heat, cooling = table[kinds].T
    floors = _first_known(buildings.floors, buildings.heights_m / floor_height_m)
    stated_m2 = _first_known(buildings.floor_areas_m2, buildings.footprints_m2 * floors)
    gross_m2 = _first_known(stated_m2, buildings.footprints_m2 * usual_floors, 0.0)
    # Cooling has no factor for the condition, but nobody cools a ruin.
    kwh_per_m2: dict[Carrier, Values] = {
        "heat": heat * buildings.conditions,
        "cooling": cooling * (buildings.conditions > 0),
    }
    mwh = {
        carrier: _first_known(buildings.measured_mwh[carrier], gross_m2 * net_share * kwh / 1000)
        for carrier, kwh in kwh_per_m2.items()
    }
    is_estimated = np.isnan(buildings.measured_mwh[settings.carrier])
    has_use = np.array([use in uses for use in buildings.uses])
    lacks = {"height": is_estimated & np.isnan(stated_m2), "use": is_estimated & ~has_use}
    footprints_m2 = np.nan_to_num(buildings.footprints_m2)
    sums = {"footprint_m2": footprints_m2, "floor_area_m2": gross_m2}
    sums |= {f"{carrier}_mwh": values for carrier, values in mwh.items()}
    figures = {
        "defaults": {
            **{name: int(flags.sum()) for name, flags in lacks.items()},
            "demand_mwh": float(mwh[settings.carrier][lacks["height"] | lacks["use"]].sum()),
        },
        "uses": _by_use(list(uses), kinds, sums),
    }
    notes = tuple(_notes(buildings, settings, lacks, is_estimated))
    connected = buildings.connected
    return Demand(buildings.points_m, mwh, footprints_m2, gross_m2, connected, figures, notes)


def _first_known(values: Values, *stand_ins: Values | float) -> Values:
    for stand_in in stand_ins:
        values = np.where(np.isnan(values), stand_in, values)
    return values


def _by_use(
    names: list[str], kinds: Indices, sums: dict[str, Values]
) -> dict[str, dict[str, float]]:
    return {
        names[kind]: {"buildings": count}
        | {name: float(values[kinds == kind].sum()) for name, values in sums.items()}
        for kind, count in Counter(kinds.tolist()).most_common()
    }


def _notes(
    buildings: Buildings, settings: MapSettings, lacks: dict[str, Mask], is_estimated: Mask
) -> Iterator[str]:
    total = len(is_estimated)
    of_all = f"of {counted(total, 'building')}"
    if count := int(lacks["height"].sum()):
        yield f"No height or floors for {count:,} {of_all}: took the usual floors by use."
    if count := int(lacks["use"].sum()):
        yield f"No known use for {count:,} {of_all}: took {quote(settings.default_use)}."
    if words := Counter(filter(None, compress(buildings.uses, lacks["use"]))):
        listed = first_few((f"{quote(w)} ({n:,})" for w, n in words.most_common()), _MOST_WORDS)
        yield f"These are not known uses: {listed}. Define each under [uses]."
    if count := int((~is_estimated).sum()):
        yield f"The {settings.carrier} demand of {count:,} {of_all} is as the file states it."
    if count := total - len(np.unique(buildings.points_m)):
        yield f"The position of {count:,} {of_all} repeats another's; all are counted."
