"""Writes series.csv: a synthetic year for Sisak, made from formulas and from no measurement.

The yearly sums and the mean power price are those of Doračić (2022). Two assumed years for
risk.toml, a cold and a mild one, go into years.csv.
Run it as: python make_series.py
"""

from pathlib import Path

import numpy as np

HOUR = np.arange(8760)
DAY, CLOCK = np.divmod(HOUR, 24)
LATITUDE = np.radians(45.5)


def cosine(x, period):
    return np.cos(2 * np.pi * x / period)


def sine(x, period):
    return np.sin(2 * np.pi * x / period)


def noise(x):
    """Spread evenly over 0..1, and the same on every machine."""
    return 0.618034 * x % 1


def summing_to(total, shape):
    return shape * total / shape.sum()


def households(warmer_k=0):
    """85 % heating below 18 C and 15 % hot water, both low at night. A usual year sums to 1."""
    outdoor_c = (
        11.5 - 10.5 * cosine(DAY - 15, 365) - 4 * cosine(CLOCK - 3, 24) + 3 * sine(HOUR, 223)
    )
    habit = np.where((CLOCK >= 6) & (CLOCK <= 21), 1, 0.28) * (1 + 0.2 * (2 * noise(HOUR) - 1))
    usual, heating = (np.maximum(0, 18 - outdoor_c - k) * habit for k in (0, warmer_k))
    return heating * 0.85 / usual.sum() + summing_to(0.15, habit)


def shifts():
    """A base load, and a hump on the five working days."""
    is_working = (DAY % 7 < 5) & (CLOCK >= 5) & (CLOCK <= 17)
    return 0.094 + np.where(is_working, 0.906 * np.sin(np.pi * (CLOCK - 4.5) / 13), 0)


def sunshine():
    """The sun's height, under clouds that change each day."""
    declination = 0.409 * sine(DAY - 80, 365)
    height = np.sin(LATITUDE) * np.sin(declination)
    height += np.cos(LATITUDE) * np.cos(declination) * cosine(CLOCK - 11.5, 24)
    return np.maximum(0, height) * (0.3 + 0.7 * noise(DAY))


def power_price():
    swing = 0.5 * cosine(DAY - 15, 365) - 0.8 * cosine(CLOCK - 2, 24) + sine(HOUR, 127)
    return summing_to(51.91 * HOUR.size, np.exp(0.44 * swing))


def columns():
    return {
        "industry [MW]": summing_to(28_000, shifts()),
        "town [MW]": summing_to(70_000 * 54 / 65, households()),
        "old_town [MW]": summing_to(70_000 * 11 / 65, households()),
        "excess_heat [ratio]": summing_to(10_300, shifts()) / 3.7,
        "solar [ratio]": summing_to(14_390, sunshine()) / 14.3,
        "power [EUR/MWh]": power_price(),
    }


def other_years():
    """1.5 K colder with power 15 % dearer, and the opposite."""
    table = {}
    for name, sign in (("cold", -1), ("mild", 1)):
        table[f"{name}_town [MW]"] = 70_000 * 54 / 65 * households(1.5 * sign)
        table[f"{name}_old_town [MW]"] = 70_000 * 11 / 65 * households(1.5 * sign)
        table[f"{name}_power [EUR/MWh]"] = (1 - 0.15 * sign) * power_price()
    return table


def csv_text(make_table=columns):
    # 2018 begins on a Monday, as the shifts do.
    stamps = np.datetime64("2018-01-01T00:00") + HOUR * np.timedelta64(1, "h")
    table = make_table()
    rows = (
        ",".join([f"{stamp}+01:00", *(f"{value:.5g}" for value in values)])
        for stamp, *values in zip(stamps, *table.values(), strict=True)
    )
    return "\n".join([",".join(["time", *table]), *rows, ""])


if __name__ == "__main__":
    Path(__file__).with_name("series.csv").write_text(csv_text(), encoding="utf-8")
    Path(__file__).with_name("years.csv").write_text(csv_text(other_years), encoding="utf-8")
