"""Readings from the files that meters export."""

import io
import os
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from tests.support.markets import NETWORK, buy, invalid, ok, refused, sell
from tests.support.sample_books import ROOT

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

# The second has 25 hours.
DAY, LONG_DAY = "2030-10-26", "2030-10-27"
MIDNIGHT = datetime(2030, 10, 25, 22, tzinfo=UTC)
ZAGREB = ZoneInfo("Europe/Zagreb")
MW = [4 + hour % 5 / 4 for hour in range(49)]
DAY_MW = MW[:24]
REGISTER = list(accumulate(DAY_MW, initial=81_000))


def table(header, *columns, minutes=60, first=0, zone=ZAGREB, form="%Y-%m-%d %H:%M"):
    """A CSV whose first stamp is `first` steps after the day's midnight."""
    lines = [header]
    for step, cells in enumerate(zip(*columns, strict=True), first):
        stamp = (MIDNIGHT + timedelta(minutes=step * minutes)).astimezone(zone)
        lines.append(",".join([f"{stamp:{form}}", *map(str, cells)]))
    return "\n".join(lines)


def times(factor, values=DAY_MW, each=1):
    return [round(factor * value, 9) for value in values for _ in range(each)]


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["", "plant", "homes"], ["", "A", "B"], ["Time", "kW", "kW"]]:
        book.active.append(row)
    for hour, mw in enumerate(DAY_MW):
        book.active.append([datetime(2030, 10, 26, hour), 1000 * mw, 1000 * mw])
    book.save(content)
    return content.getvalue()


@pytest.fixture
def send(site, plant, homes):
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy(zone="B")))
    site.clear(DAY)

    def send(content, path=f"auctions/{DAY}/readings", **query):
        return site.operator.call("PUT", path, content=content, params=query)

    return send


def values(reply):
    return [each["net_mw"] for each in ok(reply)["readings"]]


def test_every_form_of_export_gives_the_same_reading(site, send):
    assert values(send(table("time,plant/A [MW]", DAY_MW))) == [DAY_MW]
    own = {"participant": "plant", "zone": "A"}
    uneven = [mw * share for mw in DAY_MW for share in (0.125, 0.375, 0.25, 0.25)]
    for content, query in [
        (table("time,plant", DAY_MW), {}),
        (table("TIME,PLANT/a [KW],Status", times(1000), ["ok"] * 24), {}),
        (table("time,plant/A (kW)", times(1000)), {}),
        (table("time,plant/A [GJ]", times(3.6)), {}),
        (table("time,Meter 4711", times(1000)), own | {"unit": "kWh"}),
        (table("time,flow m3,heat MWh", times(20), DAY_MW), own | {"column": "heat"}),
        (table("time,plant/A MW,Supply [°C]", DAY_MW, times(20)), {"skip": "Supply"}),
        (table("time,plant/A [MWh]", uneven, minutes=15), {}),
        (table("time,plant/A [MWh]", uneven, minutes=15, first=1), {"stamps": "end"}),
        (table("time,plant/A [MW]", DAY_MW, zone=UTC), {"timezone": "UTC"}),
        (table("time,plant/A [MW]", DAY_MW, zone=UTC, form="%Y-%m-%dT%H:%MZ"), {}),
        (table("time,plant/A [MWh]", REGISTER), {"cumulative": True}),
        (table("time,plant/A [MWh]", REGISTER), {"cumulative": True, "stamps": "end"}),
        (table("End time,plant/A [GJ]", times(3.6, REGISTER)), {"cumulative": True}),
        (table("time,plant/A/old [MW],plant/A/new [MW]", times(0.25), times(0.75)), {}),
        (table("time,participant,zone,net_mw", ["plant"] * 24, ["A"] * 24, DAY_MW), {}),
        (table("time,plant/A [MW]", MW), {}),
        (
            table("time,meter,MW", [7] * 24, DAY_MW) + table("", [8] * 24, times(2)),
            own | {"where": "meter:7"},
        ),
    ]:
        assert ok(send(content, **query))["changed"] == [], content[:40]
    files = {"file": ("October.xlsx", workbook())}
    both = site.operator.call("PUT", "readings", files=files, params={"positive": "by-side"})
    assert values(both) == [times(-1), DAY_MW]


