"""Layouts of exchanges, weather services and loggers, filled with invented values."""

import json
from datetime import UTC, timedelta
from itertools import pairwise

import pytest

from tests.support.user_files import assert_counts_up, lines_of, local_times, refusal, series_of

WARSAW = "Europe/Warsaw"
HOURS = local_times("2026-01-14", 30)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("has_utc", [True, False])
def test_stamps_at_the_end_of_the_interval_beside_them(minutes, has_utc):
    def cells(start):
        end = start + timedelta(minutes=minutes)
        return f"{end:%F %T};{start:%R} - {end:%R};"

    times = local_times("2026-01-14", 30, minutes, WARSAW)
    header = "dtime;period;" + "dtime_utc;period_utc;" * has_utc + "price"
    text = lines_of(
        header, times, lambda t, n: cells(t) + cells(t.astimezone(UTC)) * has_utc + str(n)
    )
    assert "ends of their intervals" in " ".join(assert_counts_up(text, times).notes)
    assert series_of(text, stamps="start", timezone=WARSAW).starts[0] == times[1].timestamp()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Zeit;Von;Bis", lambda t, end: f"{end:%F %R};{t:%R};{end:%R}"),
        ("Zeit;Von;Bis", lambda t, end: f"{t:%F %R};{t:%R};{end:%R}"),
        ("time (UTC+1);period (UTC)", lambda t, end: f"{end:%F %R};{t:%R} - {end:%R}"),
        ("created;observed", lambda t, end: f"{end:%F %H}:07:{t.hour + 9:02}Z;{t:%F %R}"),
        (
            "day;period;published",
            lambda t, end: f"{t:%F};{t:%R} - {end:%R};2026-01-{t.day - 1} 14:01",
        ),
        ("MESS_DATUM", lambda t, end: f"{t:%Y%m%d%H:%M}"),
    ],
)
def test_the_start_among_other_times(header, cells):
    text = lines_of(f"{header};MW", HOURS, lambda t, n: f"{cells(t, t + timedelta(hours=1))};{n}")
    assert_counts_up(text, HOURS, timezone="UTC")


def test_whole_days_do_not_end_where_they_start():
    days = local_times("2026-01-14 06:00", 3, 1440)
    text = lines_of("time;to;MWh", days, lambda t, n: f"{t:%F %R};06:00;{n}")
    assert_counts_up(text, days, timezone="UTC")


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2026-10-25", [1, 2, "2A", *range(3, 25)]),
        ("2026-10-25", [1, 2, "3A", "3B", *range(4, 25)]),
        ("2026-03-29", [1, *range(3, 25)]),
        ("2026-03-29", [1, 2, *range(4, 25)]),
    ],
)
def test_numbered_hours_through_a_clock_change(day, hours):
    text = lines_of("Data;Godzina;Cena", hours, lambda hour, n: f"{day};{hour};{n}")
    assert_counts_up(text, local_times(day, len(hours), zone=WARSAW))
    if len(hours) == 25:
        assert "Europe/Berlin" in refusal(series_of, text)


def test_quarter_hours_with_a_letter_in_the_doubled_hour():
    marks = ["02:30", "02:45", "03:00", "02a:15", "02a:30", "02a:45", "03a:00", "03:15"]
    text = lines_of(
        "Doba;OREB;Cena", pairwise(marks), lambda m, n: f"2026-10-25;{m[0]} - {m[1]};{n}"
    )
    assert_counts_up(text, local_times("2026-10-25 02:30", 7, 15, WARSAW))


def test_a_reference_year_keeps_standard_time_in_summer():
    text = lines_of("MM;DD;HH (MEZ);t", range(1, 25), lambda hour, n: f"7;1;{hour};{n}")
    assert_counts_up(text, local_times("2026-06-30 23:00", 24), start="2026-01-01")


def test_a_day_of_numbered_quarter_hours_is_not_taken_for_hours():
    text = lines_of("Perioda;Cena", range(96), lambda _, n: f"{n};{n}")
    assert "--step-minutes 15" in refusal(series_of, text, start="2026-01-14")
    times = local_times("2026-01-14", 96, 15, WARSAW)
    assert_counts_up(text, times, start="2026-01-14", step_minutes=15)


@pytest.mark.parametrize("gap", [" ", ";"])
@pytest.mark.parametrize(("first", "exact"), [("00:00", 0), ("00:00", 1), ("06:00", 9)])
def test_drift_at_the_first_midnight(first, exact, gap):
    def line(time, number):
        time -= timedelta(milliseconds=5 * (number > exact))
        return f"{time:%F}{gap}{time:%T.%f};{number}"

    times = local_times(f"2026-01-14 {first}", 30)
    assert_counts_up(lines_of(f"date{gap}time;MW", times, line), times, timezone="UTC")


