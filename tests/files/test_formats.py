"""Tables that are neither CSV nor xlsx: xls, ods, JSON records, and web pages in disguise."""

import json
import struct
from dataclasses import replace

import pytest

from heatmarket.files.tables.compound import CompoundFile, compound_of
from heatmarket.files.tables.guards import FILE_LIMITS
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import open_sheets
from heatmarket.files.tables.xls import XlsFile
from tests.support.saved_workbooks import ENDINGS, LONG_TEXTS, as_xlsx, saved_as
from tests.support.user_files import local_times, refusal, repacked, series_of

TIMES = local_times("2026-10-25 00:00", 5, zone="Europe/Copenhagen")
FIRST = TIMES[0].timestamp()
UTC_TIMES = local_times("2026-10-24 22:00", 5)
STREAM = CompoundFile(saved_as("xls")).stream("Workbook")


def cells_of(content, limits=FILE_LIMITS):
    return {
        name: [
            (number, [(cell, getattr(cell, "unit", "")) for cell in row])
            for number, row in zip(grid.row_numbers, grid.rows, strict=True)
        ]
        for name, load in open_sheets(content, Reading("book", limits=limits)).items()
        if (grid := load())
    }


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_older_format_reads_as_xlsx_does(ending):
    """With its units in number formats, errors, durations and merged cells."""
    assert cells_of(saved_as(ending)) == cells_of(as_xlsx())


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_commands_take_an_older_format(cli, tmp_path, ending):
    path = tmp_path / f"book.{ending}"
    path.write_bytes(saved_as(ending))
    result = cli("clear", path, "--json").json
    assert result["accepted_mw"] == {"works": [4, 4], "homes": [4, 4]}
    assert result["prices"] == {"Sønderborg": [30, 30]}
    assert cli("series", path, "--sheet", "Łódź", "--json").json["count"] == 24


def test_texts_that_run_on_into_another_record_are_measured():
    assert XlsFile(saved_as("xls"), Reading("book")).longest_text == len(LONG_TEXTS[0])


@pytest.mark.parametrize("size", [4096, 4097, 4096 * 1022, 4096 * 1023])
def test_a_stream_comes_out_of_a_compound_file_as_it_went_in(size):
    stream = (bytes(range(251)) * (size // 251 + 1))[:size]
    assert CompoundFile(compound_of("Workbook", stream)).stream("Workbook") == stream


def xls_with(old, new):
    assert old in STREAM
    return compound_of("Workbook", STREAM.replace(old, new, 1))


def ods_with(old, new, part="content.xml"):
    return repacked(saved_as("ods"), part, lambda xml: xml.replace(old, new, 1))


def repeated(rows, columns, cell='office:value-type="float" office:value="1">'):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}'
        "</table:table-cell></table:table-row>"
    )
    return ods_with(b"<table:table-row ", f"{row}<table:table-row ".encode())


SPACES = 'office:value-type="string"><text:p><text:s text:c="900000000"/></text:p>'
FIRST_TEXT = struct.pack("<4H", 0xFD, 10, 0, 0)
REFUSED = {
    "has a password": compound_of("EncryptedPackage", b""),
    "has a password;": ods_with(b"/>", b"><m:encryption-data/>", "META-INF/manifest.xml"),
    "of another kind": compound_of("WordDocument", b""),
    "cut short": saved_as("xls")[:9000],
    "past the last column": xls_with(FIRST_TEXT, struct.pack("<4H", 0xFD, 10, 65535, 65535)),
    "past the limit of 8,000,000": xls_with(FIRST_TEXT, struct.pack("<4H", 0xFD, 10, 65535, 255)),
    "1,000,000,000 cells": repeated(1_000_000, 1000),
    "reaches to row": repeated(900_000_000, 1, ">"),
    "letters": repeated(1, 1, SPACES),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_workbook_that_cannot_be_loaded_says_why(message):
    assert message in refusal(cells_of, REFUSED[message])


@pytest.mark.parametrize("content", [*map(saved_as, ENDINGS), json.dumps([{"a": 1}] * 30).encode()])
def test_the_limits_of_an_upload_hold_in_each_format(content):
    assert "limit of 20" in refusal(cells_of, content, replace(FILE_LIMITS, cells=20))


def records(**fields):
    """Each field's value for each of the five hours."""
    return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]


