"""The fields of a form, and the plain data that a filled form stands for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from heatmarket.base.errors import Fault, InputError
from heatmarket.base.fields import Model
from heatmarket.book.calendar import Day
from heatmarket.files.tables.numbers import CellError
from heatmarket_api.market.names import OwnId, ShortId
from heatmarket_api.market.participants import parsed
from heatmarket_api.pages.carried import file_in as file_in
from heatmarket_api.pages.form_numbers import (
    number_text,
    read_number,
    reader_of,
    share_of,
    split_series,
)
from heatmarket_api.store.documents import StoredDocument

ActionT = TypeVar("ActionT")
FieldKind = Literal[
    "text", "long_text", "number", "percent", "series", "choice", "check", "date", "time", "file"
]
FieldChoices = Sequence[str | tuple[str, str]]
"""Each is a value, or a value and the words that stand for it."""


class FormField(NamedTuple):
    """One input of a form. `name` is the model's field that it fills.

    Its page puts the market's currency into the label and the hint.
    """

    name: str
    label: str
    kind: FieldKind = "number"
    is_required: bool = False
    hint: str = ""
    choices: FieldChoices = ()
    blank: str = ""
    """What holds if it is left empty."""

    @property
    def short_label(self) -> str:
        """Without its unit and its default, for a sentence."""
        return re.split(r", | \(| ?\{", self.label)[0]


class FieldsError(InputError):
    """Faults whose places begin with the names of `fields`."""

    def __init__(self, faults: Iterable[Fault], fields: Sequence[FormField]) -> None:
        super().__init__(faults)
        self.fields = fields


ID = FormField("id", "Name", "text", True)
ZONE = FormField("zone", "Zone", "choice", True)
UNIT_FIELDS = (
    FormField("min_mw", "Minimum load, MW", "series"),
    FormField("start_cost", "Cost of a start, {currency}"),
    FormField("running_cost_per_h", "Cost of an hour on, {currency}", "series"),
    FormField("min_up_hours", "Shortest run, hours"),
    FormField("min_down_hours", "Shortest rest, hours"),
)


class _Keys(Model):
    """The fields of a form that say what it acts on."""

    day: Day | None = None
    id: OwnId | None = None
    name: ShortId | None = None


def filled(form: Mapping[str, Any], fields: Sequence[FormField]) -> StoredDocument:
    """Blank fields and files are left out. A box that is not ticked is false."""
    stated: StoredDocument = {}
    faults: list[Fault] = []
    for field in fields:
        text = str(form.get(field.name, "")).strip()
        if field.kind == "check":
            stated[field.name] = bool(text)
        elif text and field.kind != "file":
            stated[field.name] = _value(field, text, faults)
    if faults:
        raise FieldsError(faults, fields)
    return stated


def shown(stored: Mapping[str, Any], fields: Sequence[FormField]) -> dict[str, str]:
    """The texts from which `filled` gives `stored` again."""
    known = (field for field in fields if stored.get(field.name) is not None)
    return {field.name: _text(field, stored[field.name]) for field in known}


def chosen_action(form: Mapping[str, Any], actions: Mapping[str, ActionT]) -> ActionT:
    """That of the button that was pressed, on a page whose forms share one address."""
    if (name := str(form.get("action"))) not in actions:
        raise InputError([Fault("", "no button of this page was pressed", "press one")])
    return actions[name]


def key_in(form: Mapping[str, Any], key: Literal["day", "id", "name"]) -> Any:
    """The day, an order's id, or a market's or a participant's name. A blank one is refused."""
    return getattr(parsed(_Keys, {key: form.get(key, "")}), key)


def _value(field: FormField, text: str, faults: list[Fault]) -> object:
    if field.kind not in ("number", "percent", "series"):
        return text
    parts = split_series(text) if field.kind == "series" else [text]
    if len(parts) == 2 and not all(re.search(r"\d", part) for part in parts):
        parts = [text]  # One figure with its unit, such as "60 kr".
    reader = reader_of(parts)
    numbers = []
    for period, part in enumerate(parts, start=1):
        try:
            numbers.append(read_number(part, reader, "%" if field.kind == "percent" else ""))
        except CellError as error:
            place = f"{field.name} in period {period}" if len(parts) > 1 else field.name
            faults.append(Fault(place, error.problem, error.remedy))
            return None
    if field.kind == "percent":
        return share_of(numbers[0])
    return numbers if len(numbers) > 1 else numbers[0]


def _text(field: FormField, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, int | float):
        return number_text(value, 100 if field.kind == "percent" else 1)
    if isinstance(value, list | tuple):
        return " ".join(_text(field, each) for each in value)
    return str(value)
