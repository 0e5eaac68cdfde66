import tomllib
from datetime import date

import pytest

from heatmarket.tools.darko.config import ROWS
from tests.support.user_files import local_times, series_text, workbook

HOURS = local_times("2016-01-01", 72)
SWAPPED = "%Y-%d-%m %H:%M"
SUPPLY = """\
,Unit,Zone,Technology,PowerCapacity,OrderType,RampUp,PriceBlockOrder,Efficiency,StorageCapacity,StorageChargingCapacity,StorageSelfDischarge
0,boiler,A,HOBO,20,Simple,0.5,,0.9,,,
1,chp,A,HOBO,5,Block,,,,,,
2,tank,A,THMS,2,Storage,,,0.9,10,3,0.1
3,fusion,A,FUSE,5,Simple,,,,,,
4,abroad,C,HOBO,5,Simple,,,,,,
"""
SETTINGS = {
    "start_date": date(2016, 1, 1),
    "stop_date": date(2016, 1, 2),
    "horizon_length": 1,
    "look_ahead": 1,
    "players_demand": "data\\##\\demand.csv",
    "players_supply": "data/supply.csv",
    "availability_demand": "data/shares.csv",
    "availability_simple": "data/shares.csv",
    "price_demand": "data/prices.csv",
    "price_simple": "data/prices.csv",
    "ntc": "data/ntc.csv",
}
DEFAULTS = {"price_block": 30, "line_hourly_ramp_up": 0.5, "line_daily_ramp_up": 1}


@pytest.fixture
def case(tmp_path):
    """A boiler in zone A offers at 20. Homes in B want 4 MW, then 8, at 50, behind 6 MW."""
    tables = {
        "B/demand.csv": ",Unit,Zone,MaxDemand\n0,homes,B,8",
        "supply.csv": SUPPLY,
        "shares.csv": series_text(HOURS, ["0.5,1"] * 24 + ["1,1"] * 48, ",homes,HOBO", SWAPPED),
        "prices.csv": series_text(HOURS, ["50,20"] * 72, ",homes,boiler"),
        "ntc.csv": series_text(HOURS, ["6,0,9"] * 72, ",A -> B,B -> A,A -> C"),
    }
    rows = [[] for _ in range(90)]
    for name, row in ROWS.items():
        rows[row - 1] = [name, None, SETTINGS.get(name), None, None, DEFAULTS.get(name)]
    rows[86:88] = [[None, "A", True, None, "B", True], [None, "C", False]]
    for name, text in tables.items():
        (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / name).write_text(text)
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "case.xlsx").write_bytes(workbook(main=rows))
    return tmp_path / "config" / "case.xlsx"


def imported(cli, workbook_path, out, *options):
    notes = cli("import-darko", workbook_path, "--out", out, "--json", *options).json["notes"]
    study = tomllib.loads((out / "study.toml").read_text(encoding="utf-8"))
    return study, {order["id"]: order for order in study["orders"]}, "\n".join(notes)


def test_a_case_is_read_by_its_stated_meaning(cli, case, tmp_path):
    study, orders, notes = imported(cli, case, tmp_path / "out")
    assert list(orders) == ["homes", "boiler", "chp", "tank"]
    line = {"capacity_mw": 6, "ramp_up_mw_per_h": 3, "max_total_mwh": 144}
    assert study["pipes"] == [{"id": "A-B", "from": "A", "to": "B", **line}]
    assert (1 - orders["tank"]["loss_per_hour"]) ** 24 == pytest.approx(0.9)
    assert (orders["chp"]["price"], orders["chp"]["quantity_mw"]) == (30, 0)
    for words in ("swapped", "'fusion'", "'abroad'", "'A -> C'", "'chp' has no", "count once"):
        assert words in notes
    # Without the total, only the 6 MW of the line hold trade back.
    (tmp_path / "out" / "free.toml").write_text(
        'base = "study.toml"\npipes = [{ id = "A-B", max_total_mwh = 999 }]'
    )
    summary = cli("simulate", tmp_path / "out" / "free.toml", "--json").json
    assert summary["welfare"] == pytest.approx(24 * (4 + 6) * (50 - 20))


def test_a_stated_separator_is_the_one_used(cli, case):
    assert cli("import-darko", case, "--separator", "comma").status == 0
    assert cli("import-darko", case, "--separator", "tab").status == 2


def test_a_case_is_read_as_darko_reads_it(cli, case, tmp_path):
    study, orders, notes = imported(cli, case, tmp_path / "out", "--as-darko")
    assert (study["pipes"][0]["capacity_mw"], study["carry_ramps"]) == (12, False)
    assert (orders["boiler"]["ramp_up_mw_per_h"], orders["boiler"]["initial_mw"]) == (10, 0)
    assert "loss_per_hour" not in orders["tank"]
    assert "doubled" in notes


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("prices.csv", "01-02 05:00,50", "01-02 05:00,", "no value for 1 h, from 2016-01-02T04"),
        ("supply.csv", "Block", "Blok", "line 3, column 'OrderType': is 'Blok'; did you mean"),
        ("supply.csv", "HOBO,20", "HOBO,x", "line 2, column 'PowerCapacity'"),
        ("supply.csv", "chp", "boiler", "order 'boiler'"),
    ],
)
def test_a_faulty_case_writes_nothing(cli, case, tmp_path, file, old, new, words):
    path = tmp_path / "data" / file
    path.write_text(path.read_text().replace(old, new))
    run = cli("import-darko", case, "--out", tmp_path / "out")
    assert (run.status, (tmp_path / "out").exists()) == (2, False)
    assert words in run.stderr


def test_a_workbook_apart_from_its_data_needs_the_root(cli, case, tmp_path, tmp_path_factory):
    moved = case.rename(tmp_path_factory.mktemp("elsewhere") / "case.xlsx")
    assert "--root" in cli("import-darko", moved).stderr
    assert "Nothing was written" in cli("import-darko", moved, "--root", tmp_path).stdout


def test_another_workbook_is_refused(cli, tmp_path):
    (tmp_path / "other.xlsx").write_bytes(workbook(main=[["id"]]))
    assert "row 31" in cli("import-darko", tmp_path / "other.xlsx").stderr


@pytest.mark.slow
def test_the_first_48_hours_of_darkos_test_case(cli, reference_data, tmp_path):
    imported(cli, reference_data / "data/darko/tests/ConfigTest.xlsx", tmp_path, "--as-darko")
    window = 'base = "study.toml"\nend = 2016-01-02\nhorizon_days = 2\nlook_ahead_days = 0'
    (tmp_path / "window.toml").write_text(window)
    summary = cli("simulate", tmp_path / "window.toml", "--json").json
    assert summary["welfare"] == pytest.approx(48_568.92, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "warning"),
    [("tests/ConfigTest.xlsx", "swapped"), ("ConfigFiles/ConfigBorna.xlsx", "offers nothing")],
)
def test_darkos_own_cases_run(cli, reference_data, tmp_path, path, warning):
    assert warning in imported(cli, reference_data / "data/darko" / path, tmp_path)[2]
    assert cli("simulate", tmp_path / "study.toml", "--json").json["welfare"] > 0
