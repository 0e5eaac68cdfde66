"""Writes series.csv: a synthetic year for Helsinki, made from formulas and from no measurement.

Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
DAY, CLOCK = np.divmod(HOUR, 24)
LATITUDE = np.radians(60.2)


def wave(x, period):
    return np.cos(2 * np.pi * x / period)


def outdoor_c():
    """The seasons, the day, and spells of weather that are strongest in winter."""
    winter = wave(DAY - 25, 365)
    spells = wave(HOUR, 233) + 0.7 * wave(HOUR - 100, 617)
    return 6 - 11.5 * winter - (2.5 - winter) * wave(CLOCK - 3, 24) + (4 + 2 * winter) * spells


def sun():
    """The sun's height, under clouds that change each day, for 900 full-load hours."""
    declination = 0.409 * wave(DAY - 171, 365)
    height = np.sin(LATITUDE) * np.sin(declination)
    height += np.cos(LATITUDE) * np.cos(declination) * wave(CLOCK - 12, 24)
    shape = np.maximum(0, height) * (0.3 + 0.7 * (0.618034 * DAY % 1))
    return shape * 900 / shape.sum()


def power_price():
    """30 EUR/MWh on average; dearer by day, on working days and in the cold."""
    swing = -0.3 * wave(CLOCK - 2, 24) + 0.15 * (DAY % 7 < 5) - 0.012 * outdoor_c()
    shape = np.exp(swing + 0.15 * wave(HOUR, 127))
    return shape * 30 / shape.mean()


def csv_text():
    stamps = np.datetime64("2018-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    rows = (
        f"{stamp}+02:00,{air:z.1f},{round(share, 3):g},{price:.1f}"
        for stamp, air, share, price in zip(stamps, outdoor_c(), sun(), power_price(), strict=True)
    )
    return "\n".join(["time,outdoor [degC],sun [ratio],power [EUR/MWh]", *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("series.csv").write_text(csv_text(), encoding="utf-8")
