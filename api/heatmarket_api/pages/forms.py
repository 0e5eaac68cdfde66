"""The fields of a form, and the plain data that a filled form stands for."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from heatmarket.base.fields import Model
from heatmarket.book.calendar import Day
from heatmarket.economics.technologies import PLANTS
from heatmarket_api.market.names import OwnId, ShortId
from heatmarket_api.market.participants import parsed
from heatmarket_api.store.documents import StoredDocument


class FormField(NamedTuple):
    """One input of a form. `name` is the model's field that it fills.

    Its page puts the market's currency into the label.
    """

    name: str
    label: str
    kind: Literal["text", "number", "series", "choice"] = "number"
    is_required: bool = False


ID = FormField("id", "Id", "text", True)


ZONE = FormField("zone", "Zone", "choice", True)


UNIT_FIELDS = (
    FormField("min_mw", "Minimum load, MW", "series"),
    FormField("start_cost", "Cost of a start, {currency}"),
    FormField("running_cost_per_h", "Cost of an hour on, {currency}", "series"),
    FormField("min_up_hours", "Shortest run, hours"),
    FormField("min_down_hours", "Shortest rest, hours"),
)


CHOICES = {
    "side": ("sell", "buy"),
    "only_side": ("sell", "buy"),
    "bidding": ("marginal", "total"),
    "technology": tuple(PLANTS),
}


class _Keys(Model):
    """The fields of a form that say what it acts on."""

    day: Day | None = None
    id: OwnId | None = None
    name: ShortId | None = None


def filled(form: Mapping[str, Any], inputs: Sequence[FormField]) -> StoredDocument:
    """Blank fields are left out. What is no number stays text, for the models to refuse by name."""
    texts = {field: str(form.get(field.name, "")).strip() for field in inputs}
    return {field.name: _value(field, text) for field, text in texts.items() if text}


def key_in(form: Mapping[str, Any], key: Literal["day", "id", "name"]) -> Any:
    """The day, an order's id, or a market's or a participant's name. A blank one is refused."""
    return getattr(parsed(_Keys, {key: form.get(key, "")}), key)


def _value(field: FormField, text: str) -> object:
    if field.kind in ("text", "choice"):
        return text
    # A bare comma may be a decimal one, so it separates nothing.
    parts = re.split(r",?[\s;]+", text) if field.kind == "series" else [text]
    return [_number(part) for part in parts] if len(parts) > 1 else _number(text)


def _number(text: str) -> object:
    try:
        return int(text) if re.fullmatch(r"\d{1,9}", text) else float(text)
    except ValueError:
        return text
