"""The fields of each type of order, in the parts that its form shows."""

from typing import NamedTuple

from heatmarket_api.pages.forms import ZONE, FormField


class FormPart(NamedTuple):
    """The series in `grid` have a cell for each period, beside their one for the whole day."""

    title: str
    fields: tuple[FormField, ...] = ()
    grid: tuple[FormField, ...] = ()
    about: str = ""


class OrderForm(NamedTuple):
    """The first part is always in sight, and the others are folded."""

    title: str
    about: str
    parts: tuple[FormPart, ...]
    has_steps: bool = False


_SHARE = "Such as 0.9, or 90%."
_AS_IT_ENDED = "as it ended"
_ONE_DAY_ONLY = "Only in an order for one day."

NAME = FormField("id", "Name", "text", True, "Your own word for this order.")
SIDE = FormField("side", "Side", "choice", True, blank="buy or sell?")
ANY_PRICE = FormField("any_price", "Buy at any price", "check")
PRICE = FormField("price", "Price, {currency}/MWh", "series")
QUANTITY = FormField("quantity_mw", "Heat, MW", "series")
_ONE_PRICE = PRICE._replace(kind="number", is_required=True)
_MINIMUM = FormField("min_mw", "Minimum load, MW", "series")
_RUNNING_COST = FormField("running_cost_per_h", "Cost of an hour on, {currency}", "series")
_STATE = (
    FormField("on_for_hours", "Hours on by midnight", blank=_AS_IT_ENDED, hint=_ONE_DAY_ONLY),
    FormField("off_for_hours", "Hours off by midnight", blank=_AS_IT_ENDED, hint=_ONE_DAY_ONLY),
)
_LIMITS = FormPart(
    "Ramps and totals",
    (
        FormField("ramp_up_mw_per_h", "Steepest rise, MW an hour"),
        FormField("ramp_down_mw_per_h", "Steepest fall, MW an hour"),
        FormField(
            "initial_mw", "Heat just before midnight, MW", blank=_AS_IT_ENDED, hint=_ONE_DAY_ONLY
        ),
        FormField("min_total_mwh", "Least in all, MWh"),
        FormField("max_total_mwh", "Most in all, MWh"),
    ),
)

