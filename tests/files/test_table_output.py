import csv
import io
from math import nan

import numpy as np
import openpyxl
import pytest

from heatmarket.base.errors import InputError
from heatmarket.files.table_output import Table, csv_text, xlsx_bytes

FORMULAS = ["=1+1", "+1", "-tank", "@SUM(A1)", " =1", "\t1"]


def csv_rows(table):
    return list(csv.reader(io.StringIO(csv_text(table), newline="")))


def workbook(sheets):
    return openpyxl.load_workbook(io.BytesIO(xlsx_bytes(sheets)))


def test_csv_marks_names_that_a_spreadsheet_would_compute():
    assert csv_rows(Table(FORMULAS, [FORMULAS])) == [[f"'{name}" for name in FORMULAS]] * 2


def test_csv_keeps_numbers_and_plain_text():
    row = [-1.5, np.float64(0.1), np.int64(-3), -0.0, nan, None, True, 'a,"b"\nc']
    expected = ["-1.5", "0.1", "-3", "0.0", "", "", "true", 'a,"b"\nc']
    assert csv_rows(Table(list("abcdefgh"), [row]))[1] == expected


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers():
    names = [*FORMULAS, "{=1+1}", "mailto:me", "007"]
    sheet = workbook({"prices": Table(["name", "eur"], [(name, -1.5) for name in names])}).active
    cells = [(a.value, a.data_type, a.hyperlink, b.value) for a, b in sheet.iter_rows(min_row=2)]
    assert cells == [(name, "s", None, -1.5) for name in names]


def test_sheet_names_are_fitted_and_stay_apart():
    sheets = dict.fromkeys(["a/b", "A:B", "x" * 40, "x" * 41], Table(["a"], []))
    assert workbook(sheets).sheetnames == ["a_b", "A_B (2)", "x" * 31, "x" * 27 + " (2)"]


def test_xlsx_refuses_to_cut_a_cell_short():
    with pytest.raises(InputError, match="row 2, column 1: is more than xlsx can hold"):
        xlsx_bytes({"notes": Table(["a"], [["x" * 40_000]])})
