"""Reading a year against reading a month, on loopback: `python -m benchmarks.history`.

It fills a market with a year of auctions and readings, on a new SQLite file or on the empty
database that --database-url names. Prices and schedules are timed, and invoices while open, as they
close, and closed. The exit status is 1 if a year takes more than its days account for, or if
history slows a month.
"""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

from benchmarks.service import Client, running_server

MOST_YEAR_TO_MONTH = 12.0
"""A year has 11.8 times the days of January."""
MOST_SLOWDOWN = 2.0

_YEAR = date.today().year + 2
_MONTHS = [f"{_YEAR}-{number:02}" for number in range(1, 13)]
_PAIRS = 5
_REPEATS = 3


def open_market(operator: Client) -> None:
    """Sellers in one zone, and as many buyers behind a lossy pipe."""
    pipe = {"id": "main", "from": "works", "to": "town", "capacity_mw": 100, "loss": 0.05}
    network = {"zones": [{"id": "works"}, {"id": "town"}], "pipes": [pipe], "imbalance_spread": 3}
    operator.call("PUT", f"year?from_day={_YEAR}-01-01", network)
    for number in range(_PAIRS):
        load_mw = [4 + math.sin(number + hour / 4) for hour in range(24)]
        offer = {"side": "sell", "zone": "works", "price": 20 + 7 * number, "quantity_mw": 7}
        bid = {"side": "buy", "zone": "town", "price": 4000, "quantity_mw": load_mw}
        for name, order in ((f"seller{number}", offer), (f"buyer{number}", bid)):
            path = "year/standing-orders/heat"
            operator.admit("year", name).call("PUT", path, order | {"type": "simple"})


def fill(operator: Client, first: date, last: date) -> None:
    days = [first + timedelta(days=number) for number in range((last - first).days + 1)]
    for day in days:
        operator.call("POST", f"year/auctions/{day}/clear")
    while (state := operator.call("GET", f"year/auctions/{last}")["state"]) != "published":
        if state == "failed":
            raise SystemExit(f"the auction for {last} failed")
        time.sleep(0.25)
    for day in days:
        read_meters(operator, day, -4.1)


def read_meters(operator: Client, day: date, net_mw: float) -> None:
    readings = [
        {"participant": f"buyer{n}", "zone": "town", "net_mw": net_mw} for n in range(_PAIRS)
    ]
    operator.call("PUT", f"year/auctions/{day}/readings", {"readings": readings})


def seconds_of(work: Callable[[], object], repeats: int = _REPEATS) -> float:
    """The least of a few runs."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        runs.append(time.perf_counter() - started)
    return round(min(runs), 4)


def run(database_url: str | None) -> dict[str, Any]:
    with running_server(database_url) as (operator, _):

        def read(months: Sequence[str]) -> float:
            return seconds_of(lambda: [operator.call("GET", f"year/invoices/{m}") for m in months])

        def close(months: Sequence[str]) -> float:
            paths = [f"year/invoices/{month}/close" for month in months]
            return seconds_of(lambda: [operator.call("POST", path) for path in paths], 1)

        def take_out(name: str, last: date) -> float:
            path = f"year/{name}?from={_YEAR}-01-01&to={last}"
            return seconds_of(lambda: operator.call("GET", path))

        open_market(operator)
        fill(operator, date(_YEAR, 1, 1), date(_YEAR, 1, 31))
        alone_s = read(_MONTHS[:1])
        fill(operator, date(_YEAR, 2, 1), date(_YEAR, 12, 31))
        times = {"open_invoices": (read(_MONTHS[:1]), read(_MONTHS))}
        for name in ("prices", "schedule"):
            times[name] = take_out(name, date(_YEAR, 1, 31)), take_out(name, date(_YEAR, 12, 31))
        first_s, middle_s = close(_MONTHS[:1]), close(_MONTHS[1:-1])
        read_meters(operator, date(_YEAR, 1, 15), -4.2)
        december_s = read(_MONTHS[-1:])
        times["closing"] = first_s, round(first_s + middle_s + close(_MONTHS[-1:]), 4)
        times["closed_invoices"] = read(_MONTHS[:1]), read(_MONTHS)
    figures = {
        name: {"month_s": month_s, "year_s": year_s, "ratio": round(year_s / month_s, 1)}
        for name, (month_s, year_s) in times.items()
    }
    slowdown = round(december_s / alone_s, 2)
    is_linear = all(each["ratio"] <= MOST_YEAR_TO_MONTH for each in figures.values())
    return {
        **figures,
        "slowdown_after_eleven_closed_months": slowdown,
        "meets_targets": is_linear and slowdown <= MOST_SLOWDOWN,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database-url")
    figures = run(parser.parse_args().database_url)
    print(json.dumps(figures, indent=2))
    sys.exit(not figures["meets_targets"])


if __name__ == "__main__":
    main()