PRICES = [10, 20.5, 1.234, 40, 50]
NAIVE, LOCAL = ([f"{time:%FT%T}" for time in times] for times in (UTC_TIMES, TIMES))
ZULU = [f"{time}Z" for time in NAIVE]
UNIX = [int(time.timestamp()) for time in TIMES]
TWO_AREAS = {"data": {"ee": records(timestamp=UNIX, price=PRICES), "fi": []}}


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (records(time=ZULU, price=PRICES), {}),
        (records(time=ZULU, price=list(map(str, PRICES))), {}),
        (
            {
                "total": 5,
                "records": records(
                    HourUTC=NAIVE, HourDK=LOCAL, PriceArea=["DK1"] * 5, SpotPriceEUR=PRICES
                )[::-1],
            },
            {"timezone": "Europe/Copenhagen"},
        ),
        (TWO_AREAS, {}),
        ({"a": records(time=ZULU, x=PRICES), "b": records(time=ZULU, x=UNIX)}, {"sheet": "a"}),
        ([{"rows": records(start=ZULU, area=[{"DK1": price} for price in PRICES])}], {}),
        ({"timestamp": UNIX, "price": PRICES}, {}),
        (
            {
                "timezone": "Europe/Helsinki",
                "utc_offset_seconds": 7200,
                "hourly": {"time": [f"2026-10-25T0{hour}:00" for hour in range(5)], "t": PRICES},
            },
            {},
        ),
        ({"timezone": "Europe/Copenhagen", "hourly": {"time": LOCAL, "price": PRICES}}, {}),
    ],
)
def test_json_records_are_a_table(data, options):
    series = series_of(json.dumps(data), **options)
    assert (series.values.tolist(), series.starts[0]) == (PRICES, FIRST)


@pytest.mark.parametrize(
    "data",
    [
        {"unit": "EUR / kWh", "timestamp": UNIX, "price": PRICES},
        {"parameter": {"unit": "EUR/kWh"}, "value": records(date=ZULU, value=PRICES)},
        {
            "hourly_units": {"p": "EUR/kWh", "time": "iso8601"},
            "hourly": {"time": ZULU, "p": PRICES},
        },
    ],
)
def test_a_unit_beside_the_records_holds_for_them(data):
    assert series_of(json.dumps(data)).unit.text.replace(" ", "") == "EUR/kWh"


def test_a_fault_in_json_is_placed_by_its_record():
    data = records(time=ZULU, price=[1, 2, "dear", 4, 5])
    assert "record 3, field 'price'" in refusal(series_of, json.dumps(data))
    assert "no list of records" in refusal(series_of, '{"error": "no data"}')


@pytest.mark.parametrize(
    ("start", "problem", "remedy"),
    [
        ('<html xmlns:x="urn:schemas-microsoft-com:office:excel">', "web page", "save it as .xlsx"),
        ("\ufeff\r\n<TABLE border=1>", "web page", "save it as .xlsx"),
        ('<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><Table>', "XML", "as .xlsx"),
        ('<Publication_MarketDocument xmlns="urn:iec62325.351">', "XML", "export it as CSV"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_markup_is_named_whatever_the_file_is_called(start, problem, remedy, encoding):
    message = refusal(series_of, f"{start}\n2026-01-14 00:00,1".encode(encoding))
    assert problem in message and remedy in message


def test_a_header_in_angle_brackets_is_no_markup():
    assert len(series_of("<time>,<load>\n2026-01-14 00:00,1\n2026-01-14 01:00,2").values) == 2
