"""Times as exports write them. Each file holds 1, 2, 3, ... at known instants."""

from datetime import UTC, timedelta

import pytest

from tests.support.user_files import (
    assert_counts_up,
    lines_of,
    local_times,
    refusal,
    series_of,
    series_text,
)

BERLIN = "Europe/Berlin"
JULY = local_times("2026-07-14", 48, zone=BERLIN)


@pytest.mark.parametrize("timezone", [BERLIN, "UTC", None])
@pytest.mark.parametrize("first", ["2026-03-28", "2026-10-24"])
def test_a_zone_named_only_beside_the_clock_change(first, timezone):
    def labelled(time):
        near = {
            (time.astimezone(UTC) + timedelta(hours=n)).astimezone(time.tzinfo) for n in (-1, 1)
        }
        is_near = len({each.tzname() for each in near}) > 1
        return f"{time:%d/%m/%Y %T}" + f" ({time:%Z})" * is_near

    times = local_times(first, 60, zone=BERLIN)
    text = lines_of("MTU (CET/CEST),price", times, lambda t, n: f"{labelled(t)} - x,{n}")
    assert_counts_up(text, times, timezone=timezone)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Ajatempel (UTC);Kuupäev", lambda t, u: f"{t.timestamp():.0f};{t:%d.%m.%Y %R}"),
        ("Aika;UTCAika", lambda t, u: f"{t:%F %R};{u:%F %R}"),
        ("Ortszeit;Weltzeit", lambda t, u: f"{t:%F %R};{u:%F %R}"),
        ("a;b;heat\nlocal;UTC", lambda t, u: f"{t:%F %R};{u:%F %R}"),
        ("Dato;Tid;Dato UTC;Tid UTC", lambda t, u: f"{t:%F;%R};{u:%F;%R}"),
        ("# b in Europe/Riga, a in UTC\nb;a", lambda t, u: f"{t:%F %R};{u:%F %R}"),
        ("# HH = uur, UT\n# YYYYMMDD;HH", lambda t, u: f"{u:%Y%m%d};{u.hour + 1}"),
        ("Tid (norsk normaltid)", lambda t, u: f"{u + timedelta(hours=1):%F %R}"),
    ],
)
def test_the_clock_that_a_file_names_counts(header, cells):
    text = lines_of(f"{header};v", JULY, lambda t, n: f"{cells(t, t.astimezone(UTC))};{n}")
    assert_counts_up(text, JULY, timezone=BERLIN if "norsk" in header else "Asia/Tokyo")


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        *(("Vuosi;Kuukausi;Päivä;Aika", "%Y;%m;%d;%R"), ("Year;m;d;Time", "%Y;%m;%d;%R")),
        *(("Rok;Miesiac;Dzien;Godzina", "%Y;%m;%d;%H"), ("ÉV;HÓNAP;NAP;ÓRA", "%Y;%m;%d;%H")),
        *(("Година;Месец;Ден;Час", "%Y;%m;%d;%H"), ("YY;MM;DD;hh;mm", "%Y;%m;%d;%H;%M")),
        *(("Data;Valanda", "%Y%m%d;%H"), ("Laiks", "%Y%m%d%H%M"), ("x", "%Y%m%d%H")),
        *(("YEAR;DOY;HR", "%Y;%j;%H"), ("Year;Month;Day;Hour", "%Y;%m;%j;%H")),
        *(("Day;Day_month;Month;Year;Hour_day", "%j;%d;%m;%Y;%H"), ("x;y", "%F;%H")),
        *(("Tid", "%d.%m.%Y kl. %R"), ("Aika", "%d.%m.%Y klo %H.%M")),
        *(("", "%Y;%m;%d;%H"), ("Aika", "%d. heinäkuuta %Y %R"), ("Zeit", "%d. %m. %y %R")),
    ],
)
def test_time_under_headers_of_any_language_or_none(header, stamp):
    assert_counts_up(series_text(JULY, None, header and f"{header};v", stamp, ";"), JULY)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date;hour", lambda t, n: f"{t:%F};{n}"),
        ("date;hour", lambda t, n: f"{t:%F};{194 * 24 + n - 1}"),
        ("id", lambda t, n: f"{t.timestamp():.0f}"),
        ("Starttid", lambda t, n: f"{25569 + (t.timestamp() + 7200) / 86400:.6f}"),
    ],
)
def test_numbers_that_run_on_through_the_days(header, cells):
    assert_counts_up(lines_of(f"{header};v", JULY, lambda t, n: f"{cells(t, n)};{n}"), JULY)


def test_the_doubled_hour_marked_a_and_b():
    times, hours = local_times("2026-10-25", 25, zone=BERLIN), [1, 2, "3A", "3B", *range(4, 25)]
    assert_counts_up(
        lines_of("date;hour;v", times, lambda t, n: f"{t:%F};{hours[n - 1]};{n}"), times
    )


