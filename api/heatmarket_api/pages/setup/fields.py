"""The fields of a market, of a zone and of a pipe, as their forms word them."""

from functools import cache
from zoneinfo import available_timezones

from heatmarket.base.currency import CURRENCY_CODES
from heatmarket_api.pages.forms import FormField

_REGIONS = "Africa America Arctic Asia Atlantic Australia Europe Indian Pacific UTC"

NAME = FormField(
    "name", "Name of the market", "text", True, "Such as the town's. It cannot be changed later."
)
FIRST_DAY = FormField(
    "day", "First delivery day", "date", hint="If empty, the first day whose gate is still ahead."
)
CURRENCY = FormField("currency", "Currency", "choice", True, choices=sorted(CURRENCY_CODES))
TIMEZONE = FormField("timezone", "Clock", "choice", True, "Choose the nearest large city.")
MAIN_SETTINGS = (
    CURRENCY,
    TIMEZONE,
    FormField(
        "period_minutes",
        "Length of a period",
        "choice",
        True,
        "Each period has its own price.",
        (("60", "An hour"), ("30", "Half an hour"), ("15", "A quarter of an hour")),
    ),
    FormField(
        "gate_closure", "Gate", "time", True, "Orders are taken until then, on the day before."
    ),
    FormField(
        "price_floor",
        "Price floor, {currency}/MWh",
        hint="The lowest price. Below 0, a seller pays to be rid of heat.",
    ),
    FormField(
        "price_cap",
        "Price cap, {currency}/MWh",
        hint="The highest price. Buyers pay it when heat is short.",
    ),
)
MORE_SETTINGS = (
    FormField(
        "settlement",
        "Sellers are paid",
        "choice",
        True,
        choices=(("uniform", "The market's price"), ("pay-as-bid", "What they offered at")),
    ),
    FormField(
        "imbalance_spread",
        "Imbalance charge, {currency}/MWh",
        hint="On metered heat above or below the plan.",
        blank="0",
    ),
    FormField(
        "days",
        "Days in an auction",
        hint="Up to 7. Days after the first only look ahead, and bind nobody.",
        blank="1",
    ),
    FormField("periods", "Periods in an auction", hint="Only in place of the days."),
    FormField(
        "supply_first",
        "Supply comes first",
        "check",
        hint="A plant runs even at a loss if homes would otherwise go short. Buyers make it good.",
    ),
)
SETTINGS = (*MAIN_SETTINGS, *MORE_SETTINGS)

_STANDING_LOSS = FormField("standing_loss_mw", "Standing loss, MW", "series", blank="0")
MAIN_OF_ZONE = (
    FormField("id", "Name", "text"),
    _STANDING_LOSS,
    FormField("capacity_mwh", "Heat stored in its water, MWh", blank="none"),
)
MORE_OF_ZONE = (
    FormField("length_m", "Length of its mains, m", hint="These three replace the MWh."),
    FormField("diameter_m", "Inner diameter, m"),
    FormField("temperature_swing_k", "Allowed rise in temperature, °C"),
    FormField("loss_per_hour", "Stored heat lost, % an hour", "percent", blank="0"),
)
SIZE_OF_INERTIA = ("capacity_mwh", "length_m", "diameter_m", "temperature_swing_k")
OF_INERTIA = (*SIZE_OF_INERTIA, "loss_per_hour")

MAIN_OF_PIPE = (
    FormField("id", "Name", "text"),
    FormField("from", "From zone", "choice", blank="choose"),
    FormField("to", "To zone", "choice", blank="choose"),
    FormField("capacity_mw", "Capacity, MW", "series"),
    FormField("reverse_capacity_mw", "In reverse, MW", "series", blank="0"),
    FormField("loss", "Loss, %", "percent", blank="0"),
)
MORE_OF_PIPE = (
    FormField("min_flow_mw", "Least flow, MW", "series", blank="0"),
    _STANDING_LOSS,
    FormField("tariff", "Tariff, {currency}/MWh", blank="0"),
    FormField("ramp_up_mw_per_h", "Steepest rise, MW an hour", blank="any"),
    FormField("ramp_down_mw_per_h", "Steepest fall, MW an hour", blank="any"),
)


def clocks(present: str) -> list[tuple[str, str]]:
    """The time zones to choose from, by city. A market may have one that the list lacks."""
    named = []
    for name in {*_usual_timezones(), present} - {""}:
        region, _, city = name.replace("_", " ").rpartition("/")
        named.append((name, f"{city} ({region})" if region else city))
    return sorted(named, key=lambda choice: choice[1])


@cache
def _usual_timezones() -> list[str]:
    return [name for name in available_timezones() if name.partition("/")[0] in _REGIONS.split()]
