"""The columns of buildings and of land use."""

from collections.abc import Iterable

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.files.tables.grid import key_of
from heatmarket.files.tables.reading import counted
from heatmarket.tools.demand_map.inputs import Carrier, MapSettings
from heatmarket.tools.demand_map.model.buildings import Buildings
from heatmarket.tools.demand_map.model.land_use import LandUse
from heatmarket.tools.demand_map.reader.layer import LayerColumn
from heatmarket.tools.demand_map.reader.places import Places
from heatmarket.tools.demand_map.reader.table import POSITIONS
from heatmarket.tools.demand_map.uses import CONDITIONS, SYNONYMS

_LARGEST_M2 = 2e6
_ROOMY_CELL_M2 = 10_500
_FOOTPRINT = LayerColumn(
    "footprint_m2", "footprint footprint_area area_m2 area", "m2", 0, _LARGEST_M2
)
_FLOOR_AREA = LayerColumn("floor_area_m2", "floor_area gross_floor_area", "m2", 0, 1e7)
_HEIGHT = LayerColumn("height_m", "height building_height measuredheight", "m", 0, 1000)
# A shapefile cuts `building:levels` to ten letters.
_FLOORS = LayerColumn("floors", "building_levels building_l levels storeys num_floors", "", 0, 200)
_USE = LayerColumn("use", "usage building_type building function type")
_CONDITION, _CONNECTED = LayerColumn("condition", ""), LayerColumn("connected", "")
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "false", "no", "n", "")
_MEASURED: dict[Carrier, LayerColumn] = {
    "heat": LayerColumn("heat_mwh", "heat heat_demand", "MWh", 0, 1e7),
    "cooling": LayerColumn("cooling_mwh", "cooling cooling_demand", "MWh", 0, 1e7),
}
# In the sequence of `land_use.FEATURES`, by their classes in CORINE Land Cover.
_CLASSES = {"dense": 111, "sparse": 112, "industry": 121, "building_site": 133, "sport": 142}
_LAND = (
    *(
        LayerColumn(f"{name}_m2", f"{name} {code} class_{code} clc_{code}", "m2", 0, 1e6)
        for name, code in _CLASSES.items()
    ),
    LayerColumn("people", "population inhabitants", "", 0, 1e6),
)
_SURVEYED = LayerColumn("surveyed_mwh", "surveyed", "MWh", 0, 1e7)
_SIZES = (_FOOTPRINT, _FLOOR_AREA, _HEIGHT, _FLOORS)
_ALL = (*POSITIONS, *_SIZES, _USE, _CONDITION, _CONNECTED, *_MEASURED.values(), *_LAND, _SURVEYED)
COLUMN_NAMES = [column.name for column in _ALL]


def is_column(name: str) -> bool:
    return any(column.is_called(name) for column in _ALL)


def holds_land_use(places: Places) -> bool:
    layer = places.layer
    has_land, has_sizes = (any(map(layer.header, columns)) for columns in (_LAND[:-1], _SIZES))
    return has_land and not has_sizes


def buildings_in(places: Places, settings: MapSettings) -> Buildings:
    layer = places.layer
    drawn_m2, centres_m = places.shapes.areas_and_centres()
    _check_outlines(places, drawn_m2)
    footprints_m2 = drawn_m2
    if not drawn_m2.all():
        footprints_m2 = np.where(drawn_m2 > 0, drawn_m2, layer.numbers(_FOOTPRINT))
    buildings = Buildings(
        centres_m,
        footprints_m2,
        heights_m=_unless_zero(layer.numbers(_HEIGHT)),
        floors=_unless_zero(layer.numbers(_FLOORS)),
        floor_areas_m2=_unless_zero(layer.numbers(_FLOOR_AREA)),
        uses=_uses(layer.words(_USE), settings.all_uses()),
        conditions=layer.choices(_CONDITION, {"": 1.0, **CONDITIONS}),
        measured_mwh={carrier: layer.numbers(column) for carrier, column in _MEASURED.items()},
        connected=layer.choices(_CONNECTED, dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0)) > 0,
    )
    sizes = [footprints_m2, buildings.floor_areas_m2, buildings.measured_mwh[settings.carrier]]
    layer.refuse_rows(
        np.flatnonzero(np.isnan(sizes).all(axis=0)),
        "has no size",
        f"give its outline, footprint_m2, floor_area_m2 or {settings.carrier}_mwh, or remove it",
    )
    return buildings


def land_use_in(places: Places) -> LandUse:
    layer = places.layer
    if not any(map(layer.header, _LAND)):
        remedy = f"name some of: {', '.join(column.name for column in _LAND)}"
        raise layer.reading.refusal("", "has no column of land use or people", remedy)
    features = np.column_stack([np.nan_to_num(layer.numbers(column)) for column in _LAND])
    drawn_m2, centres_m = places.shapes.areas_and_centres()
    land_m2 = np.maximum(drawn_m2, features[:, : len(_CLASSES)].sum(axis=1))
    layer.refuse_rows(
        np.flatnonzero(land_m2 > _ROOMY_CELL_M2),
        "holds more land than a cell of 100 m",
        "cut the land use by a 100 m grid, and give a row for each cell",
    )
    return LandUse(centres_m, features, layer.numbers(_SURVEYED))


def _check_outlines(places: Places, areas_m2: Values) -> None:
    layer = places.layer
    option = layer.reading.option("crs", "local")
    layer.refuse_rows(
        np.flatnonzero((areas_m2 < 0) | (areas_m2 > _LARGEST_M2)),
        "has an outline of more than 2 km2, or holes that are larger than it",
        f"mend it, or if its coordinates are metres say so with {option}",
    )
    if len(crossed := places.shapes.self_intersecting()):
        layer.reading.note(
            f"found {counted(len(crossed), 'outline')} that may be too small for crossing itself, "
            f"first at {layer.place(int(crossed[0]))}; QGIS mends that with Fix Geometries"
        )


def _unless_zero(values: Values) -> Values:
    """Registers write 0 for what they do not know."""
    return np.where(values > 0, values, np.nan)


def _uses(words: list[str], names: Iterable[str]) -> list[str]:
    """OpenStreetMap's `yes` says only that this is a building."""
    meanings = {"yes": "", "true": ""} | SYNONYMS | {key_of(name): name for name in names}
    uses = {word: meanings.get(key_of(word), word) for word in set(words)}
    return [uses[word] for word in words]
