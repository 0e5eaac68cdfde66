"""Each refusal of a series advises options, and following the advice reads the file rightly."""

import json
import re
import shlex
import tomllib
from datetime import UTC, timedelta

import pytest

from heatmarket.files.series import SeriesFiles, SeriesSpec
from heatmarket.files.tables.reading import Reading
from tests.support.user_files import lines_of, local_times, refusal, series_of, series_text

YEAR = local_times("2026-01-01", 30)
AUTUMN = local_times("2026-10-24", 30, zone="Europe/Berlin")
SUNDAY = local_times("2026-01-04", 30, zone="Europe/Berlin")
VALUES = [7, 5] * 15


def rows(header, line, times=YEAR):
    return lines_of(header, times, lambda t, n: line(t, n).replace("V", str(VALUES[n - 1])))


REFUSED = {
    "no time stamps": (rows("load", lambda t, n: "V"), YEAR),
    "year is missing": (rows("t;v", lambda t, n: f"{t:%d.%m. %R};V"), YEAR),
    "but no date": (rows("t;v", lambda t, n: f"{t:%R};V"), YEAR),
    "no full dates": (rows("Time [s];v", lambda t, n: f"{n * 3600};V"), YEAR),
    "'meter' is not a time": (rows("Title\nmeter;4711", lambda t, n: f"{t:%F %R};V"), YEAR),
    "header names 2": (rows("Old town;north", lambda t, n: f"{t:%F;%R};V"), YEAR),
    "several series": (rows("t,area,v", lambda t, n: f"{t:%F %R},A 1,V\n{t:%F %R},B,0"), YEAR),
    "side by side": (rows("t,v,t,v", lambda t, n: f"{t:%F %R},V,{t:2025-%m-%d %R},0"), YEAR),
    "clocks go back": (series_text(AUTUMN, VALUES), AUTUMN),
    "one instant": (rows("t,v", lambda t, n: f"{t:%FT%R}+0{int(n > 1)}:00,V", SUNDAY), SUNDAY),
    "off the file's step": (
        rows("t,v", lambda t, n: f"{t + timedelta(seconds=(n - 1) ** 2):%F %T},V"),
        YEAR,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", REFUSED)
def test_the_flags_that_are_advised_work(cli, tmp_path, cause):
    text, times = REFUSED[cause]
    (path := tmp_path / "s.csv").write_text(text)
    message = " ".join(cli("series", path).stderr.split())
    assert cause in message
    flags = shlex.split(re.search(r"--[^;]+", message)[0])
    summary = json.loads(cli("series", path, "--json", *flags).stdout)
    assert (summary["sum"], summary["missing"]) == (sum(VALUES), 0)
    assert summary["last"] == f"{times[-1].astimezone(UTC):%FT%TZ}"


@pytest.mark.parametrize("cause", REFUSED)
def test_the_keys_that_are_advised_work(tmp_path, cause):
    text, times = REFUSED[cause]
    (path := tmp_path / "s.csv").write_text(text)

    def read(keys):
        spec = SeriesSpec(file=str(path), **tomllib.loads(keys))
        return SeriesFiles().read(spec, "UTC", Reading.of(spec.file, spec))

    message = refusal(read, "")
    assert "--" not in message
    series = read(re.search(r"\w+ = [^;]+", message)[0].replace(" and ", "\n"))
    assert series.values.tolist() == VALUES
    assert series.starts.tolist() == [t.timestamp() for t in times]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (series_text(AUTUMN), {"timezone": "Europe/Helsinki"}, "but not in Europe/Helsinki"),
        (
            series_text(AUTUMN),
            {"timezone": "Europe/Berlin", "clock": "standard"},
            "leave out clock",
        ),
        (series_text(AUTUMN, header="time (UTC),v"), {}, "the file says UTC"),
        (series_text(YEAR) + "2026-01-02 05:00,1", {}, "remove one of the two rows"),
        (series_text(YEAR, stamp="%R %F"), {"time_format": "DD.MM.YY"}, "not a time in the format"),
        (series_text(YEAR), {"header_row": 40}, "no numbers below row 40"),
        (series_text(YEAR), {"separator": "tab"}, "name another separator"),
        ("time,load\n", {}, "has no numbers"),
    ],
    ids=range(8),
)
def test_a_cause_that_no_further_option_settles_advises_none(text, options, words):
    message = refusal(series_of, text, **options)
    assert words in message
    assert "--" not in message


def test_series_of_tables_side_by_side_share_no_stamps(tmp_path):
    text = rows("t,a,,t,b", lambda t, n: f"{t:%F %R},V,,{t:2025-%m-%d %R},V")
    (path := tmp_path / "s.csv").write_text(text)
    files = SeriesFiles()
    specs = [SeriesSpec(file=str(path), column=column) for column in "ab"]
    a, b = (files.read(spec, "UTC", Reading.of(spec.file, spec)) for spec in specs)
    assert a.starts[0] - b.starts[0] == 365 * 86_400


def test_keys_may_be_bare_dates_numbers_and_lists():
    keys = "start = 2026-01-01T06:00:00\ncolumn = 3\nmissing = -99\ntime_column = [1, 'b']"
    spec = SeriesSpec(file="s.csv", **tomllib.loads(keys))
    assert (spec.start, spec.column) == ("2026-01-01T06:00:00", "3")
    assert (spec.missing, spec.time_column) == (["-99"], "1,b")