def test_station_lines_below_a_stated_header():
    text = series_text(JULY, None, "time;v\nHeight;5\nLatitude;56.9", separator=";")
    assert assert_counts_up(text, JULY, header_row=1).column == "v"


def test_a_day_that_no_month_has_is_no_day_of_the_year():
    text = series_text(JULY, None, "year,month,day,hour,v", "%Y,%m,%d,%H")
    assert "does not exist" in refusal(series_of, text.replace("07,15,23", "07,32,23"))


def test_values_under_a_word_for_date_are_no_stamps():
    text = series_text(JULY, range(45_000, 45_048), "time,data")
    assert series_of(text, cumulative=False).values[0] == 45_000


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        *(("t", stamp) for stamp in ("%d.%m. %T", "%d.%m. %H", "%d %b %R", "%b %d %R")),
        *(("t", stamp) for stamp in ("%m/%d  %T", "%m-%d-%R", "%R")),
        *(("Tag;Zeit", "%d.%m.;%R"), ("MM;DD;HH", "%m;%d;%H")),
    ],
)
def test_dates_with_no_year_take_that_of_start(header, stamp):
    times = local_times("2025-12-31", 48, zone=BERLIN)
    text = series_text(times, None, f"{header};v", stamp, ";")
    assert "--start" in refusal(series_of, text)
    assert_counts_up(text, times, start="2025-12-31")


def test_29_february_needs_a_leap_year():
    times = local_times("2028-02-28", 72, zone=BERLIN)
    text = series_text(times, stamp="%d.%m. %R")
    assert "start so that it falls in a leap year" in refusal(series_of, text, start="2026")
    assert_counts_up(text, times, start="2028")


@pytest.mark.parametrize("first", ["2026-03-28", "2026-10-24"])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        *(("", "{n}"), ("/ Heat, made up", "{n},00"), ("load", "{n}.0"), ("", "{i},{n}")),
        *((",0", "{i},{n}"), ("timestep,load,pv", "{i},{n},0.5"), ("hour;load", "{h};{n}")),
        ("hour,load\n-,-", "{n},{n}"),
    ],
)
def test_rows_with_no_stamps_are_counted_in_true_time(header, line, first):
    times = local_times(first, 48, zone=BERLIN)
    text = lines_of(header, times, lambda t, n: line.format(n=n, i=n - 1, h=(n - 1) % 24))
    column = {"column": "load"} if "pv" in header else {}
    assert_counts_up(text, times, start=first, **column)


@pytest.mark.parametrize("text", ["v\n5\n3\n\n4\n2", "hour,v\n1,5\n2,3\n4,4\n5,2\n6,\n7,\n8,"])
def test_a_gap_among_counted_rows_moves_no_value(text):
    series = series_of(text, start="2026-01-01")
    assert ((series.starts[:4] - series.starts[0]) / 3600).tolist() == [0, 1, 3, 4]


def test_the_step_of_counted_rows():
    days = "5\n3\n" * 183
    assert series_of(days, start="2028").step_seconds == 86_400
    assert series_of(days, start="2028", step_minutes=15).step_seconds == 900


@pytest.mark.parametrize("minutes", [5, 15, 60, 1440])
@pytest.mark.parametrize(
    "drift", [lambda n: n * 7 % 11 - 5, lambda n: 1, lambda n: -60 * (n > 13)], ids=range(3)
)
def test_stamps_that_drift_return_to_their_step(minutes, drift):
    times = local_times("2026-07-14", 48, minutes, BERLIN)
    text = lines_of("time,v", times, lambda t, n: f"{t + timedelta(seconds=drift(n)):%F %T},{n}")
    assert "onto the regular step" in assert_counts_up(text, times).notes[0]


@pytest.mark.parametrize("stray", [[1], [7], [7, 8, 9], [48]])
@pytest.mark.parametrize("offset", ["+01:00", "+03:00", "Z"])
def test_a_stray_offset_in_a_regular_clock(stray, offset):
    text = lines_of("t,v", JULY, lambda t, n: f"{t:%FT%R}{offset if n in stray else '+02:00'},{n}")
    assert "another offset" in assert_counts_up(text, JULY, timezone=None).notes[0]


def test_offsets_that_move_the_clock_are_kept():
    rows = lambda t, n: f"{(t.astimezone(UTC) if n == 7 else t).isoformat()},{n}"  # noqa: E731
    assert not assert_counts_up(lines_of("t,v", JULY, rows), JULY).notes


