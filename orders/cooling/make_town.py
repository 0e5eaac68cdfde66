"""Writes an invented seaside town from formulas: buildings.csv and series.csv.

Run it as: python make_town.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
# Quarter: its centre in EPSG:3035, its rows and columns of plots, and its buildings in turn,
# each as use, footprint in m2 and floors. It lies in the open Adriatic.
QUARTERS = [
    ((4_760_000, 2_190_000), 4, 18, [("hospitality", 1400, 7), ("apartments", 700, 6)]),
    (
        (4_760_100, 2_190_600),
        6,
        10,
        [("apartments", 900, 7), ("office", 1000, 6), ("hospital", 1200, 5)],
    ),
    ((4_761_100, 2_190_300), 9, 10, [("house", 110, 2)]),
]


def cosine(x, period):
    return np.cos(2 * np.pi * x / period)


def buildings_text():
    rows = ["x,y,use,footprint_m2,floors"]
    for (x, y), row_count, column_count, kinds in QUARTERS:
        for number in range(row_count * column_count):
            row, column = divmod(number, column_count)
            use, footprint_m2, floors = kinds[(row + column) % len(kinds)]
            size = 0.7 + 0.6 * (0.618034 * number % 1)
            place = f"{x + 25 + 50 * column},{y + 25 + 50 * row}"
            rows.append(f"{place},{use},{footprint_m2 * size:.0f},{floors}")
    return "\n".join([*rows, ""])


def columns():
    air_c = 17 - 9 * cosine(HOUR - 480, 8760) - 3.5 * cosine(HOUR - 3, 24) + 2 * cosine(HOUR, 223)
    air_c = air_c.round(1)
    degree_hours = np.maximum(air_c - 22, 0)
    return {
        "air [degC]": air_c,
        # Of the year's demand: 60 % by degree hours above 22 C, and 40 % evenly.
        "share": 0.6 * degree_hours / degree_hours.sum() + 0.4 / HOUR.size,
        # Cheapest at night and under the midday sun.
        "power [EUR/MWh]": (110 + 35 * cosine(HOUR - 8, 12) - 20 * cosine(HOUR - 4, 24)).round(),
        "chiller_cop": np.clip(5.5 - 0.12 * (air_c - 15), 2.5, 6.5).round(2),
        # The sea is cold enough for all of its plant in March, and for a fifth in September.
        "sea [ratio]": (0.6 + 0.4 * cosine(HOUR - 1600, 8760)).round(2),
    }


def series_text():
    stamps = np.datetime64("2026-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    table = columns()
    rows = (
        ",".join([f"{stamp}+01:00", *(f"{value:.5g}" for value in values)])
        for stamp, *values in zip(stamps, *table.values(), strict=True)
    )
    return "\n".join([",".join(["time", *table]), *rows, ""])


def files():
    return {"buildings.csv": buildings_text(), "series.csv": series_text()}


if __name__ == "__main__":
    for name, text in files().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
