"""Damaged files end in a result or a clean refusal, never in another exception."""

import io
import json
import random
import re
import zipfile
from contextlib import suppress
from datetime import UTC, datetime

import pytest
import tomli_w

from heatmarket.base.errors import InputError
from heatmarket.book.calendar import Horizon
from heatmarket.files.books import read_book
from heatmarket.files.series import SeriesOptions, SeriesSpec, load_series, read_series
from heatmarket.files.sheets import read_items, read_orders
from heatmarket.files.table_output import xlsx_bytes
from heatmarket.files.tables.compound import CompoundFile, compound_of
from tests.support.book_tables import book_tables
from tests.support.sample_books import bid, book, offer, pipe, tank
from tests.support.saved_workbooks import saved_as
from tests.support.user_files import local_times, repacked, series_text

PIECES = [
    *(bytes([byte]) for byte in b"\0\n\t\"',;|-+.:/[]{}()%#=<>&0129eTZ \xff\xe6"),
    *(b"", b"-", b"nan", b"1e999", b"9" * 30, b"99999", b"24:00", b"31.02.2026", b"0000-00-00"),
    *(b"9999-12-31", b"1900-01-01", b"+99:00", b"UTC+23", b"CET", b"kW", b"[MWh]", b"Total"),
    *(b"period", b"step", b"field", b"date", b"hour", b"id", b"true", b"1,234", b"XFD9", b"0.5"),
    *(text.encode() for text in ("²", "٣", "İ", "€", "\u2028", "\ufeff", "Ⅷ")),
]
AUTUMN = local_times("2026-10-24 20:00", 12, zone="Europe/Berlin")
HOURS = ";".join(map(str, range(1, 26)))
SERIES = [
    series_text(AUTUMN, header="time,load [kWh]"),
    series_text(AUTUMN, ["1.234,5"] * 12, "Title\nDatum;Zeit (CET);Last", "%d.%m.%Y;%H:%M", ";"),
    series_text(AUTUMN, None, "year,month,day,hour,minute,load", "%Y,%m,%d,%H,%M"),
    series_text(AUTUMN, None, "from,to,load", "%FT%T%z,%d %b %Y %I:%M %p"),
    "day,load\n2026-08-01,1\n2026-09-01,2\n2026-10-01,3",
    f"Prices (CET);25/10/2026\n;{HOURS}\nNorth (EUR/MWh);{HOURS}",
    f"date (CET);{HOURS}\n25/10/2026;{HOURS}",
    "LOCATION,a,b,c,d,e,55,9,1.0,20\nDATA PERIODS,1,1\n2026,10,25,1,0,?,3.5\n2026,10,25,2,0,?,4",
]
ORDERS = [
    "id,type,side,zone,step,period,price,quantity\na,simple,sell,A,1,1,5,2\na,,,,1,2,5,3\n",
    "id;side;field;00:00;01:00\n;;;kW;kW\na;buy;quantity;1.234,5;2\nTotal;;;1;2",
    "id,date,time,may_spill,submitted_at,price\na,2.1.2026,,yes,2026-01-01T09:00Z,3",
    "id,time,price,min_mw\na,2026-01-02 00:00,3,1\na,2026-01-02T01:00Z,4,1",
]
BOOK = book(offer(quantity_mw=[1, 2]), bid(), tank(), pipes=[pipe()])
WORKBOOK = xlsx_bytes(book_tables(BOOK))
PARTS = ["xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]
PARTS += [f"xl/worksheets/sheet{number}.xml" for number in (1, 4, 4, 4)]
STAMPS = [time.isoformat() for time in AUTUMN[:4]]
RECORDS = [
    {
        "total": 4,
        "records": [{"time": time, "area": "A", "price": {"eur": 1.5}} for time in STAMPS],
    },
    {"unit": "kW", "hourly_units": {"a": "kW"}, "hourly": {"time": STAMPS, "a": [1, None, 3, 4]}},
]
XLS, ODS = saved_as("xls"), saved_as("ods")
XLS_STREAM = CompoundFile(XLS).stream("Workbook")
ODS_CONTENT = zipfile.ZipFile(io.BytesIO(ODS)).read("content.xml")


def damaged(content, dice):
    tokens = re.findall(rb"\w+|\W", content) if dice.random() < 0.8 else content.splitlines(True)
    for _ in range(dice.choice((1, 1, 2, 4))):
        at, piece = (
            dice.randrange(len(tokens) + 1),
            dice.choice(dice.choice((PIECES, tokens or PIECES))),
        )
        tokens[at : at + dice.choice((0, 1, 1, 1, 9))] = [piece]
    return b"".join(tokens)


def fuzz_series(path, dice):
    text = dice.choice(SERIES)
    column = "dry bulb" if text.startswith("LOCATION") else None
    path.write_bytes(damaged(text.encode(), dice))
    unit = "MW"
    with suppress(InputError):
        summary = read_series(path, SeriesOptions(column=column)).summary()
        json.dumps(summary, allow_nan=False)
        unit = summary["unit"] or unit
    options = [{}, {"stamps": "end"}, {"clock": "wall"}, {"from_year": 2026}, {"cumulative": True}]
    spec = SeriesSpec(file=str(path), column=column, fill="linear", **dice.choice(options))
    grid = {"first": datetime(2026, 10, 25, tzinfo=UTC), "step_minutes": 15, "count": 8}
    loaded = load_series(spec, timezone="Europe/Berlin", unit=unit, **grid)
    json.dumps(loaded.values.tolist(), allow_nan=False)


def fuzz_records(path, dice):
    path.write_bytes(damaged(json.dumps(dice.choice(RECORDS)).encode(), dice))
    json.dumps(read_series(path).summary(), allow_nan=False)


def fuzz_orders(path, dice):
    path.write_bytes(damaged(dice.choice(ORDERS).encode(), dice))
    with suppress(InputError):
        read_items(path, "orders")
    read_orders(path.read_bytes(), "upload", Horizon(delivery_day="2026-01-02", periods=2))


def fuzz_documents(path, dice):
    path.write_bytes(damaged(dice.choice((json.dumps, tomli_w.dumps))(BOOK).encode(), dice))
    read_book(path)


def fuzz_workbooks(path, dice):
    in_part = repacked(WORKBOOK, dice.choice(PARTS), lambda xml: damaged(xml, dice))
    path.write_bytes(in_part if dice.random() < 0.8 else damaged(WORKBOOK, dice))
    read_book(path)


def with_other_bytes(content, dice):
    """Of the same length, since a binary file's parts are found by their position."""
    changed = bytearray(content)
    for _ in range(dice.choice((1, 2, 8))):
        # Most of the sample is two long texts, between the index and the sheets.
        at = dice.randrange(-6000, 2500) % (len(changed) - 4)
        piece = dice.choice((b"\0", b"\xff", b"\xff\xff\xff\x7f", dice.randbytes(1)))
        changed[at : at + len(piece)] = piece
    return bytes(changed)


def fuzz_xls(path, dice):
    in_stream = compound_of("Workbook", with_other_bytes(XLS_STREAM, dice))
    path.write_bytes(in_stream if dice.random() < 0.7 else with_other_bytes(XLS, dice))
    read_book(path)


def fuzz_ods(path, dice):
    head, body = ODS_CONTENT.split(b"<office:body>")
    content = head + b"<office:body>" + damaged(body, dice)
    path.write_bytes(repacked(ODS, "content.xml", lambda _: content))
    read_book(path)


FEW, MANY = range(200), range(200, 800)
CHEAP = (fuzz_series, fuzz_records, fuzz_orders, fuzz_documents, fuzz_workbooks)
RUNS = [(fuzz, FEW, MANY) for fuzz in CHEAP]
RUNS += [(fuzz, range(30), range(30, 200)) for fuzz in (fuzz_xls, fuzz_ods)]


@pytest.mark.parametrize(
    ("fuzz", "seeds"),
    [(fuzz, few) for fuzz, few, _ in RUNS]
    + [pytest.param(fuzz, many, marks=pytest.mark.slow) for fuzz, _, many in RUNS],
)
def test_damage_ends_in_a_clean_refusal(fuzz, seeds, tmp_path):
    messages = []
    for seed in seeds:
        try:
            fuzz(tmp_path / "damaged", random.Random(seed))
        except InputError as error:
            messages.append(str(error))
    assert all(message.startswith((str(tmp_path), "upload")) for message in messages)
    assert 0 < len(messages) < len(seeds)
