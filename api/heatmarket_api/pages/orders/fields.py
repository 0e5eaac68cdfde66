"""The fields of each type of order."""

from heatmarket_api.pages.forms import ID, UNIT_FIELDS, ZONE, FormField

_TRADE = (ID, ZONE, FormField("side", "Side", "choice", True))


_PRICE = FormField("price", "Price, {currency}/MWh", "number", True)


_QUANTITY = FormField("quantity_mw", "Quantity, MW", "series", True)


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
        (ID, ZONE, _PRICE._replace(kind="series"), _QUANTITY, *UNIT_FIELDS, *_UNIT_STATE),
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
            ID,
            ZONE,
            FormField("capacity_mwh", "Capacity, MWh", "number", True),
            FormField("charge_mw", "Charge, MW", "number", True),
            FormField("discharge_mw", "Discharge, MW", "number", True),
            FormField("initial_mwh", "Opening level, MWh (as it ended)"),
            FormField("loss_per_hour", "Share lost an hour (0)"),
            FormField("end_value", "Value of heat left, {currency}/MWh (0)"),
        ),
    ),
}
