"""What is written, in any dialect, reads back the same."""

import csv
import io
import math

import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

from heatmarket.base.errors import InputError
from heatmarket.book import parse_book
from heatmarket.book.calendar import Horizon
from heatmarket.files.books import read_book
from heatmarket.files.output import write_files
from heatmarket.files.sheets import read_orders
from heatmarket.files.table_output import Table, csv_text, xlsx_bytes
from tests.support.book_tables import book_tables
from tests.support.random_books import random_book
from tests.support.user_files import local_times, series_of, series_text

QUICK = settings(
    max_examples=80,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
DIALECTS = [
    (",", ".", "utf-8"),
    (";", ",", "utf-8-sig"),
    ("\t", ",", "utf-16"),
    (",", ",", "cp1252"),
]


def in_dialect(table, separator, mark, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in (table.header, *table.rows)
    )
    return text.getvalue().encode(encoding)


def terms_of(book):
    """A book's meaning: one step is the same as a price and a quantity."""
    data = book.model_dump()
    for order in data["orders"]:
        if len(order.get("steps") or ()) == 1:
            order |= {**order["steps"][0], "steps": None}
    return data


@pytest.mark.parametrize("seed", range(40))
def test_a_book_survives_a_workbook_and_a_folder(seed, tmp_path):
    data = random_book(seed)
    tables, dialect = book_tables(data), DIALECTS[seed % len(DIALECTS)]
    files = {f"csv/{name}.csv": in_dialect(table, *dialect) for name, table in tables.items()}
    write_files(tmp_path, {**files, "book.xlsx": xlsx_bytes(tables)})
    expected = terms_of(parse_book(data))
    assert terms_of(read_book(tmp_path / "csv")) == expected
    assert terms_of(read_book(tmp_path / "book.xlsx")) == expected


NAMES = st.text(st.sampled_from('=+-@ ,;|"#.aZø7Č'), min_size=1, max_size=8).filter(
    lambda name: name == name.strip()
)


@QUICK
@given(st.dictionaries(NAMES, st.lists(st.floats(0, 1e6), min_size=3, max_size=3), min_size=1))
@example({"a;b": [1, 2, 3], "c;d": [1, 2, 3]})
@example({"a|b": [1, 2, 3], 'c|"d': [1, 2, 3], ',=",': [1, 2, 3]})
def test_any_names_and_numbers_survive_our_writers(quantities):
    horizon = Horizon(delivery_day="2026-01-02", periods=3)
    rows = [[name, "simple", 0.5, *values] for name, values in quantities.items()]
    table = Table(["id", "type", "price", "1", "2", "3"], rows)
    text = csv_text(table)
    assert not any(row[0][0] in "=+-@" for row in csv.reader(io.StringIO(text)))
    # xlsx keeps 16 digits of a number.
    for content, tolerance in ((text.encode(), 0), (xlsx_bytes({"orders": table}), 1e-15)):
        found = read_orders(content, "upload", horizon)
        assert [order["id"] for order in found] == list(quantities)
        for order, values in zip(found, quantities.values(), strict=True):
            assert order["quantity_mw"] == pytest.approx(values, rel=tolerance, abs=0)


@QUICK
@given(
    first=st.sampled_from(["2026-01-01", "2026-03-28", "2026-10-24", "2024-02-28", "2026-10-31"]),
    zone=st.sampled_from(["UTC", "Europe/Berlin", "Europe/Helsinki", "America/New_York"]),
    minutes=st.sampled_from([15, 30, 60]),
    stamp=st.sampled_from(["%F %R", "%FT%T%z", "%d.%m.%Y %R", "%d/%m/%y %R", "%m/%d/%Y %I:%M %p"]),
    marks=st.sampled_from([".", ",", ".,", ",.", ", "]),
    decimals=st.integers(0, 4),
    pattern=st.lists(st.floats(-400, 1e5), min_size=1, max_size=7),
    newest_first=st.booleans(),
)
def test_a_series_is_read_truly_or_refused_with_its_option(
    first, zone, minutes, stamp, marks, decimals, pattern, newest_first
):
    times = local_times(first, 60 * 60 // minutes, minutes, zone)
    values = [round(pattern[n % len(pattern)], decimals) for n in range(len(times))]
    assume(all(map(math.isfinite, values)))
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [f"{value:,.{decimals}f}".translate(spelling) for value in values]
    step = -1 if newest_first else 1
    text = series_text(times[::step], cells[::step], "time;load", stamp, ";")
    try:
        series = series_of(text, timezone=zone)
    except InputError as error:
        assert "--decimal" in str(error)
        assert decimals in (0, 3)
        series = series_of(text, timezone=zone, decimal="point" if marks[0] == "." else "comma")
    assert series.values.tolist() == values
    assert series.starts.tolist() == [time.timestamp() for time in times]
