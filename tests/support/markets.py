"""A small market, and callers that drive it over HTTP."""

import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

OPERATOR_TOKEN = "the-operators-token-in-these-tests"
NETWORK = {
    "timezone": "Europe/Zagreb",
    "zones": [{"id": "A"}, {"id": "B"}],
    "pipes": [{"id": "AB", "from": "A", "to": "B", "capacity_mw": 10}],
}


def sell(price=20, quantity_mw=10, zone="A", **more):
    order = {"type": "simple", "side": "sell", "zone": zone}
    return {**order, "price": price, "quantity_mw": quantity_mw, **more}


def buy(price=50, quantity_mw=4, zone="A", **more):
    return sell(price, quantity_mw, zone, side="buy", **more)


def block(price=20, quantity_mw=1, **more):
    return sell(price, quantity_mw, type="block", **more)


def unit(price=20, quantity_mw=10, **more):
    return sell(price, quantity_mw, type="unit", **more)


def tank(**more):
    size = {"capacity_mwh": 100, "charge_mw": 5, "discharge_mw": 5}
    return {"type": "storage", "zone": "A", **size, **more}


def ok(reply):
    assert reply.is_success, reply.text
    return reply.json() if reply.content else None


def refused(reply, status, code):
    """The text of a problem document of this status and code."""
    assert (reply.status_code, reply.json().get("code")) == (status, code), reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    return "\n".join([problem["detail"], *(" ".join(f.values()) for f in problem["faults"])])


def invalid(reply):
    return refused(reply, 422, "invalid_content")


@dataclass
class Caller:
    """A path that starts with no slash lies under the market."""

    http: httpx.Client
    token: str | None = None
    market: str = "town"

    def call(self, method, path, json=None, headers=None, **more):
        bearer = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        url = path if path.startswith("/") else f"/v1/markets/{self.market}/{path}".rstrip("/")
        return self.http.request(method, url, json=json, headers=bearer | (headers or {}), **more)

    def get(self, path, **params):
        return self.call("GET", path, params=params)

    def put(self, path, json, **params):
        return self.call("PUT", path, json, params=params)

    def post(self, path, json=None, **params):
        return self.call("POST", path, json, params=params)

    def delete(self, path):
        return self.call("DELETE", path)

    def admit(self, name, **limits):
        token = ok(self.post("participants", {"id": name, **limits}))["token"]
        return Caller(self.http, token, self.market)

    def send(self, day, /, **orders):
        """Orders by id. With no day they are standing."""
        items = [{"id": name, **order} for name, order in orders.items()]
        return self.post(orders_of(day), items)

    def order_ids(self, day):
        return [order["id"] for order in ok(self.get(orders_of(day)))["orders"]]

    def state(self, day):
        return ok(self.get(f"auctions/{day}"))["state"]

    def results(self, day, **params):
        return ok(self.get(f"auctions/{day}/results", **params))


def orders_of(day, order_id=""):
    base = f"auctions/{day}/orders" if day else "standing-orders"
    return f"{base}/{order_id}" if order_id else base


def wait_for(condition, seconds=90):
    """What `condition` returns, as soon as that is true. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the wait did not end"
        time.sleep(0.02)
    return value


class Process:
    """A `heatmarket` command that runs by itself, and writes all that it says to a file."""

    def __init__(self, arguments, folder, environment):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("HEATMARKET_")}
        self._log = Path(folder) / f"process-{time.monotonic_ns()}.log"
        with self._log.open("w") as log:
            self.popen = subprocess.Popen(
                [sys.executable, "-m", "heatmarket", *map(str, arguments)],
                cwd=folder,
                env=inherited | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def output(self):
        return self._log.read_text()

    def said(self, pattern):
        """Wait for the pattern, and return its last group."""

        def search():
            has_ended = self.popen.poll() is not None
            found = re.search(pattern, self.output)
            assert found or not has_ended, self.output
            return found

        found = wait_for(search)
        return found[found.lastindex or 0]

    def client(self):
        return httpx.Client(base_url=self.said(r"at (http://\S+)\n"), timeout=60, trust_env=False)

    def end(self, signal_number=signal.SIGTERM):
        self.popen.send_signal(signal_number)
        return self.popen.wait(60)
