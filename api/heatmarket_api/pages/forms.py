"""The fields of each form, and the plain data that a filled form stands for."""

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


_ID = FormField("id", "Id", "text", True)
_ZONE = FormField("zone", "Zone", "choice", True)
_TRADE = (_ID, _ZONE, FormField("side", "Side", "choice", True))
_PRICE = FormField("price", "Price, {currency}/MWh", "number", True)
_QUANTITY = FormField("quantity_mw", "Quantity, MW", "series", True)
_UNIT = (
    FormField("min_mw", "Minimum load, MW", "series"),
    FormField("start_cost", "Cost of a start, {currency}"),
    FormField("running_cost_per_h", "Cost of an hour on, {currency}", "series"),
    FormField("min_up_hours", "Shortest run, hours"),
    FormField("min_down_hours", "Shortest rest, hours"),
)
_UNIT_STATE = (
    FormField("on_for_hours", "Hours on by midnight (as it ended)"),
    FormField("off_for_hours", "Or hours off (as it ended)"),
)

ORDER_FORMS: dict[str, tuple[str, tuple[FormField, ...]]] = {
    "simple": ("Buy or sell", (*_TRADE, _PRICE._replace(kind="series"), _QUANTITY)),
    "availability": (
        "Offer a producer at its cost",
        (
            FormField("id", "Producer", "choice", True),
            FormField("availability", "Availability, 0 to 1", "series"),
            FormField("power_price", "Power price, {currency}/MWh", "series"),
            FormField("bidding", "Cost to bid", "choice"),
        ),
    ),
    "unit": (
        "Unit: a plant that starts and stops",
        (_ID, _ZONE, _PRICE._replace(kind="series"), _QUANTITY, *_UNIT, *_UNIT_STATE),
    ),
    "block": (
        "Block: all periods or none",
        (
            *_TRADE,
            _PRICE,
            _QUANTITY,
            FormField("min_acceptance", "Least share accepted (1)"),
            FormField("parent", "Parent block", "text"),
            FormField("exclusive_group", "Exclusive group", "text"),
        ),
    ),
    "flexible": (
        "Flexible: the auction picks the time",
        (
            *_TRADE,
            _PRICE,
            _QUANTITY._replace(kind="number"),
            FormField("duration_periods", "Periods that it runs (1)"),
            FormField("first_period", "Earliest period"),
            FormField("last_period", "Latest period"),
        ),
    ),
    "storage": (
        "Store",
        (
            _ID,
            _ZONE,
            FormField("capacity_mwh", "Capacity, MWh", "number", True),
            FormField("charge_mw", "Charge, MW", "number", True),
            FormField("discharge_mw", "Discharge, MW", "number", True),
            FormField("initial_mwh", "Opening level, MWh (as it ended)"),
            FormField("loss_per_hour", "Share lost an hour (0)"),
            FormField("end_value", "Value of heat left, {currency}/MWh (0)"),
        ),
    ),
}
PRODUCER_FORM = (
    _ID,
    _ZONE,
    FormField("capacity_mw", "Capacity, MW", "number", True),
    FormField("technology", "Technology, for typical costs", "choice"),
    FormField("currency_per_eur", "Their exchange rate: currency_per_eur"),
    FormField("investment_per_mw", "Investment, {currency}/MW"),
    FormField("lifetime_years", "Lifetime, years"),
    FormField("discount_rate", "Discount rate (0.08)"),
    FormField("fixed_om_per_mw_year", "Upkeep, {currency}/MW a year"),
    FormField("variable_om", "Upkeep, {currency}/MWh"),
    FormField("fuel_price", "Fuel price, {currency}/MWh"),
    FormField("efficiency", "Efficiency (1)"),
    FormField("cop", "COP of a heat pump"),
    FormField("power_price", "Power price, {currency}/MWh"),
    FormField("power_fee", "Fee on power bought, {currency}/MWh"),
    *(field._replace(kind="number") for field in _UNIT),
    FormField("bidding", "Cost to bid", "choice"),
)
RIGHTS_FORM = (
    FormField("only_side", "Only one side (both)", "choice"),
    FormField("max_price", "Most that it asks, {currency}/MWh (the cap)"),
)
PARTICIPANT_FORM = (_ID, FormField("max_mw", "Limit, MW (none)"))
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


def rights_in(form: Mapping[str, Any]) -> StoredDocument:
    """All of a participant's rights. A blank field lifts its limit."""
    stated = filled(form, RIGHTS_FORM)
    return {
        "sides": [stated["only_side"]] if "only_side" in stated else None,
        "max_price": stated.get("max_price"),
        "may_commit": bool(form.get("may_commit")),
    }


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
