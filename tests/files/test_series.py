"""Each layout holds 1, 2, 3, ... at known instants."""

from datetime import datetime, time

import numpy as np
import pytest

from tests.support.user_files import (
    assert_counts_up,
    local_times,
    refusal,
    series_of,
    series_text,
    workbook,
)

BERLIN = "Europe/Berlin"
JANUARY = local_times("2026-01-02", 48, zone=BERLIN)
SPRING = local_times("2026-03-28", 71, zone=BERLIN)
AUTUMN = local_times("2026-10-24", 73, zone=BERLIN)


def rows_of(text):
    header, *rows = text.splitlines()
    return header, rows


@pytest.mark.parametrize("times", [JANUARY, SPRING, AUTUMN], ids=["january", "spring", "autumn"])
@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S%z"),
        ("time", "%Y-%m-%d %H:%M:%S.000"),
        ("time", "%Y/%m/%d %H:%M %Z"),
        ("time", "%d.%m.%Y %H:%M"),
        ("time", "%d/%m/%y %H.%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%a %d %b %Y %H:%M"),
        ("time", "%B %d, %Y %H:%M"),
        ("time", "%Y%m%d:%H%M"),
        ("MESS_DATUM", "%Y%m%d%H"),
        ("", "%d-%b-%y %H:%M"),
        ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M"),
        ("Time;Date", "%H:%M:%S;%Y-%m-%d"),
        ("date;hour", "%Y-%m-%d;%H"),
        ("Year;Month;Day;Hour", "%Y;%m;%d;%H"),
        ("Tag;Monat;Jahr;Stunde;Minute", "%d;%m;%Y;%H;%M"),
        ("date;time;zone", "%Y-%m-%d;%H:%M;%Z"),
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_stamps_in_any_spelling(times, header, stamp, newest_first):
    head, rows = rows_of(series_text(times, None, f"{header};load", stamp, ";"))
    assert_counts_up("\n".join([head, *(rows[::-1] if newest_first else rows)]), times)


@pytest.mark.parametrize("times", [JANUARY, SPRING, AUTUMN], ids=["january", "spring", "autumn"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("from,to", lambda a, b: f"{a:%F %R},{b:%F %R}"),
        ("a,b", lambda a, b: f"{b:%F %R},{a:%F %R}"),
        ("MTU", lambda a, b: f"{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R}"),
        ("date,hours", lambda a, b: f"{a:%F},{a:%H} - {b:%H}"),
        ("date,from,to", lambda a, b: f"{a:%F},{a:%R},{b:%R}"),
        ("date,slot", lambda a, b: f"{a:%F},{a:%R}-{a.hour + 1:02}:00"),
        ("interval end", lambda a, b: f"{b:%F %R}"),
        ("time", lambda a, b: f"{a:%F} {a.hour + 1:02}:00"),
        ("date,hour", lambda a, b: f"{a:%F},{a.hour + 1}"),
        ("HourDK,HourUTC", lambda a, b: f"{a:%F %R},{a.replace(tzinfo=None) - a.utcoffset()}"),
        ("exported,time", lambda a, b: f"2026-12-24 10:00,{a:%F %R}"),
        ("timestamp", lambda a, b: f"{a.timestamp():.0f}"),
        ("time", lambda a, b: f"{a.timestamp() * 1000:.0f}"),
        ("time", lambda a, b: f"{25569 + (a.timestamp() + a.utcoffset().seconds) / 86400:.5f}"),
    ],
)  # fmt: skip
def test_intervals_ends_and_two_time_columns(times, header, cells):
    ends = [datetime.fromtimestamp(t.timestamp() + 3600, t.tzinfo) for t in times]
    rows = [f"{cells(a, b)},{n}" for n, (a, b) in enumerate(zip(times, ends, strict=True), 1)]
    assert_counts_up("\n".join([f"{header},load", *rows]), times)


@pytest.mark.parametrize("times", [SPRING, AUTUMN, local_times("2026-10-25", 100, 15, BERLIN)])
def test_periods_counted_through_a_clock_change(times):
    days = {}
    for value, start in enumerate(times, 1):
        days.setdefault(f"{start:%F}", []).append(str(value))
    down = [f"{day},{n},{v}" for day, values in days.items() for n, v in enumerate(values, 1)]
    assert_counts_up("\n".join(["date,period,load", *down]), times)
    header = ["date", *map(str, range(1, max(map(len, days.values())) + 1))]
    across = [",".join(row) for row in (header, *([day, *v] for day, v in days.items()))]
    assert_counts_up("\n".join(across), times)


def test_24_numbered_meters_are_not_the_hours_of_a_day():
    values = [",".join([str(n)] * 24) for n in range(1, 49)]
    header = ",".join(["time", *map(str, range(1, 25))])
    assert_counts_up(series_text(JANUARY, values, header), JANUARY, column="7")


