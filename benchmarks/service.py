"""The service under load, on loopback: `python -m benchmarks.service`.

It starts its own server on a new SQLite file, or on the empty database that --database-url names.
Each client is a participant that sends one order of 24 prices and quantities, waits for the
acknowledgement, and sends the next. That is measured twice: in quiet, and while the server's worker
clears a large auction of another market. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import re
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from benchmarks.books import make_book

LEAST_ORDERS_PER_S = 150
MOST_SLOWDOWN = 2.0

_MOST_ORDERS_OF_A_CLIENT = 5_000
_LONGEST_CLEARING_S = 180
_IDS_OF_A_CLIENT = 100
_ORDERS_IN_A_FILE = 500


@dataclass(frozen=True)
class Phase:
    """What the clients counted and timed in one phase."""

    seconds: float
    acknowledged: int
    refused: int
    server_errors: int
    orders_per_s: float
    median_ms: float
    p99_ms: float


@dataclass(frozen=True)
class Client:
    """The standard library's client, which leaves most of the machine to the server."""

    connection: HTTPConnection
    token: str

    def send(self, method: str, path: str, data: object = None) -> tuple[int, bytes]:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        self.connection.request(method, f"/v1/markets/{path}", json.dumps(data).encode(), headers)
        reply = self.connection.getresponse()
        return reply.status, reply.read()

    def call(self, method: str, path: str, data: object = None) -> Any:
        with closing(self.connection):
            status, content = self.send(method, path, data)
        if status >= 300:
            raise SystemExit(f"{method} {path}: {status} {content.decode()}")
        return json.loads(content)

    def admit(self, market: str, name: str) -> "Client":
        token = self.call("POST", f"{market}/participants", {"id": name})["token"]
        return Client(HTTPConnection("127.0.0.1", self.connection.port, timeout=60), token)


@contextmanager
def running_server(database_url: str | None, **settings: str) -> Iterator[tuple[Client, int]]:
    """Yields the operator, and the id of the server's process."""
    token = secrets.token_urlsafe(32)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("HEATMARKET_")}
    environment |= {
        "HEATMARKET_OPERATOR_TOKEN": token,
        "HEATMARKET_DATABASE_URL": database_url or "",
        **{f"HEATMARKET_{name}": value for name, value in settings.items()},
    }
    command = [sys.executable, "-m", "heatmarket", "serve", "--port", "0"]
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(folder, "log").open("w") as log,
        subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        ) as server,
    ):
        try:
            if not (
                port := re.search(r":(\d+)$", server.stdout.readline() if server.stdout else "")
            ):
                raise SystemExit(Path(folder, "log").read_text())
            yield Client(HTTPConnection("127.0.0.1", int(port[1]), timeout=60), token), server.pid
        finally:
            server.terminate()


def cpu_seconds(process_id: int) -> float:
    """What a process has used so far, on Linux."""
    fields = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = map(int, fields[11:13])
    return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")


def enter_book(operator: Client, book: dict[str, Any], day: date) -> None:
    """The market `large`, with the book's orders shared among participants."""
    network = {name: part for name, part in book.items() if name not in ("orders", "delivery_day")}
    operator.call("PUT", "large", network)
    for start in range(0, len(book["orders"]), _ORDERS_IN_A_FILE):
        orders = book["orders"][start : start + _ORDERS_IN_A_FILE]
        operator.admit("large", f"p{start}").call("POST", f"large/auctions/{day}/orders", orders)


def measure(clients: list[Client], day: date, is_over: Callable[[float], bool]) -> Phase:
    """`is_over` is given the seconds that have passed."""
    is_running = True
    started = time.perf_counter()

    def keep_sending(client: Client) -> list[tuple[int, float]]:
        answers: list[tuple[int, float]] = []
        while is_running and (number := len(answers)) < _MOST_ORDERS_OF_A_CLIENT:
            # Every order differs from the last of its id, so each is a new version on the disk.
            series = {
                "price": [20 + number / 100 + h for h in range(24)],
                "quantity_mw": [5.5] * 24,
            }
            order = {"type": "simple", "side": "sell", "zone": "town", **series}
            path = f"busy/auctions/{day}/orders/o{number % _IDS_OF_A_CLIENT}"
            sent = time.perf_counter()
            answers.append((client.send("PUT", path, order)[0], time.perf_counter() - sent))
        client.connection.close()
        return answers

    with ThreadPoolExecutor(len(clients)) as pool:
        senders = [pool.submit(keep_sending, client) for client in clients]
        try:
            while not is_over(time.perf_counter() - started):
                time.sleep(0.25)
        finally:
            is_running = False
    seconds = time.perf_counter() - started
    statuses, latencies_s = zip(
        *(answer for sender in senders for answer in sender.result()), strict=True
    )
    acknowledged = sum(status < 300 for status in statuses)
    return Phase(
        seconds=round(seconds, 1),
        acknowledged=acknowledged,
        refused=sum(300 <= status < 500 for status in statuses),
        server_errors=sum(status >= 500 for status in statuses),
        orders_per_s=round(acknowledged / seconds, 1),
        median_ms=round(1000 * statistics.median(latencies_s), 1),
        p99_ms=round(1000 * statistics.quantiles(latencies_s, n=100)[-1], 1),
    )


def run(
    book_name: str, client_count: int, seconds: float, database_url: str | None, **settings: str
) -> dict[str, Any]:
    day = date.today() + timedelta(days=30)
    book = make_book(book_name)
    with running_server(database_url, **settings) as (operator, _):
        # The books are made for days of 24 hours, which in UTC every day is.
        enter_book(operator, book | {"timezone": "UTC"}, day)
        operator.call("PUT", "busy", {"zones": [{"id": "town"}]})
        clients = [operator.admit("busy", f"c{number}") for number in range(client_count)]
        quiet = measure(clients, day, lambda passed: passed >= seconds)

        def state() -> str:
            return str(operator.call("GET", f"large/auctions/{day}")["state"])

        operator.call("POST", f"large/auctions/{day}/clear")
        clearing = measure(
            clients,
            day + timedelta(days=1),
            lambda s: s > _LONGEST_CLEARING_S or state() != "closed",
        )
        auction = {"book": book_name, "orders": len(book["orders"]), "state": state()}
    slowdown = clearing.median_ms / quiet.median_ms
    is_clean = not any(phase.refused or phase.server_errors for phase in (quiet, clearing))
    is_fast = quiet.orders_per_s >= LEAST_ORDERS_PER_S and slowdown <= MOST_SLOWDOWN
    return {
        "clients": client_count,
        "quiet": asdict(quiet),
        "while_clearing": asdict(clearing),
        "auction": auction,
        "slowdown": round(slowdown, 2),
        "meets_targets": is_clean and is_fast and auction["state"] == "published",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--book", default="metro", choices=("city", "metro"))
    parser.add_argument("--clients", type=int, default=20, choices=range(1, 101), metavar="N")
    parser.add_argument("--seconds", type=float, default=10, help="of the quiet phase, up to 60")
    parser.add_argument("--database-url")
    parser.add_argument("--pool-size", default="", help="in place of the server's default")
    options = parser.parse_args()
    figures = run(
        options.book,
        options.clients,
        min(options.seconds, 60),
        options.database_url,
        DATABASE_POOL_SIZE=options.pool_size,
    )
    print(json.dumps(figures, indent=2))
    sys.exit(not figures["meets_targets"])


if __name__ == "__main__":
    main()
