import numpy as np
import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.files.series import read as series_reading
from heatmarket.studies.reader import read_study

STUDY = """
start = 2026-01-05
end = 2026-01-06
zones = [{ id = "A" }]
orders = [
  { id = "town", type = "simple", side = "buy", zone = "A", price = 9, quantity_mw = "load" },
]
"""


def series_text(values, minutes=60, header="load [MW]"):
    stamps = np.datetime64("2026-01-05T00:00") + np.arange(len(values)) * np.timedelta64(
        minutes, "m"
    )
    return "\n".join([f"time,{header}", *map("{}Z,{}".format, stamps, values)])


@pytest.fixture
def write(tmp_path):
    def to(name, text):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        return path

    return to


@pytest.fixture
def study(write):
    def read(csv, settings="", spec=""):
        write("load.csv", csv)
        return read_study(
            write("s.toml", f'{STUDY}{settings}\n[series.load]\nfile = "load.csv"\n{spec}')
        )

    return read


@pytest.mark.parametrize(
    ("header", "file_minutes", "values", "minutes", "mw"),
    [
        ("load [MW]", 15, [1, 2, 3, 6] * 48, 60, [3] * 48),
        ("load [kWh]", 15, [500] * 192, 60, [2] * 48),
        ("load [MWh]", 60, [4] * 48, 15, [4] * 192),
    ],
)
def test_series_are_brought_to_the_study_s_step(study, header, file_minutes, values, minutes, mw):
    read = study(series_text(values, file_minutes, header), f"period_minutes = {minutes}")
    assert read.orders[0].quantity_mw == approx(mw)
    assert f"{file_minutes}-minute values into {minutes}-minute periods" in " ".join(read.notes)


def test_a_gap_is_refused_unless_the_study_says_how_to_fill_it(study):
    holed = series_text([1] * 10 + [""] + [3] * 37)
    with pytest.raises(InputError, match=r"s.toml: series 'load', .*load.csv.*no value for 1 h"):
        study(holed)
    filled = study(holed, spec='fill = "linear"')
    assert filled.orders[0].quantity_mw[10] == approx(2)
    assert filled.notes[0].startswith("Series 'load': filled 1 h")


@pytest.mark.parametrize(("hours", "last_window_days"), [(48, 1), (60, 1), (96, 3), (500, 6)])
def test_the_look_ahead_takes_what_the_file_has(study, hours, last_window_days):
    first, _, end = study(series_text([1] * hours), "look_ahead_days = 5").windows()[-1]
    assert end - first == last_window_days


def test_series_of_one_file_share_its_parsing_unless_they_read_it_differently(write, monkeypatch):
    opened, read_bytes = [], series_reading.read_bytes
    monkeypatch.setattr(series_reading, "read_bytes", lambda p: opened.append(p) or read_bytes(p))
    rows = series_text([f"{hour},500" for hour in range(60)], header="a [MW],b [kW]")
    write("all.csv", f"Exported loads\n\n{rows}")
    text = """
    look_ahead_days = 9
    producers = [{ id = "gas", zone = "A", capacity_mw = 1, variable_om = "late" }]
    pipes = [{ id = "AB", from = "A", to = "B", capacity_mw = "pipe" }]
    [series]
    load = { file = "all.csv", column = "a" }
    pipe = { file = "all.csv", column = "b", scale = 2 }
    late = { file = "all.csv", column = "a", unit = "EUR/MWh", stamps = "end" }
    """
    study = read_study(write("s.toml", STUDY.replace('"A" }]', '"A" }, { id = "B" }]') + text))
    assert len(opened) == 2
    assert {name: values[3] for name, values in study.inputs.series.items()} == {
        "load": 3,
        "pipe": 1,
        "late": 4,
    }
    assert "Series 'load', 'pipe', 'late': skipped 1 row above the header." in study.notes
    assert "Series 'pipe': converted from kW to MW." in study.notes


def test_a_series_in_the_wrong_unit_is_refused(study):
    with pytest.raises(InputError, match="but MW is needed"):
        study(series_text([1] * 48, header="price [EUR/MWh]"))


def test_a_scenario_finds_each_file_beside_the_study_that_names_it(write):
    write("base/load.csv", series_text([1] * 48))
    write("base/s.toml", f'name = "Base"\n{STUDY}[series]\nload = {{ file = "load.csv" }}')
    write("new/power.csv", series_text([60] * 48, header="power [EUR/MWh]"))
    write("new/plants.csv", "id,zone,capacity_mw,cop,power_price\npump,A,2,3,power\n")
    changes = 'series = { load = { scale = 5 }, power = { file = "power.csv" } }'
    text = f'base = "../base/s.toml"\nproducers = "plants.csv"\n{changes}'
    scenario = read_study(write("new/pump.toml", text))
    assert scenario.name == "pump"
    assert (scenario.orders[0].quantity_mw[0], scenario.offers()["pump"].price[0]) == (5, 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "s.toml"', "circle.*s.toml -> s.toml"),
        ('base = "none.toml"', "none.toml: does not exist"),
        ("base = 1", "base: is 1"),
        ("series = 1", "series: is 1"),
        ("format_version = 2", "upgrade heatmarket"),
        ("delivery_day = 2026-01-01", "is an order book"),
        (f"{STUDY}series.load = 3", "series 'load': is 3"),
        (f'{STUDY}series.load = {{ filename = "a.csv" }}', "did you mean 'file'"),
        (f'{STUDY}series.load = {{ file = "a.csv" }}', "series 'load', .*a.csv: does not exist"),
        (f'{STUDY}series.lod = {{ file = "a.csv" }}', "did you mean 'lod'"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_study(write("s.toml", text))