@pytest.mark.slow
def test_what_is_in_doubt_is_asked_about_and_nothing_is_stored(site, send):
    for content, query, expected in [
        (table("time,homes/B [MW]", DAY_MW), {}, "positive=taken"),
        (table("time,plant/A", times(1000)), {}, "check its unit"),
        (table("time,plant/A [MWh]", REGISTER), {}, "cumulative=true"),
        (table("time,plant/A [MWh]", REGISTER[:9]), {}, "cumulative=true"),
        (table("time,plant/A [MW]", REGISTER), {"cumulative": True}, "which is no energy"),
        (table("time,plant/A", REGISTER), {"cumulative": True}, "register with no unit"),
        (table("time,plant/A [MWh]", [5, 9, 1]), {"cumulative": True}, "a meter cannot"),
        (table("time,plant/A [°C]", DAY_MW), {}, "no power or energy"),
        (table("time,plant/A [MW]", DAY_MW, first=1), {}, "stamps=end or stamps=start"),
        (table("time,plant/A [MW]", DAY_MW, zone=UTC), {}, "timezone=UTC"),
        (table("time,plant/A [MWh]", [96, 90], minutes=1440), {}, "one for each hour or less"),
        (table("time,plant/A,hommes/B", DAY_MW, DAY_MW), {}, "did you mean 'homes'"),
        (table("time,heat", DAY_MW), {}, "participant=ID and zone=ID"),
        (table("time,a,b", DAY_MW, DAY_MW), {"participant": "plant"}, "column=NAME"),
        (table("time,homes/B", DAY_MW), {"participant": "plant"}, "is another than"),
        (table("time,plant/A [MW],plant/A [kW]", DAY_MW, times(1000)), {}, "comes twice"),
        (table("time,plant,plant/A", DAY_MW, DAY_MW), {}, "comes twice"),
        (table("time,plant/C", DAY_MW), {}, "'C' is not a zone"),
        (table("time,plant/A", DAY_MW, first=-24), {}, "outside the days asked for"),
        (table("time,plant/A", [4, 4], minutes=15), {}, "no whole period"),
        (table("time,plant/A/old,plant/A/new", DAY_MW, [""] * 24), {}, "no whole period"),
        ("", {}, "empty"),
    ]:
        assert expected in invalid(send(content, **query)), content[:40]
    assert ok(site.operator.get(f"auctions/{DAY}/readings/versions"))["versions"] == []


def test_a_gap_is_never_filled_and_erases_nothing(send):
    lines = table("time,plant/A [MWh]", REGISTER).splitlines()
    gappy = ok(send("\n".join(lines[:3] + lines[5:]), cumulative=True))
    assert gappy["missing"][-1]["periods"] == [2, 3, 4]
    assert any("has 1 gap" in note for note in gappy["notes"])
    quarters = [4, "", 4, 4, *times(1, DAY_MW[1:4], each=4)]
    assert values(send(table("time,plant/A [MW]", quarters, minutes=15))) == [DAY_MW]


@pytest.mark.slow
def test_a_file_of_many_days_runs_through_a_clock_change_and_a_change_of_periods(site, send):
    content = table("time,plant/A [MWh]", MW)
    assert "from and to" in refused(send(content, "readings"), 409, "wrong_state")
    assert values(send(content, "readings", to=DAY)) == [DAY_MW]
    ok(site.operator.put("", NETWORK | {"period_minutes": 15}))
    site.clear(LONG_DAY)
    reply = send(content, "readings")
    assert values(reply) == [DAY_MW, times(1, MW[24:], each=4)]
    assert [each["day"] for each in reply.json()["changed"]] == [LONG_DAY]
    assert any("serves for all its 15-minute periods" in note for note in reply.json()["notes"])


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.slow
def test_the_manuals_commands_run(site, plant, homes, tmp_path):
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy()))
    site.clear("2030-01-15")
    page = (ROOT / "docs/meters.md").read_text("utf-8").replace("http://127.0.0.1:8000", site.url)
    (tmp_path / "january.csv").write_text(re.findall(r"```csv\n(.*?)```", page, re.DOTALL)[0])
    environment = {"PATH": os.environ["PATH"], "OPERATOR": site.operator.token}
    for script in re.findall(r"```bash\n(.*?)```", page, re.DOTALL):
        subprocess.check_output(["bash", "-e", "-c", script], env=environment, cwd=tmp_path)
    stored = values(site.operator.get("auctions/2030-01-15/readings"))
    assert [net_mw[:3] for net_mw in stored] == [[-4.1, -4.05, -4.1], [4.2, 4.15, 4.2]]
