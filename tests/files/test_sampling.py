"""A long workbook is sampled before it is loaded, where the reading limits its ids."""

import pytest

from heatmarket.base.errors import InputError
from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets import read_orders
from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket.files.tables import archive, sampling
from heatmarket.files.tables.guards import ReadLimits

HORIZON = Horizon(delivery_day="2030-01-15", periods=4)


@pytest.fixture(scope="module")
def workbook():
    """300 orders in long form, beside the unnamed column that pandas writes."""
    rows = [[n, f"o{n // 4}", n % 4 + 1, n] for n in range(1_200)]
    return xlsx_bytes({"orders": Table(["", "id", "period", "quantity_mw"], rows)})


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    for name, value in {"_QUICK_BYTES": 0, "_HEAD_BYTES": 5_000, "_SAMPLED_ROWS": 300}.items():
        monkeypatch.setattr(sampling, name, value)


def test_one_within_the_limit_is_read_as_without_it(workbook):
    plain_notes, notes = [], []
    plain = read_orders(workbook, "a.xlsx", HORIZON, plain_notes)
    assert (
        read_orders(workbook, "a.xlsx", HORIZON, notes, limits=ReadLimits(items=300, steps=300))
        == plain
    )
    assert (len(plain), notes) == (300, plain_notes)


def test_one_past_the_limit_is_refused_from_its_sample(workbook, monkeypatch):
    tags, visit = [], archive.XmlSurvey.visit
    monkeypatch.setattr(archive.XmlSurvey, "visit", lambda s, *a: (tags.append(a[0]), visit(s, *a)))
    with pytest.raises(InputError, match="more than the limit of 20 orders"):
        read_orders(workbook, "a.xlsx", HORIZON, limits=ReadLimits(items=20, steps=20))
    assert 0 < tags.count("row") < 400
