"""`demo`, `init`, and the town that they show."""

import json
import re
import runpy

import numpy as np
import pytest

from heatmarket.files.books import read_book
from heatmarket.files.examples import examples
from tests.support.sample_books import TOWN


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.mark.parametrize("name", examples())
def test_init_copies_an_example_whole(cli, tmp_path, name):
    run = cli("init", name, tmp_path / "a" / "b")
    assert (run.status, run.stdout.count(str(tmp_path / "a/b/README.md"))) == (0, 2)
    assert contents(tmp_path / "a" / "b") == contents(TOWN.parents[1] / name)


def test_init_never_overwrites(cli, tmp_path):
    (tmp_path / "book.json").write_text("mine")
    run = cli("init", "town", tmp_path)
    assert (run.status, list(contents(tmp_path).values())) == (2, [b"mine"])
    assert "book.json: exists already" in run.stderr


@pytest.mark.parametrize("name", ["village", "../docs", ""])
def test_init_lists_the_examples_for_an_unknown_name(cli, tmp_path, name):
    run = cli("init", name, tmp_path)
    assert (run.status, contents(tmp_path)) == (2, {})
    assert f"use one of: {', '.join(examples())}, template" in run.stderr


@pytest.mark.slow
def test_the_demo_shows_every_kind_of_order_congestion_and_a_rejection(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = cli("demo").stdout
    for word in (
        "simple",
        "conditional",
        "block",
        "flexible",
        "storage",
        "is optimal, and has passed",
    ):
        assert f" {word}" in printed
    assert "harbour-main" in printed.partition("Congested pipes")[2]
    assert "pellet-boiler: " in printed.partition("Rejected")[2]
    assert re.search(r"chp +works +unit", printed.partition("bid as units")[2])
    assert "Factory (EH_IND) does not cover its cost" in printed.partition("365 auctions")[2]
    assert contents(tmp_path) == {}


def test_the_towns_series_follow_their_stated_formulas():
    hour = np.arange(24)

    def bell(centre, width):
        return np.exp(-(((hour - centre) / width) ** 2) / 2)

    air = -2 + 4 * np.cos(2 * np.pi * (hour - 14) / 24)
    load = (17 - air) / 19 * (1 + 0.3 * bell(7, 1.5) + 0.35 * bell(18, 2))
    electricity = 45 + 70 * bell(8, 2) + 90 * bell(18, 2)
    orders = {order.id: order for order in read_book(TOWN).orders}
    for zone, size in {"harbour": 6, "centre": 36, "hill": 10}.items():
        assert orders[f"{zone}-demand"].quantity_mw == pytest.approx(size * load, abs=0.005)
    assert orders["data-centre"].price == pytest.approx(electricity / 3.5 + 6, abs=0.005)
    assert orders["river-heat-pump"].price == pytest.approx(electricity / 2.6 + 14, abs=0.005)


def test_the_plants_book_and_series_are_what_their_scripts_make():
    folder = examples()["plants"]
    book = runpy.run_path(str(folder / "make_book.py"))["book"]()
    assert json.loads((folder / "book.json").read_text()) == book
    series = runpy.run_path(str(folder / "make_series.py"))["series"]()
    stored = np.loadtxt(folder / "series.csv", delimiter=",", skiprows=1, usecols=range(1, 7))
    assert np.abs(stored - np.column_stack([*series.values()])).max() < 0.0051
