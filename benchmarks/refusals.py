"""What it costs the service to refuse: `python -m benchmarks.refusals`.

It starts its own server on a new SQLite file, or on the empty database that --database-url names,
and caps its memory. Each request is far past one limit, and within that on a body's size. The exit
status is 1 if one is not refused as expected, or takes over a second. It needs Linux.
"""

import argparse
import io
import json
import re
import resource
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlencode

from benchmarks.service import Client, cpu_seconds, running_server
from heatmarket.files.table_output import Table, xlsx_bytes

MOST_SECONDS = 1.0
MOST_ADDED_MB = 250

_DAY = date.today() + timedelta(days=30)
_ORDERS = f"/v1/markets/town/auctions/{_DAY}/orders"
_OFFER = {"type": "simple", "side": "sell", "zone": "A", "price": 20, "quantity_mw": 1}
_HEADER = ["id", *_OFFER]
_FORM = "application/x-www-form-urlencoded"
_SHEET = "xl/worksheets/sheet1.xml"


@dataclass(frozen=True)
class Case:
    """A request, and words that its refusal holds."""

    name: str
    method: str
    path: str
    body: bytes
    words: str
    content_type: str = "application/json"
    is_operators: bool = False


@dataclass(frozen=True)
class Refusal:
    """What the server answered, and what that cost it."""

    status: int
    text: str
    seconds: float
    cpu_seconds: float
    added_mb: float

    def fits(self, case: Case) -> bool:
        return self.status in (400, 403, 422) and case.words in self.text


