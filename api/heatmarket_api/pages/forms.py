"""The fields of each form, and the plain data that a filled form stands for."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

from heatmarket.book.calendar import Day
from heatmarket.book.fields import Model
from heatmarket_api.market.names import OwnId, ShortId
from heatmarket_api.market.participants import parsed
from heatmarket_api.store.documents import Document


class Input(NamedTuple):
    name: str
    label: str
    kind: Literal["text", "number", "series", "choice"] = "number"
    is_required: bool = False


_ID = Input("id", "Id", "text", True)
_ZONE = Input("zone", "Zone", "choice", True)
_TRADE = (_ID, _ZONE, Input("side", "Side", "choice", True))
_PRICE = Input("price", "Price, EUR/MWh", "number", True)
_QUANTITY = Input("quantity_mw", "Quantity, MW", "series", True)

ORDER_FORMS: dict[str, tuple[str, tuple[Input, ...]]] = {
    "simple": ("Buy or sell", (*_TRADE, _PRICE._replace(kind="series"), _QUANTITY)),
    "availability": (
        "Offer a producer at its cost",
        (
            Input("id", "Producer", "choice", True),
            Input("availability", "Availability, 0 to 1", "series"),
            Input("power_price", "Power price, EUR/MWh", "series"),
            Input("bidding", "Cost to bid", "choice"),
        ),
    ),
    "block": (
        "Block: all periods or none",
        (
            *(*_TRADE, _PRICE, _QUANTITY),
            Input("min_acceptance", "Least share accepted (1)"),
            Input("parent", "Parent block", "text"),
            Input("exclusive_group", "Exclusive group", "text"),
        ),
    ),
    "flexible": (
        "Flexible: the auction picks the time",
        (
            *(*_TRADE, _PRICE, _QUANTITY._replace(kind="number")),
            Input("duration_periods", "Periods that it runs (1)"),
            Input("first_period", "Earliest period"),
            Input("last_period", "Latest period"),
        ),
    ),
    "storage": (
        "Store",
        (
            *(_ID, _ZONE),
            Input("capacity_mwh", "Capacity, MWh", "number", True),
            Input("charge_mw", "Charge, MW", "number", True),
            Input("discharge_mw", "Discharge, MW", "number", True),
            Input("initial_mwh", "Opening level, MWh (as it ended)"),
            Input("loss_per_hour", "Share lost an hour (0)"),
            Input("end_value", "Value of heat left, EUR/MWh (0)"),
        ),
    ),
}
PRODUCER_FORM = (
    *(_ID, _ZONE),
    Input("capacity_mw", "Capacity, MW", "number", True),
    Input("investment_per_mw", "Investment, EUR/MW"),
    Input("lifetime_years", "Lifetime, years"),
    Input("discount_rate", "Discount rate (0.08)"),
    Input("fixed_om_per_mw_year", "Upkeep, EUR/MW a year"),
    Input("variable_om", "Upkeep, EUR/MWh"),
    Input("fuel_price", "Fuel price, EUR/MWh"),
    Input("efficiency", "Efficiency (1)"),
    Input("cop", "COP of a heat pump"),
    Input("power_price", "Power price, EUR/MWh"),
    Input("bidding", "Cost to bid", "choice"),
)
PARTICIPANT_FORM = (_ID, Input("max_mw", "Limit, MW (none)"))
CHOICES = {"side": ("sell", "buy"), "bidding": ("marginal", "total")}


class _Keys(Model):
    day: Day | None = None
    id: OwnId | None = None
    name: ShortId | None = None


def filled(form: Mapping[str, Any], inputs: Sequence[Input]) -> Document:
    """Blank fields are left out. What is no number stays text, for the models to refuse by name."""
    texts = {field: str(form.get(field.name, "")).strip() for field in inputs}
    return {field.name: _value(field, text) for field, text in texts.items() if text}


def optional_day(form: Mapping[str, Any]) -> date | None:
    return parsed(_Keys, {"day": form.get("day") or None}).day


def day_in(form: Mapping[str, Any]) -> date:
    return parsed(_Keys, {"day": form.get("day", "")}).day or date.min


def own_id_in(form: Mapping[str, Any]) -> str:
    return parsed(_Keys, {"id": form.get("id", "")}).id or ""


def name_in(form: Mapping[str, Any]) -> str:
    """A market's or a participant's id."""
    return parsed(_Keys, {"name": form.get("name", "")}).name or ""


def _value(field: Input, text: str) -> object:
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
