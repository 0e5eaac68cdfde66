"""Files past a limit are refused by a process that may use 600 MB."""

import struct
import subprocess
import sys

import pytest

from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket.files.tables.guards import MAX_FILE_BYTES
from tests.support.user_files import repacked, workbook

SHEET = "xl/worksheets/sheet1.xml"
READER = """
import resource, sys
from heatmarket.errors import InputError
from heatmarket.files.sheets import read_items
from heatmarket.files.tables import workbook
resource.setrlimit(resource.RLIMIT_DATA, (600_000_000, 600_000_000))
for path in sys.argv[1:]:
    try:
        print(read_items(path, "orders"))
    except InputError as error:
        print(error)
"""


def oversize_files():
    """The name, the content and what the answer must say."""
    plain = workbook(orders=[["id", "price"], ["a", 1]])

    def changed(old, new, part=SHEET):
        content = repacked(plain, part, lambda xml: xml.replace(old, new, 1))
        assert content != repacked(plain, part, lambda xml: xml)
        return content

    bomb = changed(b"<sheetData>", b"<sheetData>" + b" " * 40_000_000)
    size_at = bomb.rindex(SHEET.encode()) - 22
    entities = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
    return [
        ("deep.json", b"[" * 5_000_000, "levels deep"),
        ("lists.json", b"[" + b"[]," * 2_000_000 + b"[]]", "lists and objects"),
        ("values.json", b"[" + b"0," * 9_000_000 + b"0]", "values"),
        ("deep.toml", b"a." * 500_000 + b"a = 1", "levels deep"),
        ("long.toml", b"a = 1\n" * 1_000_000, "limit of 4 MB"),
        ("lines.csv", b"id\n" + b"a\n" * 2_000_000, "lines"),
        ("cells.csv", b"id" + b"," * 9_000_000, "cells"),
        ("wide.csv", b"id" + b",a" * 50_000, "columns"),
        ("cell.csv", b"id\n" + b"a" * 5_000_000, "too long"),
        (
            "periods.csv",
            b"id,period,price\n" + b"".join(b"a%d,35000,1\n" % n for n in range(999)),
            "values",
        ),
        ("bomb.xlsx", bomb, "unpacks to 40 MB"),
        (
            "liar.xlsx",
            bomb[:size_at] + struct.pack("<I", 900) + bomb[size_at + 4 :],
            "not a readable",
        ),
        ("far.xlsx", changed(b'r="B2"', b'r="XFD1048576"'), "reaches to row 1,048,576"),
        ("claim.xlsx", changed(b'ref="A1:B2"', b'ref="A1:XFD1048576"'), "'price': 1"),
        ("entities.xlsx", changed(b"<worksheet", entities), "entities"),
        ("texts.xlsx", many_long_texts(), "such long text"),
    ]


def many_long_texts():
    short = xlsx_bytes({"orders": Table(["id"], [["@"]] * 2000)})
    return repacked(short, "xl/sharedStrings.xml", lambda xml: xml.replace(b"@", b"a" * 5_000_000))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is that of Linux")
@pytest.mark.slow
def test_files_past_a_limit_are_refused_under_a_memory_cap(tmp_path):
    expected = {"huge.csv": "limit of 100 MB"}
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(50 * MAX_FILE_BYTES)
    for name, content, words in oversize_files():
        (tmp_path / name).write_bytes(content)
        expected[name] = words
    command = [sys.executable, "-c", READER, *expected]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    answers = dict(zip(expected, run.stdout.splitlines(), strict=True))
    assert {name: said for name, said in answers.items() if expected[name] not in said} == {}