def _json(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()


def json_cases() -> Iterator[Case]:
    keys = {f"k{number}": 0 for number in range(100_000)}
    bad = [-1] * 850_000
    steps = [{"price": [""] * 24, "quantity_mw": [-1] * 24}] * 5_000
    unknown, negative = "is not a known field", "of at least 0"
    source = {"type": "stream", "heat_mw": 1, "hot_c": 35, "cold_c": 25}
    producer = {"zone": "A", "capacity_mw": 1}
    town = "/v1/markets/town"
    puts = {
        f"{_ORDERS}/x": (
            ("order: 100,000 unknown fields", _OFFER | keys, unknown),
            ("order: a bad series", _OFFER | {"quantity_mw": bad}, negative),
            ("order: a long series", _OFFER | {"price": bad}, "has 850000 values"),
            ("order: 5,000 bad steps", _OFFER | {"steps": steps}, negative),
            ("order: unknown fields in a step", _OFFER | {"steps": [keys]}, unknown),
            ("order: a million steps", _OFFER | {"steps": [0] * 10**6}, "1,000,000 steps"),
            ("order: a million lists", _OFFER | {"price": [[]] * 10**6}, "lists and objects"),
            ("offer: a bad series", {"type": "availability", "min_mw": bad}, "min_mw"),
        ),
        f"{town}/standing-orders/x": (
            ("standing order: a bad series", _OFFER | {"quantity_mw": bad}, negative),
        ),
        f"{town}/producers/x": (
            ("producer: 100,000 unknown fields", producer | keys, unknown),
            ("producer: a bad series", producer | {"available_mw": bad}, negative),
        ),
        f"{town}/assessments/x": (
            ("assessment: 100,000 unknown fields", {"source": source | keys}, unknown),
            ("assessment: a bad curve", {"network": {"curve": [{}] * 150_000}}, "is missing"),
        ),
    }
    for path, cases in puts.items():
        yield from (Case(name, "PUT", path, _json(data), words) for name, data, words in cases)
    pipe = {"id": "p", "from": "A", "to": "B", "capacity_mw": bad}
    for name, method, path, data, words in (
        ("network: a bad series", "PUT", "", {"zones": [], "pipes": [pipe]}, negative),
        ("network: 150,000 bad zones", "PUT", "", {"zones": [{}] * 150_000}, "is missing"),
        ("capacity: a bad series", "PUT", f"/auctions/{_DAY}/pipes/p", pipe, negative),
        ("participant: unknown fields", "POST", "/participants", keys, unknown),
        (
            "correction: bad capacities",
            "POST",
            f"/auctions/{_DAY}/supersede",
            {"reason": "x", "capacities": keys},
            "give an object",
        ),
    ):
        yield Case(name, method, town + path, _json(data), words, is_operators=True)


def file_cases() -> Iterator[Case]:
    def many(count: int, **fields: object) -> bytes:
        return _json([_OFFER | {"id": f"o{number}"} | fields for number in range(count)])

    def csv(rows: Iterable[Iterable[object]]) -> bytes:
        return "\n".join(",".join(map(str, row)) for row in rows).encode()

    offers = [[f"o{number}", *_OFFER.values()] for number in range(100_000)]
    long_form = [[f"o{n // 24}", "simple", "sell", "A", "x", 1, n % 24 + 1] for n in range(96_000)]
    blocks = [
        _OFFER | {"type": "block", "id": f"{'ab' * 60}{n}", "parent": f"{'ba' * 60}{n}"}
        for n in range(1_000)
    ]
    steps: list[list[object]] = [["o", number, 20] for number in range(100_000)]
    over = "limit of 1,000 orders"
    for name, body, words in (
        ("JSON: 40,000 orders", many(40_000), "40,000 orders"),
        ("JSON: 1,000 bad series", many(1_000, quantity_mw=[-1] * 1_200), "of at least 0"),
        ("JSON: 1,000 bad offers", many(1_000, type="availability", min_mw=[-1] * 1_200), "min_mw"),
        ("JSON: 1,000 unknown parents", _json(blocks), "is not a block"),
        ("TOML: 300,000 orders", b"[[orders]]\n" * 300_000, "more than the limit"),
        ("CSV: 100,000 orders", csv([_HEADER, *offers]), over),
        ("CSV: a million rows", b"id\n" + b"a\n" * 10**6, "lines"),
        ("CSV: 30,000 columns", csv([["id", *range(30_000)]]), "columns"),
        ("CSV: 24,000 bad cells", csv([[*_HEADER, "period"], *long_form[:24_000]]), "not a number"),
        ("xlsx: 100,000 orders", _workbook(offers), over),
        ("xlsx: 4,000 orders in long form", _workbook(long_form, [*_HEADER, "period"]), over),
        ("xlsx: 100,000 steps", _workbook(steps, ["id", "step", "price"]), "5,000 steps"),
        ("xlsx: 200,000 rows of no table", _workbook([[n] for n in range(200_000)], ()), "header"),
        ("xlsx: 300,000 rows", _workbook([[f"o{n % 9}"] for n in range(300_000)]), "rows"),
        ("xlsx: a million styles", _workbook([], styles=b"<xf/>" * 10**6), "styles"),
    ):
        yield Case(name, "POST", _ORDERS, body, words, "application/octet-stream")


def form_cases(csrf: str) -> Iterator[Case]:
    page = "/markets/town"
    fields = {"csrf": csrf, "day": _DAY, "id": "x", **_OFFER}
    for name, path, body, words in (
        ("form: a long series", "orders", fields | {"price": "x " * 10**6}, "maximum size"),
        ("form: a bad series", "orders", fields | {"price": "x " * 20_000}, "type a number"),
        ("form: a long cost", "producers", fields | {"cop": "%" * 10**6}, "maximum size"),
    ):
        yield Case(name, "POST", f"{page}/{path}", urlencode(body).encode(), words, _FORM)
    yield Case("form: no fields", "POST", "/sign-in", b"&" * 3_900_000, "load the page", _FORM)
    parts = [f'name="{name}"\r\n\r\n{fields[name]}' for name in ("csrf", "day")]
    long_price = [*parts, 'name="price"\r\n\r\n' + "1 " * 1_900_000]
    parts.append('name="file"; filename="a.csv"\r\n\r\n' + "\r\n--cut-" * 450_000)
    for name, path, sent, words in (
        ("form: a long file", "orders/upload", parts, "lines"),
        ("form: a long series in parts", "orders", long_price, "maximum size"),
    ):
        form = "".join(f"--cut\r\nContent-Disposition: form-data; {part}\r\n" for part in sent)
        kind = "multipart/form-data; boundary=cut"
        yield Case(name, "POST", f"{page}/{path}", f"{form}--cut--\r\n".encode(), words, kind)


def _workbook(
    rows: list[list[object]], header: Iterable[str] = _HEADER, styles: bytes = b""
) -> bytes:
    """Its sheet is written as text, which is many times quicker than by a library."""

    def cell(value: object) -> str:
        is_text = isinstance(value, str)
        return f'<c t="str"><v>{value}</v></c>' if is_text else f"<c><v>{value}</v></c>"

    cells = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in [[*header], *rows])
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx_bytes({"orders": Table(["id"], [])}))) as plain,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for name in plain.namelist():
            xml = plain.read(name).replace(b"</cellXfs>", styles + b"</cellXfs>")
            sheet = f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
            changed.writestr(name, sheet if name == _SHEET else xml)
    return content.getvalue()


