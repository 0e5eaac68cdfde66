"""Checks across items: ids are unique, and zones and parents exist.

They read the raw items, so that a fault elsewhere in an item hides none of them.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from heatmarket.base.errors import Fault, quote, suggestion

RawItems = Sequence[Mapping[str, Any]]
"""Zones, pipes or orders as a file states them, before any is validated."""

# Finding the nearest name reads every known one, which is too slow for thousands of faults.
_MOST_SUGGESTIONS = 20


def place_of(kind: str, item: Mapping[str, Any], index: int) -> str:
    """How a message names an item: by its id, or else by its position."""
    name = _text(item, "id")
    return f"{kind} {quote(name)}" if name else f"{kind} number {index + 1}"


def reference_faults(zones: RawItems, pipes: RawItems, orders: RawItems) -> Iterator[Fault]:
    for kind, items in (("zone", zones), ("pipe", pipes), ("order", orders)):
        counts = Counter(name for item in items if (name := _text(item, "id")))
        for name, count in counts.items():
            if count > 1:
                yield Fault(f"{kind} {quote(name)}", f"{count} {kind}s have this id", "rename one")
    yield from _unknown("pipe", pipes, ("from", "to", "from_zone", "to_zone"), "zone", zones)
    yield from _unknown("order", orders, ("zone",), "zone", zones)
    blocks = [order for order in orders if order.get("type") == "block"]
    yield from _unknown("order", blocks, ("parent",), "block", blocks)
    yield from cycle_faults({_text(block, "id"): _text(block, "parent") for block in blocks})


def _text(item: Mapping[str, Any], field: str) -> str:
    value = item.get(field)
    return value if isinstance(value, str) else ""


def _unknown(
    kind: str, items: RawItems, fields: tuple[str, ...], target_kind: str, targets: RawItems
) -> Iterator[Fault]:
    known = {name for target in targets if (name := _text(target, "id"))}
    remedies: dict[str, str] = {}
    for index, item in enumerate(items):
        for field in fields:
            if (name := _text(item, field)) and name not in known:
                if name not in remedies and len(remedies) < _MOST_SUGGESTIONS:
                    remedies[name] = suggestion(name, known)
                yield Fault(
                    f"{place_of(kind, item, index)}, {field}",
                    f"{quote(name)} is not a {target_kind} of this book",
                    remedies.get(name, f"name a {target_kind} that it has"),
                )


def cycle_faults(parents: Mapping[str, str]) -> Iterator[Fault]:
    """`parents` holds each block's parent by id, and "" where it has none."""
    walked_from: dict[str, str] = {}
    for start in parents:
        path = []
        name = start
        while name and name in parents and name not in walked_from:
            walked_from[name] = start
            path.append(name)
            name = parents[name]
        if walked_from.get(name) == start and path:
            circle = " -> ".join(quote(member) for member in [*path[path.index(name) :], name][:12])
            problem = f"the parents form a circle: {circle}"
            yield Fault(f"order {quote(name)}, parent", problem, "remove one of these links")
