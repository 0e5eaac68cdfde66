"""Zones or pipes as the rows of a form. What a row does not show stays as it is stored."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, NamedTuple

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.validation import within
from heatmarket_api.pages import forms
from heatmarket_api.pages.faults import FormProblem, reworded
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.setup import fields
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

MOST_ROWS = 200
"""A longer list is edited as JSON."""
_BLANK_ROWS = 2
_MORE_ROWS = 5


class RowKind(NamedTuple):
    noun: str
    main: Sequence[FormField]
    more: Sequence[FormField]
    """Those that are folded away."""

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    def fields(self) -> list[FormField]:
        return [*self.main, *self.more]

    def key(self, number: int, name: str) -> str:
        return f"{self.noun}-{number}-{name}"

    def flat(self, item: StoredDocument) -> StoredDocument:
        """With the fields of a zone's inertia beside its own."""
        inertia = item.get("inertia") or {}
        return item | {name: inertia[name] for name in fields.OF_INERTIA if name in inertia}

    def unshown(self, item: StoredDocument) -> StoredDocument:
        """What only the JSON states."""
        shown = {field.name for field in self.fields}
        rest = {name: value for name, value in item.items() if name not in {*shown, "inertia"}}
        inertia = {n: v for n, v in (item.get("inertia") or {}).items() if n not in shown}
        return rest | ({"inertia": inertia} if inertia else {})


ZONES = RowKind("zone", fields.MAIN_OF_ZONE, fields.MORE_OF_ZONE)
PIPES = RowKind("pipe", fields.MAIN_OF_PIPE, fields.MORE_OF_PIPE)


class ShownRow(NamedTuple):
    number: int
    was: str
    """The name under which it is stored. A new row has none."""
    main: list[FormField]
    more: list[FormField]
    has_more: bool
    """Whether any of the folded fields is filled."""
    has_unshown: bool


@dataclass
class TypedRow:
    number: int
    was: str
    item: StoredDocument


def texts_of(kind: RowKind, items: Sequence[StoredDocument]) -> dict[str, str]:
    """The form as it stands before anything is typed."""
    texts: dict[str, str] = {}
    for number, item in enumerate(items, start=1):
        shown = forms.shown(kind.flat(item), kind.fields) | {"was": item["id"]}
        texts |= {kind.key(number, name): text for name, text in shown.items()}
    blank = range(len(items) + 1, len(items) + _BLANK_ROWS + 1)
    return texts | {kind.key(number, "id"): "" for number in blank}


def shown_rows(
    kind: RowKind, items: Sequence[StoredDocument], texts: Mapping[str, Any]
) -> list[ShownRow]:
    stored = {item["id"]: item for item in items}
    last = len(_numbers(kind, texts)) + (_MORE_ROWS if texts.get("more") else 0)
    rows = []
    for number in range(1, max(last, 1) + 1):
        was = str(texts.get(kind.key(number, "was"), ""))
        main, more = (
            [field._replace(name=kind.key(number, field.name)) for field in some]
            for some in (kind.main, kind.more)
        )
        has_more = any(texts.get(field.name) for field in more)
        has_unshown = bool(kind.unshown(stored.get(was, {})))
        rows.append(ShownRow(number, was, main, more, has_more, has_unshown))
    return rows


def typed_rows(
    kind: RowKind, items: Sequence[StoredDocument], form: Mapping[str, Any]
) -> list[TypedRow]:
    """Those that are neither blank nor ticked for removal."""
    stored = {item["id"]: item for item in items}
    rows, faults = [], []
    for number in _numbers(kind, form):
        texts = {each.name: str(form.get(kind.key(number, each.name), "")) for each in kind.fields}
        was = str(form.get(kind.key(number, "was"), ""))
        if form.get(kind.key(number, "remove")) or not (was or "".join(texts.values()).strip()):
            continue
        try:
            rows.append(TypedRow(number, was, _item(kind, stored.get(was, {}), texts)))
        except InputError as error:
            faults += [(number, fault) for fault in error.faults]
    if faults:
        raise _marked(kind, form, faults)
    return rows


def refusal_of(
    kind: RowKind, rows: Sequence[TypedRow], form: Mapping[str, Any], error: InputError
) -> FormProblem:
    """The faults of a network that holds these rows, each at its row's field."""
    located = [_located(kind, rows, fault) for fault in error.faults]
    # A zone's faulty name is a fault of its pipes too, which goes when the name is mended.
    return _marked(kind, form, [(row, fault) for row, fault in located if row] or located)


def _numbers(kind: RowKind, texts: Mapping[str, Any]) -> list[int]:
    return list(takewhile(lambda number: kind.key(number, "id") in texts, count(1)))


def _item(kind: RowKind, stored: StoredDocument, texts: Mapping[str, str]) -> StoredDocument:
    before = kind.flat(stored)
    untouched = {n for n, text in forms.shown(before, kind.fields).items() if text == texts[n]}
    typed = forms.filled(texts, [field for field in kind.fields if field.name not in untouched])
    typed |= {name: before[name] for name in untouched}
    item = kind.unshown(stored)
    inertia = {name: typed.pop(name) for name in fields.OF_INERTIA if name in typed}
    is_given_up = "inertia" in stored and not inertia.keys() & fields.SIZE_OF_INERTIA
    inertia = item.pop("inertia", {}) | inertia
    return typed | item | ({"inertia": inertia} if inertia and not is_given_up else {})


def _located(kind: RowKind, rows: Sequence[TypedRow], fault: Fault) -> tuple[int, Fault]:
    """Its row's number, or 0, and the fault with its place within that row."""
    place = re.sub(r"^on [\d-]+, ", "", fault.place)
    # Of two rows with one name, the later is the one to mend.
    for index, row in reversed(list(enumerate(rows, start=1))):
        for start in (f"{kind.plural}[{index}]", f"{kind.noun} {quote(row.item.get('id'))}"):
            if place.startswith(start):
                field = place.removeprefix(start).lstrip("., ").removeprefix("inertia.")
                problem = fault.problem.replace("this id", "this name")
                return row.number, Fault(field or "id", problem, fault.remedy)
    return 0, fault


def _marked(
    kind: RowKind, form: Mapping[str, Any], faults: Iterable[tuple[int, Fault]]
) -> FormProblem:
    worded = []
    marks: dict[str, str] = {}
    for number, fault in faults:
        plain = reworded(ProblemError.of_input(InputError([fault])), kind.fields)
        assert isinstance(plain, FormProblem)
        name = str(form.get(kind.key(number, "id"), "")).strip()
        row = f"{kind.noun} {quote(name)}" if name else f"row {number}" if number else ""
        (each,) = plain.faults
        worded.append(Fault(within(row, each.place), each.problem, each.remedy))
        marks |= {kind.key(number, field): mark for field, mark in plain.marks.items()}
    return FormProblem(ProblemError.of_input(InputError(worded)), worded, marks)
