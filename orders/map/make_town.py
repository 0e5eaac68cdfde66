"""Writes an invented town from formulas: buildings.geojson, land-use.csv and forecast.csv.

Run it as: python make_town.py
"""

import cmath
import json
import math
from collections import Counter
from pathlib import Path

CENTRE = 15.2 + 42.8j  # In the open Adriatic, so that nobody takes it for a real town.
PLOT_M = 44
BEARING = cmath.rect(1, 0.3)
# Quarter: its centre and radius in metres, and the uses that take turns in it.
QUARTERS = {
    "dense": (0j, 190, ["apartments"] * 6 + ["retail", "office", "hotel", "school"]),
    "estate": (-560 + 330j, 130, ["apartments"] * 9 + ["kindergarten"]),
    "industry": (640 - 270j, 110, ["industrial", "warehouse", "office"]),
    "sparse": (60 + 30j, 620, ["house"] * 7 + ["yes", "yes", "garage"]),
}
# Use: its length and width in metres, and its floors.
SIZES = {"apartments": (30, 13, 4), "hotel": (28, 16, 4), "office": (26, 15, 3)}
SIZES |= {"house": (12, 9, 2), "yes": (11, 9, 2), "garage": (7, 5, 1)}


def noise(number):
    """Spread evenly over 0..1, and the same on every machine."""
    return 0.618034 * number**2 % 1


def buildings():
    """Each one's quarter, use, centre, length, width and floors. Houses thin out with distance."""
    for number in range(41 * 41):
        row, column = divmod(number, 41)
        centre = PLOT_M * complex(column - 20, row - 20) * BEARING
        for quarter, (middle, radius_m, uses) in QUARTERS.items():
            distance = abs(centre - middle) / radius_m
            if distance < 1 and (quarter != "sparse" or noise(number) > distance**1.5):
                use = uses[int(noise(number + 5000) * len(uses))]
                length_m, width_m, floors = SIZES.get(use, (34, 22, 1))
                length_m *= 0.8 + 0.4 * noise(number + 9000)
                yield quarter, use, centre, length_m, width_m, floors
                break


def degrees(point_m):
    east_m = 111_500 * math.cos(math.radians(CENTRE.imag))
    return [
        round(CENTRE.real + point_m.real / east_m, 6),
        round(CENTRE.imag + point_m.imag / 111_090, 6),
    ]


def geojson_text():
    """Tagged as in OpenStreetMap. One building in five lacks its floors, as many do there."""
    lines = []
    for number, (_, use, centre, length_m, width_m, floors) in enumerate(buildings()):
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
        ring = [
            degrees(centre + BEARING * complex(x * length_m, y * width_m) / 2) for x, y in corners
        ]
        tags = {"building": use, "building:levels": floors if number % 5 else None}
        geometry = {"type": "Polygon", "coordinates": [ring]}
        lines.append(json.dumps({"type": "Feature", "properties": tags, "geometry": geometry}))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"


def land_use_text():
    """The same town by cell: 70 % of each plot is built-up land, and a person has 45 m2."""
    cells = {}
    for quarter, use, centre, length_m, width_m, floors in buildings():
        cell = cells.setdefault((centre.real // 100, centre.imag // 100), Counter())
        cell["dense" if quarter == "estate" else quarter] += round(0.7 * PLOT_M**2)
        if use in ("apartments", "house", "yes"):
            cell["people"] += round(0.75 * length_m * width_m * floors / 45)
    names = ("dense", "sparse", "industry", "people")
    rows = [
        # Cells of the European grid, EPSG:3035, near the buildings.
        [4_748_050 + 100 * int(x), 2_202_050 + 100 * int(y), *(cell[name] for name in names)]
        for (x, y), cell in sorted(cells.items())
    ]
    lines = (",".join(map(str, row)) for row in rows)
    return "\n".join(["x,y,dense_m2,sparse_m2,industry_m2,people", *lines, ""])


def forecast_text():
    """A winter day of -2 C, 4 K warmer at 15:00."""
    air_c = (-2 + 4 * math.cos(2 * math.pi * (hour - 15) / 24) for hour in range(24))
    rows = (f"2027-01-14T{hour:02}:00+01:00,{value:.1f}" for hour, value in enumerate(air_c))
    return "\n".join(["time,air [degC]", *rows, ""])


def files():
    return {
        "buildings.geojson": geojson_text(),
        "land-use.csv": land_use_text(),
        "forecast.csv": forecast_text(),
    }


if __name__ == "__main__":
    for name, text in files().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