@pytest.mark.parametrize(
    "above",
    [
        '# {"units": {"time": "local"}, "lat": 5}\ntime;v',
        "Station;Height\nTown;2.0\n\nFrom;To;Height\n2001-05-01;2026-09-30;12.0\n\nTid;v",
        "2026-08-01 09:00;4711\ntime;v",
        "# Made up, for a test; with commas, too\n#\n# time;v\n#",
        "time;v\n-----;-----",
        "Heat of the old town",
    ],
)
def test_comments_and_station_lines_above_the_data(above):
    text = series_text(JULY, None, above, separator=";").replace(";9\n", ";9\n# restart; 2\n")
    assert_counts_up(text, JULY)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        *(("time load", "{t:%F %R} {n}.0"), ("date time load [MW]", "{t:%F %R} {n},0")),
        *(("Time stamp    Heat load", "{t:%F %R}   {n}"), ("", "  {t:%FT%R}   {n}")),
        ("Place: 1,5; 2,5\n\n# YYYY MM DD HH load\n***", "{t:%Y %m %d %H} {n}"),
    ],
)
def test_columns_parted_by_spaces(header, line):
    assert_counts_up(lines_of(header, JULY, lambda t, n: line.format(t=t, n=n)), JULY)


def test_a_cell_left_out_between_spaces_moves_no_column():
    text = lines_of("time a b", JULY, lambda t, n: f"{t:%F %R} {'' if n == 5 else n} 3")
    assert "line 6: has 3 cells" in refusal(series_of, text, column="a")


@pytest.mark.parametrize(("header", "gap"), [("time,a,,when,b", ","), ("time,a,time,b", "")])
def test_tables_side_by_side_keep_their_own_stamps(header, gap):
    def row(t, n):
        shorter = f"{t:%F %R},{n}" if n <= 10 else ","
        return f"{shorter},{gap}{t + timedelta(hours=3):%F %R},{n}"

    text = lines_of(header, JULY, row)
    assert_counts_up(text, JULY[:10], column="a")
    assert_counts_up(text, [t + timedelta(hours=3) for t in JULY], column="b")


@pytest.mark.parametrize(
    ("stamp", "options"),
    [
        ("%R %d.%m.%Y", {"time_format": "hh:mm DD.MM.YYYY"}),
        ("%y%m%d%H", {"time_format": "%y%m%d%H"}),
        ("%y%m%d;%H", {"time_format": "YYMMDD", "time_column": "1,2"}),
        ("%Y;%j;%I %p", {"time_format": "%Y %j %I %p"}),
        ("%d|%m %Hh", {"time_format": "%d|%m %Hh", "start": "2026", "separator": "semicolon"}),
        ("%d;%m;%Y;%H;%M", {"time_column": ["a", "b", "c", "d", "e"]}),
        ("%R;%F", {"time_column": "a,b"}),
        ("%s", {"time_column": 1}),
    ],
)
def test_the_time_columns_and_their_format_can_be_stated(stamp, options):
    header = ";".join([*"abcde"[: stamp.count(";") + 1], "v"])
    cells = lambda t: f"{t.timestamp():.0f}" if stamp == "%s" else t.strftime(stamp)  # noqa: E731
    assert_counts_up(lines_of(header, JULY, lambda t, n: f"{cells(t)};{n}"), JULY, **options)


def test_a_stated_format_takes_the_hour_24():
    text = lines_of("a;v", JULY, lambda t, n: f"{t:%y%m%d}{t.hour + 1:02};{n}")
    assert_counts_up(text, JULY, time_format="YYMMDDhh")


@pytest.mark.parametrize("column", [5, "5", "column 5", "#5"])
def test_a_column_by_its_number_in_the_file(column):
    text = lines_of("year,month,day,hour,v,v", JULY, lambda t, n: f"{t:%Y,%m,%d,%H},{n},0")
    assert_counts_up(text, JULY, column=column)
    assert "holds the time" in refusal(series_of, text, column=2)


def test_stated_marks_for_missing_values_spare_the_hours():
    cells = {1: "X", 3: "0,0", 4: "?"}
    text = lines_of("date;hour;v", JULY, lambda t, n: f"{t:%F;%H};{cells.get(n, 5)}")
    assert "say --missing X" in refusal(series_of, text)
    summary = series_of(text, missing=["x", 0]).summary()
    assert (summary["count"], summary["missing"], summary["sum"]) == (45, 3, 225)


@pytest.mark.parametrize(
    "option",
    [
        {"start": "01/02/2026"},
        {"start": "2026-02-30"},
        {"time_format": "hh:mm"},
        {"header_row": -1},
    ],
)
def test_an_option_that_cannot_be_used_is_refused(cli, option):
    [(name, value)] = option.items()
    run = cli("series", "s.csv", f"--{name.replace('_', '-')}={value}")
    assert (run.status, name in run.stderr) == (2, True)
