"""A meter's running total is never summed as consumption."""

from itertools import accumulate

import numpy as np
import pytest

from tests.support.user_files import local_times, refusal, series_of, series_text

USED = [40 + 7 * n % 13 for n in range(23)]
REGISTER = list(accumulate(USED, initial=52_000))


def hourly(values, header="heat [kWh]"):
    return series_text(local_times("2026-01-12", len(values)), values, f"time,{header}")


def changed(new_start):
    return REGISTER[:18] + [value - REGISTER[18] + new_start for value in REGISTER[18:]]


@pytest.mark.parametrize(
    ("values", "header"),
    [
        (REGISTER, "heat [kWh]"),
        (REGISTER, "heat"),
        (REGISTER[:12], "heat"),
        (REGISTER[:3], "Stav měřiče [GJ]"),
        (REGISTER[:5], "heat [kWh]"),
        ([500] * 30, "Zählerstand"),
        (changed(0)[15:21], "Zählerstand"),
        ([value - 52_000 for value in REGISTER], "heat"),
        ([*REGISTER[:9], "", *REGISTER[10:]], "heat"),
        (changed(0), "heat [kWh]"),
        (changed(30_000), "heat"),
        (list(accumulate(USED)) * 3, "today [kWh]"),
    ],
)
def test_a_register_is_asked_about(values, header):
    text = hourly(values, header)
    assert "--cumulative or --no-cumulative" in refusal(series_of, text)
    assert series_of(text, cumulative=False).values[0] == values[0]
    assert series_of(text, cumulative=True).values[1] == values[2] - values[1]


@pytest.mark.parametrize(
    ("values", "header"),
    [(USED, "Meter reading [kWh]"), (REGISTER, "load [kW]"), (range(48), "load"), ([5] * 30, "x")],
)
def test_a_load_is_not(values, header):
    assert series_of(hourly(values, header)).values.tolist() == list(values)


@pytest.mark.parametrize("new_start", [0, 12.5, 30_000, 900_000])
def test_only_the_interval_of_a_change_of_meter_is_missing(new_start):
    series = series_of(hourly(changed(new_start)), cumulative=True)
    np.testing.assert_array_equal(series.values, [*USED[:17], np.nan, *USED[18:]])
    assert "1 change of meter, the first before 2026-01-12T18:00" in " ".join(series.notes)


@pytest.mark.parametrize("wrong", [[0], [0, 0, 0], ["", 0], [999_999], [REGISTER[8] - 1]])
def test_a_wrong_reading_is_no_change_of_meter(wrong):
    def with_readings(readings):
        return hourly(REGISTER[:9] + readings + REGISTER[9 + len(readings) :])

    message = refusal(series_of, with_readings(wrong), cumulative=True)
    assert "leave them empty" in message
    assert f" {max(filter(lambda reading: reading != '', wrong))} at 2026" in message
    mended = series_of(with_readings([""] * len(wrong)), cumulative=True)
    assert np.nansum(mended.values) == sum(USED[:8] + USED[9 + len(wrong) :])
