"""Writes book.json: the bids that the plants of year.toml form for one winter day.

Run it as: python make_book.py
"""

import json
import re
from pathlib import Path

from heatmarket.studies.books import Books
from heatmarket.studies.reader import read_study

DAY = "2026-01-20"
HERE = Path(__file__).parent


def book():
    study = read_study(HERE / "year.toml", {"start": DAY, "end": DAY, "look_ahead_days": 0})
    whole = Books(study).plain(study.windows()[0])
    names = {"delivery_day", "timezone", "zones", "pipes", "orders"}
    text = whole.model_dump_json(include=names, exclude_unset=True)
    data = json.loads(text, parse_float=lambda number: float(f"{float(number):.4g}"))
    for order in data["orders"]:
        if order["type"] == "storage":
            # One day sees no tomorrow, so it must leave the tank as full as it found it.
            order["final_min_mwh"] = order["initial_mwh"]
    return data


if __name__ == "__main__":
    # Each series stands on one line.
    text = re.sub(r"(?<=[\d\[])(,?)\n +(?=[-\d\]])", r"\1 ", json.dumps(book(), indent=2))
    text = text.replace("[ ", "[").replace(" ]", "]").replace("\n ]", "\n  ]")
    (HERE / "book.json").write_text(text + "\n", newline="\n")
