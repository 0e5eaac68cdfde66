"""Writes series.csv: stand-ins for the hourly series that Grecu (2024) does not publish.

They are made from formulas whose constants are fitted to the published results.
Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
PEAK_MW, YEARLY_MWH, MEAN_POWER_PRICE = 11.93, 38_800, 167


def wave(period, peak):
    return np.cos(2 * np.pi * (HOUR - peak) / period)


def columns():
    winter = wave(8760, 400)
    air_c = 10 - 10 * winter - 3 * wave(24, 3) - 4 * wave(271, 0)
    heating = np.maximum(0, 15 - air_c) / (15 - air_c.min())
    base_load = (YEARLY_MWH / PEAK_MW - heating.sum()) / (HOUR.size - heating.sum())
    swing = -0.2 * winter + 0.29 * (wave(12, 7) + wave(109, 0))
    return {
        "demand [MW]": PEAK_MW * (base_load + (1 - base_load) * heating),
        "power [EUR/MWh]": MEAN_POWER_PRICE * np.maximum(0, 1 + swing),
        "foundry [ratio]": 1.0 * (HOUR // 24 % 7 < 5),
    }


def csv_text():
    # 2018 begins on a Monday, as the foundry's week does.
    stamps = np.datetime64("2018-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    table = columns()
    rows = (
        ",".join([f"{stamp}Z", *(f"{round(value, 4):.5g}" for value in values)])
        for stamp, *values in zip(stamps, *table.values(), strict=True)
    )
    return "\n".join([",".join(["time", *table]), *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("series.csv").write_text(csv_text(), encoding="utf-8")