def test_stamps_that_all_close_their_hours_are_ends():
    text = lines_of("time;MW", HOURS, lambda t, n: f"{t:%F %H}:59:59.999;{n}")
    assert_counts_up(text, HOURS, timezone="UTC")


@pytest.mark.parametrize(
    ("above", "word", "below", "options"),
    [
        ("", "error", "2\n3\n", {}),
        ("load\n", "Fehler", "2\n3\n", {}),
        ("load\n", "no data", "2\n3\n", {"header_row": 1}),
        ("", "#DIV/0!", "2\n3\n", {}),
        ("", "broken", "2\n3\n", {"header_row": 0}),
        ("", "broken", "2\n3\n4\n5\n6\n7\nbroken\n8\n", {}),
        pytest.param("", "broken", "2\n" * 8759, {}, id="one short of a year"),
    ],
)
def test_a_word_in_place_of_the_first_value(above, word, below, options):
    text, options = f"{above}{word}\n{below}", {"start": "2026-01-14", **options}
    assert "in place of the first value" in refusal(series_of, text, **options)
    series = series_of(text, missing=word, **options)
    assert (series.starts[1], series.values[1]) == (HOURS[1].timestamp(), 2)
    series = series_of(text, **options | {"header_row": above.count("\n") + 1})
    assert (series.starts[0], series.values[0]) == (HOURS[0].timestamp(), 2)


def test_a_fault_in_another_column_does_not_make_the_first_row_a_header():
    text = "a;b\nerror;1\n5;2\n5;3\n"
    assert_counts_up(text, HOURS[:3], start="2026-01-14", column="b", timezone="UTC")


@pytest.mark.parametrize(
    ("form", "names"),
    [
        (
            "{} 2026",
            "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień "
            "październik listopad grudzień",
        ),
        ("1 {} 2026 r.", "sty lut mar kwi maj cze lip sie wrz paź lis gru"),
        (
            "1. {} 2026",
            "ledna února března dubna května června července srpna září října listopadu prosince",
        ),
        (
            "{} 2026",
            "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        ),
        (
            "1. {} 2026.",
            "siječnja veljače ožujka travnja svibnja lipnja srpnja kolovoza "
            "rujna listopada studenoga prosinca",
        ),
        ("1-{}-2026", "sij velj ožu tra svi lip srp kol ruj lis stu pro"),
        (
            "2026 m. {} 1 d.",
            "sausio vasario kovo balandžio gegužės birželio liepos rugpjūčio "
            "rugsėjo spalio lapkričio gruodžio",
        ),
    ],
)
def test_months_in_languages_with_names_of_their_own(form, names):
    text = lines_of("Data;MWh", names.split(), lambda name, n: f"{form.format(name)};{n}")
    firsts = [local_times(f"2026-{month:02}-01", 1)[0] for month in range(1, 13)]
    assert_counts_up(text, firsts, timezone="UTC")


@pytest.mark.parametrize(("name", "month"), [("lipca", 7), ("lipnja", 6), ("listopadu", 11)])
def test_the_spelling_of_one_month_tells_the_language(name, month):
    text = f"Data;MWh\n1 {name} 2026;1\n2 {name} 2026;2\n"
    assert_counts_up(text, local_times(f"2026-{month:02}-01", 2, 1440), timezone="UTC")


def test_a_month_that_languages_dispute_is_refused():
    text = "Data;MWh\n1 listopada 2026;1\n2 listopada 2026;2\n"
    assert "'listopada' is month 10 or 11" in refusal(series_of, text)


def test_unix_seconds_need_not_be_round():
    times = local_times("2026-01-14 00:01", 3, 3)
    assert_counts_up(
        lines_of("unix_seconds,MW", times, lambda t, n: f"{t.timestamp():.0f},{n}"), times
    )


SECONDS = [int(time.timestamp()) for time in HOURS[:3]]
RECORDS = [{"date": second, "area": {"SE4": n, "FI": 9}} for n, second in enumerate(SECONDS, 1)]
NAMED = [{"name": "Wind", "data": [7, 7, 7]}, {"name": "Solar", "data": [1, 2, 3]}]
LINES = [{"title": title, "point": RECORDS} for title in ("Volume", "Price")]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ({"meta": {}, "series": [[1000 * s, n] for n, s in enumerate(SECONDS, 1)]}, {}),
        ({"rows": [["time", "MW"], *([s, n] for n, s in enumerate(SECONDS, 1))]}, {}),
        ({"unix_seconds": SECONDS, "types": NAMED}, {"column": "Solar"}),
        ({"value": RECORDS, "place": [{"from": SECONDS[0], "height": 4}]}, {"column": "SE4"}),
        ({"lines": LINES}, {"sheet": "Price", "column": "SE4"}),
    ],
)
def test_shapes_of_json(data, options):
    assert_counts_up(json.dumps(data), HOURS[:3], **options)
