"""One invented workbook as xlsx, and as LibreOffice saved that in the older formats.

To save them anew, write `as_xlsx()` to book.xlsx, and run `soffice --headless --convert-to xls
book.xlsx`, and the same for ods.
"""

import io
from datetime import date, datetime, time, timedelta
from pathlib import Path

import xlsxwriter

FOLDER = Path(__file__).parents[1] / "files" / "workbooks"
ENDINGS = ("xls", "ods")
# Longer than a record of xls, and in both of its widths of letters.
LONG_TEXTS = ["æ" * 9000, "č" * 5000]


def saved_as(ending):
    return (FOLDER / f"book.{ending}").read_bytes()


def as_xlsx():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:

        def shown(code):
            return book.add_format({"num_format": code})

        def sheet(name, *rows):
            added = book.add_worksheet(name)
            for number, row in enumerate(rows):
                added.write_row(number, 0, row)
            return added

        sheet("market", ["delivery_day", "2026-01-14"], ["periods", 2])
        sheet("zones", ["id"], ["Sønderborg"])
        orders = sheet(
            "orders",
            ["id", "side", "zone", "price", "quantity"],
            ["works", "sell", "Sønderborg", 30],
            ["homes", "buy", "Sønderborg", 90, 4],
        )
        orders.write("E2", 5000, shown('0 "kW"'))

        load = sheet("Łódź", ["time", "load [MW]"])
        for hour in range(24):
            load.write(hour + 1, 0, datetime(2026, 1, 14, hour), shown("dd.mm.yyyy hh:mm"))
            load.write(hour + 1, 1, 1.5 + hour)

        odd = sheet("notes", LONG_TEXTS, ["a  b", 7, 7, 7])
        odd.write("A3", 0.05, shown("0%"))
        odd.write("B3", 0.125, shown("0.0%"))
        odd.write("C3", -50, shown("#,##0.00 [$€-407]"))
        odd.write("D3", 50, shown('0 "EUR/MWh"'))
        odd.write("A4", date(2026, 1, 14), shown("yyyy-mm-dd"))
        odd.write("B4", time(6, 30), shown("hh:mm"))
        odd.write("C4", timedelta(hours=24), shown("[hh]:mm"))
        odd.write_formula("A5", "=1/0", None, "#DIV/0!")
        odd.write_formula("B5", "=2*3", None, 6)
        odd.write_formula("D5", "=NA()", None, "#N/A")
        odd.write_comment("B5", "a remark")
        odd.merge_range("A7:A8", "both")
        odd.write_column("B7", [1, 2])
        odd.write_rich_string("C9", "half ", book.add_format({"bold": True}), "bold")
    return content.getvalue()