_SIMPLE = OrderForm(
    "Buy or sell",
    "The auction may accept any part of it. A buyer names the most that it will pay, and a "
    "seller the least that it will take.",
    (
        FormPart("", (NAME, ZONE, SIDE, ANY_PRICE), (PRICE, QUANTITY)),
        _LIMITS,
        FormPart(
            "Minimum load and fixed cost",
            (FormField("fixed_cost", "Fixed cost, {currency}", hint="Once, if it is accepted."),),
            (_MINIMUM,),
            "With either of these, the auction may reject the order for the whole day.",
        ),
    ),
    has_steps=True,
)
_AVAILABILITY = OrderForm(
    "Offer a plant at its cost",
    "The price is worked out from the plant's costs. What you leave empty is taken from the plant. "
    "The power price matters only if it uses or makes power.",
    (
        FormPart(
            "",
            (
                FormField("id", "Plant", "choice", True),
                FormField(
                    "bidding",
                    "Cost to ask",
                    "choice",
                    choices=(("marginal", "Running cost"), ("total", "Full cost")),
                    blank="as the plant has it",
                ),
            ),
            (
                FormField("available_mw", "Heat on offer, MW", "series"),
                FormField("power_price", "Power price, {currency}/MWh", "series"),
            ),
        ),
        FormPart(
            "A share of its capacity, in place of MW",
            grid=(FormField("availability", "Share on offer, 0 to 1", "series"),),
        ),
        FormPart(
            "Other figures that differ from the plant's",
            (
                FormField("fuel_price", "Fuel price, {currency}/MWh", "series"),
                FormField("co2_price", "CO\N{SUBSCRIPT TWO} price, {currency}/t", "series"),
                FormField("power_fee", "Grid fee and tax, {currency}/MWh", "series"),
                FormField("variable_om", "Upkeep, {currency}/MWh", "series"),
                FormField("excess_heat_price", "Paid for waste heat, {currency}/MWh", "series"),
                FormField("efficiency", "Efficiency, 0 to 1.2", "series"),
                FormField("cop", "COP", "series"),
                FormField("source_temperature_c", "Source temperature, °C", "series"),
                FormField("supply_temperature_c", "Supply temperature, °C", "series"),
                FormField("power_to_heat", "Power made, MWh for each of heat", "series"),
                FormField("power_loss", "Power lost, MWh for each of heat", "series"),
                _MINIMUM,
                _RUNNING_COST,
                *_STATE,
            ),
            about="Give one number, or paste a row with one for each period.",
        ),
    ),
)
_UNIT = OrderForm(
    "Plant that starts and stops",
    "The auction decides when it runs, and makes good what it loses by that. For an outage, "
    "offer 0 MW.",
    (
        FormPart(
            "",
            (
                NAME,
                ZONE,
                FormField("start_cost", "Cost of a start, {currency}", blank="0"),
                FormField("min_up_hours", "Shortest run, hours", blank="0"),
                FormField("min_down_hours", "Shortest rest, hours", blank="0"),
            ),
            (PRICE, QUANTITY),
        ),
        FormPart("Minimum load and cost of an hour on", grid=(_MINIMUM, _RUNNING_COST)),
        FormPart("On or off at midnight", _STATE, about="Give one of the two, or neither."),
        _LIMITS,
    ),
    has_steps=True,
)
_BLOCK = OrderForm(
    "Block",
    "The auction accepts all of its hours or none. Give 0 MW for the hours outside it.",
    (
        FormPart("", (NAME, ZONE, SIDE, _ONE_PRICE), (QUANTITY,)),
        FormPart(
            "In part, or linked to other blocks",
            (
                FormField("min_acceptance", "Least share accepted", hint=_SHARE, blank="1"),
                FormField(
                    "parent", "Parent block", "choice", hint="Only with that one.", blank="none"
                ),
                FormField(
                    "exclusive_group",
                    "Exclusive group",
                    "text",
                    hint="Of the blocks with this word, one at most is accepted.",
                ),
            ),
        ),
    ),
)
_FLEXIBLE = OrderForm(
    "Flexible run",
    "It runs once, at full power, and the auction picks the time.",
    (
        FormPart(
            "",
            (
                NAME,
                ZONE,
                SIDE,
                _ONE_PRICE,
                QUANTITY._replace(kind="number", is_required=True),
                FormField("duration_periods", "Runs for", "choice"),
                FormField("first_period", "Starts no earlier than", "choice", blank="any time"),
                FormField("last_period", "Ends no later than", "choice", blank="any time"),
            ),
        ),
    ),
)
_STORAGE = OrderForm(
    "Store",
    "The auction charges it when heat is cheap, and discharges it when heat is dear.",
    (
        FormPart(
            "",
            (
                NAME,
                ZONE,
                FormField("capacity_mwh", "Capacity, MWh", "number", True),
                FormField("charge_mw", "Fastest charge, MW", "number", True),
                FormField("discharge_mw", "Fastest discharge, MW", "number", True),
                FormField(
                    "initial_mwh", "Level at midnight, MWh", blank=_AS_IT_ENDED, hint=_ONE_DAY_ONLY
                ),
                FormField(
                    "end_value",
                    "Value of heat left, {currency}/MWh",
                    hint="At 0, the auction tends to empty it.",
                    blank="0",
                ),
            ),
        ),
        FormPart(
            "Losses and costs",
            (
                FormField("loss_per_hour", "Share lost an hour", hint="Such as 0.01, or 1%."),
                FormField("charge_efficiency", "Charge efficiency", hint=_SHARE, blank="1"),
                FormField("discharge_efficiency", "Discharge efficiency", hint=_SHARE, blank="1"),
                FormField("discharge_cost", "Cost of discharge, {currency}/MWh", blank="0"),
            ),
        ),
        FormPart(
            "Levels to keep",
            (
                FormField("min_mwh", "Lowest level, MWh", blank="0"),
                FormField("final_min_mwh", "Level to end at, MWh", blank="0"),
                FormField("shortfall_price", "Price to reach it, {currency}/MWh", blank="the cap"),
            ),
        ),
        FormPart(
            "Heat that enters or leaves outside the market",
            (FormField("may_spill", "Its own inflow may be thrown away", "check"),),
            (
                FormField("inflow_mw", "Inflow, MW", "series"),
                FormField("outflow_mw", "Outflow, MW", "series"),
            ),
        ),
    ),
)

ORDER_FORMS = {
    "simple": _SIMPLE,
    "availability": _AVAILABILITY,
    "unit": _UNIT,
    "block": _BLOCK,
    "flexible": _FLEXIBLE,
    "storage": _STORAGE,
}
PERIOD_COUNTS = ("duration_periods", "first_period", "last_period")
"""Whole numbers that are chosen by the clock."""


def fields_of(kind: str) -> dict[str, FormField]:
    parts = ORDER_FORMS.get(kind, _SIMPLE).parts
    return {field.name: field for part in parts for field in (*part.fields, *part.grid)}
