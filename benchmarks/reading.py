"""CPU time and peak memory of the readers, for one year and ten: `python -m benchmarks.reading`."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from heatmarket.files.table_output import Table, csv_text, xlsx_bytes

HOURS_A_YEAR = 8760
# A fresh process for each file. Its peak (VmHWM, on Linux) counts from after the imports.
_MEASURE = """
import re, sys, time
from heatmarket.files.series import SeriesOptions, read_series
from heatmarket.files.sheets import read_items
from heatmarket.files.tables import workbook

def peak_mb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000

options = SeriesOptions(column="zone 1", timezone="Europe/Berlin")
before_mb, before_s = peak_mb(), time.process_time()
read_items(sys.argv[1], "orders") if "orders" in sys.argv[1] else read_series(sys.argv[1], options)
print(f"{time.process_time() - before_s:.2f} s, {peak_mb() - before_mb:.0f} MB")
"""


def series_table(years: int, minutes: int, columns: int) -> Table:
    first, zone = datetime(2016, 1, 1, tzinfo=UTC), ZoneInfo("Europe/Berlin")
    rows = (
        [
            f"{(first + timedelta(minutes=row * minutes)).astimezone(zone):%d.%m.%Y %H:%M}",
            *(round(50 + 40 * math.sin(row / 7 + column), 2) for column in range(columns)),
        ]
        for row in range(years * HOURS_A_YEAR * 60 // minutes)
    )
    return Table(["time", *(f"zone {n} [kW]" for n in range(1, columns + 1))], rows)


def orders_table(years: int) -> Table:
    """One order of a year's hours for each year."""
    rows = (
        [f"order {order}", "simple", "sell", "town", period, 20 + period % 7, period % 11 / 4]
        for order in range(years)
        for period in range(1, HOURS_A_YEAR + 1)
    )
    return Table(["id", "type", "side", "zone", "period", "price", "quantity_mw"], rows)


def files(years: int) -> Iterator[tuple[str, bytes]]:
    yield "hourly, 1 column.csv", csv_text(series_table(years, 60, 1)).encode()
    yield "quarter-hourly, 1 column.csv", csv_text(series_table(years, 15, 1)).encode()
    yield "hourly, 20 columns.csv", csv_text(series_table(years, 60, 20)).encode()
    yield "hourly, 1 column.xlsx", xlsx_bytes({"load": series_table(years, 60, 1)})
    yield "orders in long form.csv", csv_text(orders_table(years)).encode()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for years in (1, 10):
            for name, content in files(years):
                Path(folder, name).write_bytes(content)
                command = [sys.executable, "-c", _MEASURE, name]
                cost = subprocess.check_output(command, cwd=folder, text=True).strip()
                print(f"{years:>2} years, {name:<30}{len(content) / 1e6:5.1f} MB: {cost}")


if __name__ == "__main__":
    main()
