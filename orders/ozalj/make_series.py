"""Writes series.csv: a synthetic year for Ozalj, made from formulas and from no measurement.

Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
NIGHT = np.cos(2 * np.pi * (HOUR - 3) / 24)
WINTER = np.cos(2 * np.pi * (HOUR - 480) / 8760)
OUTDOOR_C = 12 - 10.5 * WINTER - 4 * NIGHT + 4 * np.sin(2 * np.pi * HOUR / 263)
BY_DAY = np.where((HOUR % 24 >= 6) & (HOUR % 24 <= 21), 1, 0.3)
HEATING = np.maximum(15 - OUTDOOR_C, 0) * BY_DAY
# The kilns never stop, and give a little more by day.
KILNS = 1 - 0.15 * NIGHT

# The yearly sums are those of Doračić (2022). A tenth of the demand is hot water.
COLUMNS = {
    "outdoor [degC]": OUTDOOR_C,
    "town [MW]": 69_400 * (0.9 * HEATING / HEATING.sum() + 0.1 * BY_DAY / BY_DAY.sum()),
    "factory [MW]": 20_000 * KILNS / KILNS.sum(),
}

if __name__ == "__main__":
    stamps = np.datetime64("2018-01-01T00:00") + HOUR.astype("m8[h]")
    cells = [
        [f"{stamp}+01:00" for stamp in stamps],
        *(np.char.mod("%.3f", c) for c in COLUMNS.values()),
    ]
    lines = [",".join(row) for row in [["time", *COLUMNS], *zip(*cells, strict=True)]]
    Path(__file__).with_name("series.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
