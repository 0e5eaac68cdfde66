"""A scenario: what it changes in a base study."""

from collections.abc import Mapping, Sequence
from typing import Any

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.validation import within
from heatmarket.book.references import place_of

LISTS = {"zones": "zone", "pipes": "pipe", "orders": "order", "producers": "producer"}
_MERGED_BY_ID = {**LISTS, "buildings": "building"}

Document = Mapping[str, Any]


def changed(base: Document, changes: Document, source: str = "") -> dict[str, Any]:
    """`base` with `changes` laid over it. Neither is altered.

    Tables merge field by field, and `unset = [names]` in one takes fields out. Zones, pipes,
    orders, producers and a plan's buildings merge by id: a new id is added, and `remove = true`
    takes an item out. A list that is unset starts anew.
    """
    faults: list[Fault] = []
    document = _merged(base, changes, "", faults)
    for name, kind in _MERGED_BY_ID.items():
        kept = [] if name in _unset(changes) else base.get(name, [])
        if is_item_list(changes.get(name)) and is_item_list(kept):
            document[name] = _merged_items(kind, kept, changes[name], faults)
    if faults:
        raise InputError(faults, source)
    return document


def is_item_list(items: Any) -> bool:
    return isinstance(items, list | tuple) and all(isinstance(item, Mapping) for item in items)


def _unset(changes: Document) -> Sequence[Any]:
    names = changes.get("unset", [])
    return names if isinstance(names, list | tuple) else [names]


def _merged(base: Document, changes: Document, place: str, faults: list[Fault]) -> dict[str, Any]:
    merged = dict(base)
    for name in _unset(changes):
        if isinstance(name, str) and name in merged:
            del merged[name]
        else:
            problem = f"{quote(name)} is not stated in the base"
            faults.append(Fault(within(place, "unset"), problem, suggestion(name, base)))
    for name, value in changes.items():
        if isinstance(value, Mapping) and isinstance(merged.get(name), Mapping):
            merged[name] = _merged(merged[name], value, within(place, name), faults)
        elif name != "unset":
            merged[name] = value
    return merged


def _merged_items(
    kind: str, base: Sequence[Document], changes: Sequence[Document], faults: list[Fault]
) -> list[Document]:
    items: list[Document | None] = list(base)
    # An id that comes a second time is added, so that the study's own checks name it.
    unchanged = {str(item.get("id")): index for index, item in enumerate(base)}
    for number, change in enumerate(changes):
        place, remove = place_of(kind, change, number), change.get("remove", False)
        index = unchanged.pop(str(change.get("id")), None)
        fields = {name: value for name, value in change.items() if name != "remove"}
        if not isinstance(remove, bool):
            faults.append(Fault(within(place, "remove"), f"is {quote(remove)}", "give true"))
        elif index is not None:
            items[index] = None if remove else _merged(base[index], fields, place, faults)
        elif remove:
            remedy = suggestion(change.get("id"), unchanged)
            faults.append(Fault(place, "is to be removed, but the base has none", remedy))
        else:
            items.append(fields)
    return [item for item in items if item is not None]
