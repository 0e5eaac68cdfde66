"""Writes series.csv: a year for an invented town, made from formulas and from no measurement.

Run it as: python make_series.py
"""

from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

FIRST = datetime.fromisoformat("2026-01-01T00:00+01:00")
ZONE = ZoneInfo("Europe/Copenhagen")
HOUR = np.arange(8760)
TIMES = [(FIRST + timedelta(hours=hour)).astimezone(ZONE) for hour in HOUR.tolist()]
DAY = HOUR / 24
CLOCK = np.array([time.hour for time in TIMES])
IS_WORKDAY = np.array([time.weekday() < 5 for time in TIMES])
WINTER = np.cos(2 * np.pi * (DAY - 25) / 365)  # 1 in late January, -1 in late July


def wave(days, peak_day=0):
    return np.cos(2 * np.pi * (DAY - peak_day) / days)


def bell(centre, width):
    return np.exp(-(((CLOCK - centre) / width) ** 2) / 2)


def summing_to(total, shape):
    return shape * total / shape.sum()


def series():
    weather_c = 8.5 - 8.5 * WINTER - 2.5 * wave(11.3, 14) - 2 * wave(29, 41)
    air_c = weather_c + (3 - 1.5 * WINTER) * wave(1, 14 / 24)
    wind = 0.5 * wave(4.7, 2) + 0.3 * wave(11.3, 8) + 0.2 * wave(1.9)
    supply_c = np.clip(78 - 0.8 * weather_c, 68, 85)
    # Walls even out the day's swing, and thermostats turn up in the morning.
    heating = np.maximum(16 - (2 * weather_c + air_c) / 3, 0) * (1 + 0.15 * bell(7, 1.5))
    hot_water = 0.6 + bell(7, 1.5) + 0.8 * bell(19, 2)
    peaks = (35 * bell(8, 1.5) + 55 * bell(18, 2)) * (0.5 + 0.5 * IS_WORKDAY) * (1 - 0.6 * wind)
    sun = 35 * (1 - WINTER) * bell(13, 2.5)
    return {
        "homes [MW]": summing_to(104_000, heating) + summing_to(26_000, hot_water),
        # Pipes lose heat by how much warmer their water is than the ground, whatever flows.
        "street_loss [MW]": summing_to(20_000, (supply_c + 40) / 2 - (8.5 - 5 * WINTER)),
        "air [degC]": air_c,
        "supply [degC]": supply_c,
        "power [EUR/MWh]": 78 + 8 * WINTER - 55 * wind + peaks - sun,
        "chips_available [ratio]": np.array([t.month != 7 or t.day > 21 for t in TIMES], float),
    }


if __name__ == "__main__":
    columns = series()
    lines = [",".join(["time", *columns])]
    for time, *values in zip(TIMES, *columns.values(), strict=True):
        cells = (f"{round(value, 2) + 0:g}" for value in values)
        lines.append(",".join([time.isoformat(timespec="minutes"), *cells]))
    Path(__file__).with_name("series.csv").write_text("\n".join(lines) + "\n", newline="\n")
