"""What a square metre needs in a year, by a building's use.

The figures are those of Novosel (2023) and, for Ozalj, of Doračić (2022). The floors that stand
in for a missing height are our own assumption.
"""

from dataclasses import dataclass, replace
from typing import Literal

Climate = Literal["continental", "coastal"]
HeatTable = Literal["zagreb", "osijek", "velika-gorica", "ozalj"]


@dataclass(frozen=True)
class Use:
    floor_height_m: float
    net_share: float
    """Of the gross floor area."""
    floors: float
    """Where neither floors nor a height are known."""
    heat_kwh_per_m2: float
    cooling_kwh_per_m2: float


CONDITIONS = {"normal": 1.0, "auxiliary": 0.8, "occasional": 0.7, "ruin": 0.0, "construction": 0.0}

_RESIDENTIAL, _COMMERCIAL, _PUBLIC = (3.0, 0.75), (3.3, 0.7), (2.8, 0.7)
# Use: its floor height and net share, floors, heat in Zagreb, continental and coastal cooling.
_USES = {
    "house": (_RESIDENTIAL, 2, 179, 34, 45),
    "apartments": (_RESIDENTIAL, 3, 179, 54, 67),
    "office": (_COMMERCIAL, 2, 170, 17, 30),
    "retail": (_COMMERCIAL, 1, 170, 8, 18),
    "hospitality": (_COMMERCIAL, 2, 170, 80, 92),
    "transport": (_COMMERCIAL, 1, 170, 0, 0),
    "agricultural": (_COMMERCIAL, 1, 100, 0, 0),
    "industry": (_PUBLIC, 1, 170, 0, 0),
    "school": (_PUBLIC, 2, 169, 45, 45),
    "hospital": (_PUBLIC, 3, 292, 82, 95),
    "sport": (_PUBLIC, 1, 170, 10, 10),
    "public": (_PUBLIC, 2, 170, 17, 30),
    "unheated": (_PUBLIC, 1, 0, 0, 0),
}
# Uses that only some towns tell apart, and what they are elsewhere.
_KINDS = {
    **dict.fromkeys(("new_house", "uninsulated_house"), "house"),
    **dict.fromkeys(("new_apartments", "tower"), "apartments"),
    **dict.fromkeys(("administration", "city_firm", "culture", "historic"), "public"),
}
_HEAT_KWH_PER_M2: dict[HeatTable, dict[str, float]] = {
    "zagreb": {},
    "osijek": {
        "house": 250,
        "new_house": 125,
        "apartments": 200,
        "new_apartments": 100,
        "industry": 100,
        "tower": 110,
    },
    "velika-gorica": {
        **dict.fromkeys(("house", "apartments"), 193),
        **dict.fromkeys(("office", "retail", "hospitality"), 180),
        **dict.fromkeys(("public", "hospital", "sport"), 128),
        "city_firm": 275,
        "administration": 285,
        "school": 232,
        "culture": 123,
    },
    "ozalj": {
        "house": 177.75,
        "new_house": 112.5,
        "uninsulated_house": 262.5,
        "apartments": 161.25,
        **dict.fromkeys(("public", "school", "hospital", "sport"), 270),
        "office": 135,
        "historic": 78.75,
        "industry": 110,
    },
}
# Other words for a use, most of them values of OpenStreetMap's tag `building`.
_WORDS = {
    "house": "detached semidetached_house terrace bungalow farm cabin old_house",
    "apartments": "residential mixed apartment dormitory block",
    "office": "commercial offices",
    "retail": "supermarket kiosk shop trade",
    "hospitality": "hotel restaurant",
    "transport": "train_station transportation",
    "agricultural": "barn cowshed stable sty greenhouse farm_auxiliary",
    "industry": "industrial warehouse factory manufacture",
    "school": "education kindergarten college university",
    "hospital": "healthcare clinic",
    "sport": "sports_hall sports_centre",
    "public": "civic fire_station other",
    "administration": "government townhall",
    "culture": "church chapel cathedral mosque synagogue temple museum theatre",
    "unheated": "garage garages carport shed hut roof parking service ruins construction",
}
SYNONYMS = {word: use for use, words in _WORDS.items() for word in words.split()}


def published_uses(table: HeatTable, climate: Climate) -> dict[str, Use]:
    """A use for which a town gives no heat figure keeps Zagreb's."""
    uses, heat = {}, _HEAT_KWH_PER_M2[table]
    for name in (*_USES, *_KINDS):
        kind = _KINDS.get(name, name)
        storey, floors, zagreb, continental, coastal = _USES[kind]
        use = Use(*storey, floors, zagreb, continental if climate == "continental" else coastal)
        if stated := heat.get(name, heat.get(kind)):
            # Ozalj's figures are for the gross area.
            use = replace(use, heat_kwh_per_m2=stated / (use.net_share if table == "ozalj" else 1))
        uses[name] = use
    return uses