def test_time_across_the_columns():
    rows = [["zone", *(f"{t:%F %R}" for t in JANUARY)], ["north", *range(1, 49)], ["south", 0]]
    assert_counts_up(workbook(data=rows), JANUARY, column="north")


def test_titles_units_empty_rows_repeats_and_footers():
    header, rows = rows_of(series_text(JANUARY, header="Time;Load", separator=";"))
    lines = ["Meter 7, old town", "From;02.01.2026", "To;03.01.2026", "", header, ";kW"]
    lines += [*rows[:10], ";", rows[9], *rows[10:], "Total;1176", "", "Source: the works, 2026"]
    series = assert_counts_up("\n".join(lines), JANUARY)
    assert (series.column, series.unit.text) == ("Load", "kW")
    assert "dropped 1 repeated row" in " ".join(series.notes)


def test_exports_pasted_below_each_other():
    header, rows = rows_of(series_text(AUTUMN))
    assert_counts_up("\n".join([header, *rows[:40], header, *rows[20:]]), AUTUMN)
    assert_counts_up("\n".join([header, *(row for row in rows for _ in "ab")]), AUTUMN)


def test_a_workbook_with_dates_times_and_text():
    naive = [t.replace(tzinfo=None) for t in JANUARY]
    rows = [[None, t.date(), time(t.hour), str(n) if n % 2 else n] for n, t in enumerate(naive, 1)]
    content = workbook(notes=[["About"]], data=[[], [None, "Date", "Time", "Load"], *rows])
    assert_counts_up(content, JANUARY)
    two = workbook(a=[[t, n] for n, t in enumerate(naive, 1)], b=[[t, 0] for t in naive])
    assert "--sheet" in refusal(series_of, two)
    assert_counts_up(two, JANUARY, sheet="A")


def test_the_doubled_hour_is_kept_when_its_values_are_equal():
    assert series_of(series_text(AUTUMN, [5] * 73), timezone=BERLIN).summary()["sum"] == 365


def test_a_doubled_hour_without_a_zone_asks_for_one():
    assert "--timezone" in refusal(series_of, series_text(AUTUMN))


def test_a_zone_that_the_file_states_wins():
    times = local_times("2026-07-01", 30, zone="Etc/GMT-1")
    assert_counts_up(series_text(times, header="time (UTC+1),load"), times)
    assert_counts_up("Time zone: UTC+01:00\n" + series_text(times), times)
    assert_counts_up("All times are GMT+1\n" + series_text(times), times)
    local = local_times("2026-07-01", 30, zone=BERLIN)
    assert_counts_up("Sold to town, export time 09:30 UTC\n" + series_text(local), local)


def test_24_rows_in_every_day_are_standard_time_unless_said_otherwise():
    times = local_times("2026-01-01", 8760, zone="Etc/GMT-1")
    assert "--clock wall" in assert_counts_up(series_text(times), times).notes[0]
    wall = series_of(series_text(times), timezone=BERLIN, clock="wall")
    assert wall.starts.tolist() == [t.timestamp() for t in times]
    noon_in_july = 181 * 24 + 12
    assert wall.values[noon_in_july - 1] == noon_in_july + 1


def test_day_and_month_are_settled_from_the_whole_column():
    one_day = series_text(JANUARY[:24], stamp="%d/%m/%Y %H:%M")
    assert "2026-01-02 or 2026-02-01" in refusal(series_of, one_day)
    assert_counts_up(one_day, JANUARY[:24], date_order="dmy")
    days_or_months = "day,load\n01/01/2026,1\n01/02/2026,2\n01/03/2026,3"
    assert "--date-order dmy or --date-order mdy" in refusal(series_of, days_or_months)
    assert "line 3" in refusal(series_of, "day,load\n13/01/2026,1\n01/14/2026,2")


@pytest.mark.parametrize("late_days", ["%d/%m/%Y %H:%M", "%Y-%m-%d %H:%M"])
def test_a_spreadsheets_swap_of_day_and_month_is_undone(late_days):
    times = local_times("2026-01-01", 45 * 24, zone=BERLIN)
    stamps = [t.strftime("%Y-%d-%m %H:%M" if t.day <= 12 else late_days) for t in times]
    text = "\n".join(f"{stamp},{n}" for n, stamp in enumerate(stamps, 1))
    assert "swapped" in assert_counts_up(text, times).notes[0]


def test_the_first_of_each_month_is_no_such_swap():
    text = "\n".join(f"2026-{month:02}-01,{month}" for month in range(1, 13))
    summary = series_of(text).summary()
    assert (summary["last"], summary["missing"]) == ("2026-12-01T00:00:00Z", 0)


def test_quarter_hours_and_hours_mixed():
    times = [*local_times("2026-01-02", 3), *local_times("2026-01-02 03:00", 8, 15)]
    series = assert_counts_up(series_text(times), times, timezone="UTC")
    assert series.durations.tolist() == [3600] * 3 + [900] * 8


