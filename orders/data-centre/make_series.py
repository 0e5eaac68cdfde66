"""Writes series.csv: a synthetic year of a data centre, from formulas and from no measurement.

Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
NIGHT = np.cos(2 * np.pi * (HOUR - 3) / 24)
WINTER = np.cos(2 * np.pi * (HOUR - 480) / 8760)
OUTDOOR_C = 9 - 9 * WINTER - 3 * NIGHT + 3 * np.sin(2 * np.pi * HOUR / 263)
COLD_K = np.maximum(15 - OUTDOOR_C, 0)
SERVERS_MW = 2 - 0.15 * NIGHT

COLUMNS = {
    "outdoor [degC]": OUTDOOR_C,
    # The cooling water takes nine tenths of the servers' heat.
    "waste_heat [MW]": 0.9 * SERVERS_MW,
    # Cooling and other plant add a fifth, and more on warm days.
    "energy_use [MW]": SERVERS_MW * (1.2 + 0.01 * np.maximum(OUTDOOR_C - 12, 0)),
    "power_price [EUR/MWh]": 75 + 12 * WINTER - 20 * NIGHT + 20 * np.sin(2 * np.pi * HOUR / 113),
    "heat_price [EUR/MWh]": 45 + 1.5 * COLD_K,
    "demand [MW]": 1.2 + 0.8 * COLD_K,
}

if __name__ == "__main__":
    stamps = np.datetime64("2025-01-01T00:00") + HOUR.astype("m8[h]")
    cells = [
        [f"{stamp}+01:00" for stamp in stamps],
        *(np.char.mod("%.2f", c) for c in COLUMNS.values()),
    ]
    lines = [",".join(row) for row in [["time", *COLUMNS], *zip(*cells, strict=True)]]
    Path(__file__).with_name("series.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
