"""Small books as plain data, for tests of input, commands and reports."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
TOWN = ROOT / "orders" / "town" / "book.json"


def book(*orders, zones="AB", **fields):
    """Two periods, unless `fields` give `days` or `periods`. A zone is an id or an object."""
    horizon = {} if "days" in fields else {"periods": 2}
    zones = [{"id": zone} if isinstance(zone, str) else zone for zone in zones]
    return {"delivery_day": "2026-01-15", **horizon, "zones": zones, "orders": [*orders], **fields}


def offer(id="boiler", **fields):
    terms = {"type": "simple", "side": "sell", "zone": "A", "price": 20, "quantity_mw": 10}
    return {"id": id, **terms, **fields}


def bid(id="homes", **fields):
    return offer(id, **{"side": "buy", "price": 60, "quantity_mw": 5, **fields})


def stepped(order, *steps):
    plain = {name: value for name, value in order.items() if name not in ("price", "quantity_mw")}
    return {**plain, "steps": [{"price": price, "quantity_mw": mw} for price, mw in steps]}


def tank(id="tank", **fields):
    size = {"capacity_mwh": 10, "charge_mw": 2, "discharge_mw": 2}
    return {"id": id, "type": "storage", "zone": "A", **size, **fields}


def pipe(id="main", start="A", end="B", **fields):
    return {"id": id, "from": start, "to": end, "capacity_mw": 3, **fields}


def saved(folder, data, name="book.json"):
    path = folder / name
    path.write_text(json.dumps(data), encoding="utf-8")
    return path
