"""Writes series.csv: stand-ins for the hourly series that Grecu (2024) does not publish.

They are made from formulas whose constants are fitted to the published results.
Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
PEAK_MW, YEARLY_MWH, MEAN_POWER_PRICE = 100, 270_000, 60


def wave(period, peak):
    return np.cos(2 * np.pi * (HOUR - peak) / period)


def columns():
    winter = wave(8760, 400)
    air_c = 10 - 10 * winter - 3 * wave(24, 3) - 4 * wave(271, 0)
    heating = np.maximum(0, 15 - air_c) / (15 - air_c.min())
    base_load = (YEARLY_MWH / PEAK_MW - heating.sum()) / (HOUR.size - heating.sum())
    swing = 0.8 * winter + wave(12, 7) + wave(109, 0)
    return {
        "demand [MW]": PEAK_MW * (base_load + (1 - base_load) * heating),
        "power [EUR/MWh]": MEAN_POWER_PRICE * np.maximum(0, 1 + swing),
        "air [degC]": air_c,
        "wastewater [degC]": 20 - 5 * winter,
        "network [degC]": np.clip(90 - 5 * air_c / 6, 80, 100),
    }


def csv_text():
    stamps = np.datetime64("2018-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    table = columns()
    rows = (
        ",".join([f"{stamp}Z", *(f"{round(value, 4):.5g}" for value in values)])
        for stamp, *values in zip(stamps, *table.values(), strict=True)
    )
    return "\n".join([",".join(["time", *table]), *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("series.csv").write_text(csv_text(), encoding="utf-8")
