from datetime import UTC, datetime

import pytest

from heatmarket.files.series import SeriesOptions, SeriesSpec, load_series, read_series
from tests.support.user_files import local_times, refusal, series_text

HOURS = local_times("2026-01-02", 4)
QUARTERS = local_times("2026-01-02", 8, 15)


@pytest.fixture
def load(tmp_path):
    def load(text, count, minutes=60, needs="MW", first=HOURS[0], zone="UTC", **spec):
        (tmp_path / "s.csv").write_text(text, encoding="utf-8")
        grid = {"first": first, "step_minutes": minutes, "count": count, "timezone": zone}
        loaded = load_series(SeriesSpec(file=str(tmp_path / "s.csv"), **spec), unit=needs, **grid)
        load.notes = " ".join(loaded.notes)
        return loaded.values.tolist()

    return load


def test_values_at_the_same_step_are_exact(load):
    values = [0.1, 1e6 / 3, 0.7, 2.675]
    assert load(series_text(HOURS, values), 4) == values


def test_power_is_averaged_or_repeated(load):
    assert load(series_text(QUARTERS), 2) == [2.5, 6.5]
    assert load(series_text(HOURS), 4, 30) == [1, 1, 2, 2]
    mixed = local_times("2026-01-01 22:00", 2) + QUARTERS
    assert load(series_text(mixed), 3, first=mixed[1]) == [2, 4.5, 8.5]


def test_energy_becomes_power_and_keeps_its_sum(load):
    text = series_text(QUARTERS, [250] * 4 + [500] * 4, "time,heat [kWh]")
    assert load(text, 2) == [1, 2]
    assert load(text, 8, 15) == [1] * 4 + [2] * 4
    assert load(text, 2, needs="MWh") == [0.25, 0.5]


def test_daily_energy_is_spread_over_the_days_own_hours(load):
    text = "day,heat [MWh]\n2026-03-28,24\n2026-03-29,46\n2026-03-30,72"
    first = datetime(2026, 3, 27, 23, tzinfo=UTC)
    assert load(text, 71, first=first, zone="Europe/Berlin") == [1] * 24 + [2] * 23 + [3] * 24


def test_monthly_prices_hold_to_the_end_of_each_month(load):
    text = "month,gas\n2026-01-01,30\n2026-02-01,32\n2026-03-01,28"
    first = datetime(2026, 1, 1, tzinfo=UTC)
    assert load(text, 90 * 24, first=first) == [30] * 744 + [32] * 672 + [28] * 744


def test_yearly_prices_hold_to_the_end_of_the_last_year(load):
    text = "year,co2\n2026-01-01,70\n2027-01-01,80\n2028-01-01,90"
    assert load(text, 1, first=datetime(2028, 12, 31, 23, tzinfo=UTC)) == [90]


def test_units_are_converted_or_refused(load):
    def text(unit):
        return series_text(HOURS, [50] * 4, f"time,value [{unit}]")

    assert load(text("ct/kWh"), 1, needs="EUR/MWh", scale=2) == [1000]
    assert load(text("°F"), 1, needs="degC") == [pytest.approx(10)]
    assert load(text("%"), 1, needs="ratio") == [0.5]
    assert load(text("%"), 1, scale=8) == [4]
    assert "is in DKK/MWh, but EUR/MWh" in refusal(load, text("DKK/MWh"), 1, needs="EUR/MWh")
    assert load(text("DKK/MWh"), 1, needs="EUR/MWh", unit="EUR/MWh", scale=0.125) == [6.25]
    assert "is in t/h" in refusal(load, text("t/h"), 1)
    assert "would do so again" in refusal(load, text("kW"), 1, scale=0.001)


@pytest.mark.parametrize(
    ("fill", "values"), [("linear", [1, 3, 5, 7]), ("previous", [1, 1, 1, 7]), (0, [1, 0, 0, 7])]
)
def test_a_gap_is_an_error_unless_the_study_fills_it(load, fill, values):
    text = series_text(local_times("2026-01-01 23:00", 3) + HOURS[3:], [0, 1, "-", 7])
    assert "no value for 2 h, from 2026-01-02T01:00:00Z" in refusal(load, text, 4)
    assert load(text, 1) == [1]
    assert load(text, 4, fill=fill) == values
    assert "filled 2 h" in load.notes


def test_one_missing_quarter_is_a_gap_and_the_other_three_still_count(load):
    text = series_text(QUARTERS, [4, "", 8, 8, 1, 1, 1, 1])
    assert "0.25 h" in refusal(load, text, 2)
    assert load(text, 2, fill="previous") == [6, 1]


