"""Writes series.csv: a synthetic year for Croatia, made from formulas and from no measurement.

4 GW each of wind and solar yield the 17.13 TWh of Novosel (2023).
Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
DAY, CLOCK = np.divmod(HOUR, 24)
LATITUDE = np.radians(45)
SOLAR_HOURS = 1300
WIND_HOURS = 17_130 / 4 - SOLAR_HOURS


def wave(x, period):
    return np.cos(2 * np.pi * x / period)


def outdoor_c(mean, season):
    return mean - season * wave(DAY - 15, 365) - 4 * wave(CLOCK - 3, 24) + 3 * wave(HOUR, 223)


def wind():
    """Fronts of two to twelve days, stronger in winter, through an S-shaped power curve."""
    fronts = wave(HOUR, 101) + 0.8 * wave(HOUR - 20, 289) + 0.5 * wave(HOUR - 7, 43)
    shape = 1 / (1 + np.exp(0.8 - 1.4 * fronts - 0.4 * wave(DAY - 15, 365)))
    return shape * WIND_HOURS / shape.sum()


def sun():
    """The sun's height, under clouds that change each day."""
    declination = 0.409 * wave(DAY - 171, 365)
    height = np.sin(LATITUDE) * np.sin(declination)
    height += np.cos(LATITUDE) * np.cos(declination) * wave(CLOCK - 11.5, 24)
    shape = np.maximum(0, height) * (0.4 + 0.6 * (0.618034 * DAY % 1))
    return shape * SOLAR_HOURS / shape.sum()


def load_mw():
    """18.32 TWh; higher by day and on working days, and in both winter and summer."""
    shape = 1 - 0.18 * wave(CLOCK - 3, 24) - 0.07 * wave(CLOCK - 3, 12) + 0.08 * (DAY % 7 < 5)
    shape *= 1 + 0.08 * wave(DAY - 15, 365 / 2)
    return shape * 18.32e6 / shape.sum()


def csv_text():
    stamps = np.datetime64("2018-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    columns = {
        "inland [degC]": outdoor_c(11.5, 11).round(1),
        "coast [degC]": outdoor_c(16.5, 9).round(1),
        "wind [ratio]": wind().round(3),
        "sun [ratio]": sun().round(3),
        "load [MW]": load_mw().round(),
    }
    rows = (
        ",".join([f"{stamp}+01:00", *(f"{value:zg}" for value in values)])
        for stamp, *values in zip(stamps, *columns.values(), strict=True)
    )
    return "\n".join([",".join(["time", *columns]), *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("series.csv").write_text(csv_text(), encoding="utf-8")