def _sign_in(client: Client) -> tuple[str, str]:
    """The session's cookie, and the token that its forms carry."""

    def call(method: str, path: str, cookie: str, body: str = "") -> tuple[str, str]:
        client.connection.request(method, path, body, {"Cookie": cookie, "Content-Type": _FORM})
        reply = client.connection.getresponse()
        csrf = re.search(r'name="csrf" value="(\w+)"', reply.read().decode())
        return reply.getheader("Set-Cookie", cookie).partition(";")[0], csrf[1] if csrf else ""

    cookie, csrf = call("GET", "/sign-in", "")
    cookie, _ = call("POST", "/sign-in", cookie, urlencode({"csrf": csrf, "token": client.token}))
    return call("GET", "/markets/town/orders", cookie)


def _memory_mb(process_id: int, kind: str) -> float:
    status = Path(f"/proc/{process_id}/status").read_text()
    return int(re.findall(rf"{kind}:\s*(\d+)", status)[0]) / 1000


def refusals(database_url: str | None, cases: Iterable[Case]) -> Iterator[tuple[Case, Refusal]]:
    """Send `cases` and the forms in turn, to a server that may add only `MOST_ADDED_MB`."""
    # A caller whose bodies are this large would soon be told to wait.
    with running_server(database_url, REQUEST_BURST="1000000") as (operator, process_id):
        pipe = {"id": "p", "from": "A", "to": "B", "capacity_mw": 1}
        operator.call("PUT", "town", {"zones": [{"id": "A"}, {"id": "B"}], "pipes": [pipe]})
        sender = operator.admit("town", "sender")
        cookie, csrf = _sign_in(sender)
        cap_bytes = int((_memory_mb(process_id, "VmData") + MOST_ADDED_MB) * 1e6)
        resource.prlimit(process_id, resource.RLIMIT_DATA, (cap_bytes, cap_bytes))
        resting_mb = _memory_mb(process_id, "VmRSS")
        for case in (*cases, *form_cases(csrf)):
            client = operator if case.is_operators else sender
            headers = {"Authorization": f"Bearer {client.token}", "Cookie": cookie}
            headers["Content-Type"] = case.content_type
            started = time.perf_counter()
            cpu_before_s = cpu_seconds(process_id)
            client.connection.request(case.method, case.path, case.body, headers)
            reply = client.connection.getresponse()
            text = reply.read().decode()
            seconds = time.perf_counter() - started
            client.connection.close()
            added_mb = _memory_mb(process_id, "VmHWM") - resting_mb
            yield (
                case,
                Refusal(
                    reply.status, text, seconds, cpu_seconds(process_id) - cpu_before_s, added_mb
                ),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database-url")
    cases = [*json_cases(), *file_cases()]
    has_miss = False
    print("| request | kB | status | seconds | CPU seconds | MB added so far |\n|-|-:|-:|-:|-:|-:|")
    for case, refusal in refusals(parser.parse_args().database_url, cases):
        times = f"{refusal.seconds:.2f} | {refusal.cpu_seconds:.2f}"
        figures = f"{refusal.status} | {times} | {refusal.added_mb:.0f}"
        print(f"| {case.name} | {len(case.body) // 1000:,} | {figures} |")
        if not refusal.fits(case):
            print(f"  expected {case.words!r} in: {refusal.text[:300]}", file=sys.stderr)
        has_miss |= not refusal.fits(case) or refusal.seconds > MOST_SECONDS
    sys.exit(has_miss)


if __name__ == "__main__":
    main()