def test_another_year_is_laid_on_only_on_request(load):
    times = local_times("2015-01-01", 8760, zone="Etc/GMT-1")
    text = series_text(times, [t.month * 100 + t.day for t in times])
    study = {"first": datetime(2023, 12, 31, 23, tzinfo=UTC), "zone": "Etc/GMT-1"}
    assert "from_year = 2015" in refusal(load, text, 24, fill="previous", **study)
    days = load(text, 367 * 24, from_year=2015, **study)[::24]
    assert days[:1] + days[58:61] + days[-2:] == [101, 228, 228, 301, 1231, 101]
    assert "29 February" in load.notes and "weekdays may differ" in load.notes


def test_a_year_laid_onto_itself_says_only_what_moved(load):
    times = local_times("2015-01-01", 8760)
    text = series_text(times, header="time(UTC),T2m")
    load(text, 8760, first=times[0], from_year=2015)
    assert "2015" not in load.notes
    first = datetime(2014, 12, 31, 23, tzinfo=UTC)
    assert load(text, 8760, first=first, zone="Europe/Berlin", from_year=2015)[:2] == [8760, 1]
    assert "took 1 period from the other end of 2015" in load.notes
    assert "weekdays" not in load.notes


def test_a_typical_year_in_utc_covers_a_local_year(load):
    times = [t.replace(year=2020 - t.month) for t in local_times("2001-01-01", 8760)]
    text = series_text(times, header="time(UTC),T2m")
    first = datetime(2025, 12, 31, 23, tzinfo=UTC)
    assert load(text, 8760, first=first, zone="Europe/Berlin") == [8760, *range(1, 8760)]


SPANS = {
    "2016": ("2015-12-31T23", "2016-12-31T22"),
    "2024": ("2023-12-31T23", "2024-12-31T22"),
    "20221030": ("2022-10-29T22", "2022-10-30T22"),
    "2019": ("2016-01-01T00", "2019-12-31T23"),
    "countries_2016": ("2016-01-01T00", "2016-12-31T23"),
    "8E": ("2018-01-01T00", "2016-12-31T23"),
}
# File, column, zone; then the count, the missing, the sum, the least and the greatest value.
PUBLISHED = """\
heat_flensburg_2016.csv|Overall|Europe/Berlin|8784 0 1196628.5 19 383
heat_flensburg_2016.csv|Feed|Etc/GMT-1|8784 0 800447.8 66 124
heat_sonderborg_2016.csv|total_heat|Europe/Copenhagen|8784 0 325605.676 2.2324 98.0123
heat_sonderborg_2016.csv|total_temp_back|Etc/GMT-1|6684 2100 275093.174 10.953 50.2669
price_entsoe_de_2016.csv||Europe/Berlin|8784 0 254582.25 -130.09 104.96
price_entsoe_de_2016.csv|||8784 0 254582.25 -130.09 104.96
price_smard_2024.csv|Deutschland|Europe/Berlin|8784 0 689649.7 -135.45 936.28
price_smard_2024.csv|Dänemark 1|Europe/Berlin|8784 0 620540.83 -60.05 936.28
price_smard_2024.csv|Slowenien|Europe/Berlin|8784 0 801851.98 -105.88 1022.27
price_smard_2024.csv|DE/AT/LU|Europe/Berlin|0 8784 0
price_omie_20221030.txt|Precio marginal en el sistema p|Europe/Madrid|25 0 3400.93 98.98 225.35
weather_openmeteo_sonderborg_2016_2019.csv|||35064 0 347479.7 -7.7 31.4
weather_dispaset_countries_2016.csv|HR||8784 0 104499.971 -7.843 33.01
weather_pvgis_tmy_45N_8E.csv|T2m||8760 0 118821.52 -2.34 34.33
weather_pvgis_tmy_45N_8E.csv|G(h)||8760 0 1435861 0 971"""


@pytest.mark.parametrize("line", PUBLISHED.splitlines())
@pytest.mark.slow
def test_publishers_files(reference_data, line):
    file, column, zone, figures = line.split("|")
    options = SeriesOptions(column=column or None, timezone=zone or None)
    summary = read_series(reference_data / "data" / file, options).summary()
    found = [summary[name] for name in ("count", "missing", "sum", "min", "max")]
    expected = [float(figure) for figure in figures.split()]
    assert [value for value in found if value is not None] == pytest.approx(expected, abs=5e-4)
    span = SPANS[max((ending for ending in SPANS if f"{ending}." in file), key=len)]
    assert (summary["first"], summary["last"]) == tuple(f"{hour}:00:00Z" for hour in span)
    assert summary["step_minutes"] == 60