def test_missing_values_and_missing_rows_are_counted():
    times = JANUARY[:5] + JANUARY[8:12]
    summary = series_of(series_text(times, [1, "-", "", "n/a", "inf", 2, -999, 3, 4])).summary()
    assert (summary["count"], summary["missing"], summary["sum"]) == (4, 8, 10)


def epw(years):
    head = [
        "LOCATION,Town,-,DNK,made up,0,55.0,9.8,1.0,20",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]
    rows = [
        f"{years[t.month - 1]},{t.month},{t.day},{t.hour + 1},60,?9?9,{t.month}.5,99.9,80,101325"
        for t in local_times("2001-01-01", 8760)
    ]
    return "\n".join([*head, *rows])


def test_epw_weather_of_a_typical_year():
    text = epw([2009, 2004, 1999, *[2012] * 9])
    series = series_of(text, column="dry bulb")
    assert (series.is_typical_year, series.missing, series.unit.base) == (True, 0, "degC")
    assert (np.diff(series.values) >= 0).all()
    assert series.summary()["first"] == "2008-12-31T23:00:00Z"
    assert series_of(text, column="dew").summary()["count"] == 0


@pytest.mark.parametrize(
    ("header", "unit", "total"),
    [("Load [kW]", "MW", 0.003), ("Price (ct/kWh)", "EUR/MWh", 30), ("Flow [t/h]", "t/h", 3)],
)
def test_the_summary_is_in_the_markets_units(header, unit, total):
    summary = series_of(series_text(JANUARY[:2], header=f"time,{header}")).summary()
    assert (summary["unit"], summary["sum"]) == (unit, total)


def test_units_in_a_title_or_beside_the_numbers():
    assert series_of("Values in kW\n\n" + series_text(JANUARY)).unit.text == "kW"
    assert series_of(series_text(JANUARY[:2], ["1 kW", "2 kW"])).unit.text == "kW"
    assert "line 3" in refusal(series_of, series_text(JANUARY[:2], ["1 kW", "2 MW"]))


def test_a_figure_in_the_title_gives_no_unit_to_the_table():
    assert series_of("Boiler size (kW): 500\n\n" + series_text(JANUARY)).unit is None


def test_large_values_under_a_word_of_time_are_not_dates():
    text = series_text(JANUARY, [45_000, 46_000] * 24, "time,real-time load")
    assert series_of(text).values[0] == 45_000


def test_an_offset_west_of_greenwich_is_not_an_interval():
    times = local_times("2026-01-02", 24, zone="America/New_York")
    assert_counts_up(series_text(times, stamp="%FT%R-05:00"), times)
    assert "with and without" in refusal(series_of, series_text(times, stamp="%F %R-05:00"))


def test_meter_readings_are_not_taken_for_loads():
    text = series_text(JANUARY, [100 + 2 * n for n in range(48)], "time,heat [MWh]")
    assert "--cumulative" in refusal(series_of, text)
    assert series_of(text, cumulative=True).values.tolist() == [2] * 47
    assert series_of(text, cumulative=False).values[0] == 100


def test_one_of_several_series_in_long_form():
    rows = [
        f"{t:%F %R},{area},{n * k}"
        for n, t in enumerate(JANUARY, 1)
        for area, k in (("A", 1), ("B", 2))
    ]
    text = "\n".join(["time,area,price", *rows])
    assert "where" in refusal(series_of, text)
    assert_counts_up(text, JANUARY, where={"area": "A"})


def test_a_column_is_named_by_its_header_or_a_unique_start():
    text = series_text(JANUARY[:2], ["1,2,3", "1,2,3"], "time,DE,DE/LU,Denmark 1 [€/MWh]")
    assert [series_of(text, column=name).values[0] for name in ("de", "DE/", "denm")] == [1, 2, 3]
    assert "fits 3 columns" in refusal(series_of, text, column="D")
    assert "did you mean" in refusal(series_of, text, column="Danmark 1 [€/MWh]")
    assert "--column" in refusal(series_of, text)


@pytest.mark.parametrize("line", [2, 3, 20, 49])
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda stamp: f"{stamp},1,5", "3 cells"),
        (lambda stamp: f"{stamp},about 5", "not a number"),
        (lambda stamp: f"{stamp},#DIV/0!", "not a number"),
        (lambda stamp: f'{stamp},"5', "quote"),
        (lambda stamp: ",5", "no time stamp"),
        (lambda stamp: "2026-01-0x 00:00,5", "not a time stamp"),
        (lambda stamp: "2026-02-30 00:00,5", "does not exist"),
        (lambda stamp: f"{stamp[:14]}07,5", ""),
    ],
)
def test_a_damaged_row_is_refused_wherever_it_stands(line, damage, words):
    lines = series_text(JANUARY).splitlines()
    lines[line - 1] = damage(lines[line - 1].split(",")[0])
    message = refusal(series_of, "\n".join(lines))
    assert words in message
    assert f"line {line}" in message or "regular step" in message
