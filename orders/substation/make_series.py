"""Writes series.csv: a synthetic year like Zagreb's, made from formulas and from no measurement.

Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
NIGHT = np.cos(2 * np.pi * (HOUR - 3) / 24)
WINTER = np.cos(2 * np.pi * (HOUR - 480) / 8760)
OUTDOOR_C = 12 - 10.5 * WINTER - 4 * NIGHT + 4 * np.sin(2 * np.pi * HOUR / 263)
COLD_K = np.maximum(17 - OUTDOOR_C, 0)

COLUMNS = {
    "outdoor [degC]": OUTDOOR_C,
    "heat_price [EUR/MWh]": 35 + 2 * COLD_K,
    "load [ratio]": 0.45 - 0.12 * NIGHT,
}

if __name__ == "__main__":
    stamps = np.datetime64("2018-01-01T00:00") + HOUR.astype("m8[h]")
    cells = [
        [f"{stamp}+01:00" for stamp in stamps],
        *(np.char.mod("%.3f", c) for c in COLUMNS.values()),
    ]
    lines = [",".join(row) for row in [["time", *COLUMNS], *zip(*cells, strict=True)]]
    Path(__file__).with_name("series.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
