"""A study's charts of dispatch and prices over time."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from heatmarket.studies.reports import charts, over_time
from tests.support.small_studies import buy, producer, simulate, store

HOURS = 16 * 24 - 1


@pytest.fixture(scope="module")
def summary():
    """Sixteen days, of which the seventh lacks an hour. The load peaks on the tenth."""
    load = 4.0 + np.arange(HOURS) % 5 + 9 * (np.arange(HOURS) == 9 * 24)
    plants = [
        producer("a", 5, name="Waste plant", fuel_price=10),
        producer("b", 20, fuel_price="gas"),
    ]
    return simulate(
        {"load": load, "gas": 30.0 + np.arange(HOURS) % 7},
        days=16,
        start=date(2026, 3, 23),
        timezone="Europe/Oslo",
        zones=[{"id": "A", "standing_loss_mw": 0.5}],
        orders=[buy("load"), store(3)],
        producers=plants,
    )


def series(figure):
    return {trace["name"]: np.array(trace["y"], float) for trace in figure["data"]}


def test_the_weeks_hold_every_hour_once_and_the_stack_meets_what_was_bought(summary):
    (_, days), *weeks = over_time.dispatch(summary)
    assert [name for name, _ in weeks] == [
        "the week from 23 Mar 2026",
        "the week from 30 Mar 2026, with the peak",
        "the week from 06 Apr 2026",
    ]
    hourly = np.concatenate([series(week)["Waste plant"] for _, week in weeks])
    assert hourly == approx(summary.run.accepted_mw["a"], abs=1e-3)
    for figure in (days, weeks[0][1]):
        *layers, bought = series(figure).values()
        assert list(series(figure)) == ["Waste plant", "b", "Stores", "Losses", "Bought"]
        assert sum(layers) == approx(bought, abs=0.003)
    short_day = summary.run.accepted_mw["town"][6 * 24 : 7 * 24 - 1]
    assert series(days)["Bought"][6] == approx(short_day.mean(), abs=1e-3)
    assert weeks[0][1]["layout"]["meta"]["periods"][145:147] == ["29 Mar 01:00", "29 Mar 03:00"]


def test_a_day_s_prices_show_their_range(summary):
    (_, days), *weeks = over_time.prices(summary)
    first = summary.run.prices["A"][:24]
    assert [y[0] for y in series(days).values()] == approx([first.min(), first.max(), first.mean()])
    assert series(weeks[-1][1])["A"] == approx(summary.run.prices["A"][-48:])


def test_where_not_all_weeks_have_room_that_of_the_peak_stays(summary, monkeypatch):
    monkeypatch.setattr(over_time, "MOST_VALUES", 1)
    assert [name[14:] for name, _ in over_time.dispatch(summary)[1:]] == [
        *("23 Mar 2026", "30 Mar 2026, with the peak")
    ]


def test_the_days_heat_adds_up_by_name(summary):
    sold = {name: mwh.sum() for name, mwh in series(charts.heat_by_seller(summary)).items()}
    assert sold == approx(
        dict(zip(["Waste plant", "b"], summary.supplied_mwh().values(), strict=True))
    )
