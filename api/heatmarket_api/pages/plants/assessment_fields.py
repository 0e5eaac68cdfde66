"""The form of an assessment: a few questions, and every other input folded away."""

from collections.abc import Sequence
from importlib.util import find_spec

from pydantic import BaseModel

from heatmarket.base.currency import EURO
from heatmarket.base.fields import IS_MONEY
from heatmarket.tools.assessment.inputs import SOURCES, AssessmentSettings
from heatmarket_api.pages.form_numbers import number_text
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.plants import finance_fields as finance
from heatmarket_api.pages.plants.sections import YES_OR_NO, FormSection

SOURCE_WORDS = {
    "stream": "warm water, air or gas",
    "transformer": "a power transformer",
    "supermarket": "a supermarket's refrigeration",
}
NEW_ASSESSMENT = {
    "pipe": {"heat_loss": True, "pumping": True},
    "costs": {"heat_pump_by_size": True},
}
"""The switches that need no further figures, and are right for any site."""
OPEN_SECTIONS = 3
"""How many are shown unfolded."""

_ID = FormField("id", "Name of the site", "text", True)
HEAT = FormField(
    "source.heat_mw",
    "Waste heat, MW",
    "series",
    hint="800 kW is 0.8. One figure holds day and night all year; 24 give a day's hours.",
)
HEAT_FILE = FormField(
    "file",
    "Or a spreadsheet of hourly heat",
    "file",
    hint="xlsx or CSV, best for a year: a column of times, and one headed “Heat kW” or “Heat MW”.",
)
_OUTDOOR = FormField(
    "outdoor_c",
    "Outdoor temperature, °C",
    "series",
    hint="The year's mean, or one for each period.",
)
_SOURCES = {
    "stream": (
        FormField(
            "source.hot_c",
            "Temperature of the heat, °C",
            "series",
            True,
            "As it leaves your process.",
        ),
        FormField(
            "source.cold_c",
            "Temperature after cooling, °C",
            "series",
            True,
            "The lowest that your process allows.",
        ),
        HEAT,
        HEAT_FILE,
    ),
    "transformer": (
        FormField("source.rating_mva", "Rating, MVA"),
        FormField("source.load", "Load", "series", hint="A share of its rating, from 0 to 1."),
        _OUTDOOR._replace(is_required=True),
    ),
    "supermarket": (
        FormField("source.chilling_kw", "Chillers, kW of cooling"),
        FormField("source.freezing_kw", "Freezers, kW of cooling"),
        _OUTDOOR._replace(is_required=True),
    ),
}
_SOURCE_DETAILS = {
    "stream": (FormField("source.energy_use_mw", "All energy that the site uses, MW", "series"),),
    "transformer": (
        FormField("source.no_load_loss_kw", "Loss with no load, kW", blank="by its rating"),
        FormField("source.load_loss_kw", "Loss at full load, kW", blank="by its rating"),
        FormField("source.top_oil_rise_k", "Top oil above the air, K"),
        FormField("source.bottom_oil_rise_k", "Bottom oil above the air, K"),
        FormField("source.oil_exponent", "Oil exponent"),
    ),
    "supermarket": (
        FormField("source.chilling_evaporation_c", "Evaporation in the chillers, °C"),
        FormField("source.freezing_evaporation_c", "Evaporation in the freezers, °C"),
        FormField("source.superheat_k", "Superheat, K"),
        FormField("source.receiver_bar", "Receiver pressure, bar"),
        FormField("source.lowest_exit_c", "Lowest exit of the gas cooler, °C"),
        FormField("source.gas_cooler_approach_k", "That exit above warm air, K"),
        FormField("source.least_own_use", "Own use at 10 °C, %", "percent"),
        FormField("source.most_own_use", "Own use at -10 °C, %", "percent"),
        FormField(
            "source.real_curve",
            "Real cooling curve of CO2",
            "choice",
            choices=YES_OR_NO,
            blank="yes",
        ),
    ),
}
_ABOUT = (
    FormField("name", "Name in the report", "text"),
    FormField("diagram_hour", "Hour of the diagram", "text", hint="Such as 2026-01-14 08:00."),
    FormField("description", "Description", "long_text"),
)
_DISTANCE = FormField(
    "distance_m", "Distance to the network, m", "number", True, "The length of the trench."
)
_WATER = (
    FormField(
        "network.supply_c",
        "Supply temperature, °C",
        "series",
        hint="Ask the heat company. Often 80.",
    ),
    FormField("network.return_c", "Return temperature, °C", "series", hint="Often 45."),
)
PRICE = FormField("market.price", "Price of heat, {currency}/MWh", "series")
_POWER_PRICE = FormField(
    "power_price", "Power price, {currency}/MWh", "series", hint="For pumps and any heat pump."
)


def _choice(name: str, label: str, *choices: str | tuple[str, str]) -> FormField:
    return FormField(name, label, "choice", choices=choices, blank="as the file shows")


FILE_OPTIONS = FormSection(
    "How to read the spreadsheet",
    (
        FormField("reading.column", "Column of heat", "text", hint="Its heading."),
        _choice("reading.unit", "Unit of the column", "kW", "MW", "kWh", "MWh", "GJ"),
        FormField(
            "reading.fill",
            "Hours with no value",
            "choice",
            choices=(("none", "count as no heat"), ("linear", "follow their neighbours")),
            blank="are refused",
        ),
        FormField("reading.start", "Day of the first row", "date", hint="If it has no times."),
        FormField("reading.step_minutes", "From row to row, minutes", hint="If it has no times."),
        FormField("reading.sheet", "Sheet", "text"),
        FormField("reading.header_row", "Row of the headings", hint="0 if it has none."),
        FormField("reading.time_format", "Form of times", "text", hint="Such as DD.MM.YYYY hh:mm."),
        FormField("reading.missing", "Mark for no value", "text", hint="Such as x or -99."),
        FormField("reading.time_column", "Column of times", "text"),
        _choice("reading.cumulative", "Meter readings that add up", *YES_OR_NO),
        _choice("reading.stamps", "A time marks the hour's", "start", "end"),
        FormField("reading.timezone", "Time zone", "text", blank="the town's"),
        _choice(
            "reading.clock", "Clock", ("wall", "with summer time"), ("standard", "winter time")
        ),
        _choice("reading.decimal", "Decimal mark", "point", "comma"),
        _choice(
            "reading.date_order",
            "Order of dates",
            *(("dmy", "day first"), ("mdy", "month first"), ("ymd", "year, month, day")),
            ("ydm", "year, day, month"),
        ),
        _choice("reading.separator", "Separator", "comma", "semicolon", "tab", "bar"),
        FormField("reading.encoding", "Encoding", "text"),
    ),
    "Leave these alone unless a message asks for one.",
)
_SALES = FormSection(
    "Days and demand",
    (
        FormField("start", "First day", "date"),
        FormField("end", "Last day", "date"),
        FormField("market.demand_mw", "Most that the town buys, MW", "series", blank="all of it"),
        finance.EXCESS_HEAT_PRICE._replace(kind="series"),
    ),
    "With no days it takes the last 365 that are published. At a price of your own it takes the "
    "last year of your spreadsheet, or the last calendar year.",
)
_EQUIPMENT = FormSection(
    "Equipment",
    (
        FormField("design.heat_pump", "Heat pump", "choice", choices=YES_OR_NO, blank="try both"),
        FormField("design.heat_pump_max_kw", "Largest heat pump, kW"),
        FormField("design.cop", "Quoted COP", "series", hint="The year's mean.", blank="computed"),
        FormField("design.pipe_dn", "Pipe sizes to try, DN", "series", blank="all"),
        FormField("design.store_m3", "Stores to try, m³", "series", hint="Such as 0 50 200."),
        FormField("design.approach_k", "Least gap in the exchanger, K"),
        FormField("design.velocity_m_per_s", "Top speed of the water, m/s"),
        FormField("pipe.loss_w_per_m_k", "Loss of one pipe, W/(m K)", blank="by its size"),
        FormField("pipe.ground_c", "Ground temperature, °C"),
        FormField("pipe.pumping_efficiency", "Efficiency of pumping, %", "percent"),
        FormField("pipe.extra_pressure_bar", "Pressure beside the pipe's friction, bar"),
        FormField("pipe.heat_loss", "Count the pipe's heat loss", "check"),
        FormField("pipe.pumping", "Count the power for pumping", "check"),
    ),
)
_COSTS = FormSection(
    "Quotes for the equipment",
    (
        FormField("costs.exchanger_eur_at_1_mw", "Exchanger of 1 MW, {currency}"),
        FormField("costs.exchanger_exponent", "Exponent of the exchanger's cost"),
        FormField("costs.exchanger_om_share", "Upkeep of the exchanger, % a year", "percent"),
        FormField(
            "costs.heat_pump_eur_per_kw", "Cost of the heat pump, {currency}/kW", blank="typical"
        ),
        FormField(
            "costs.heat_pump_om_per_kw_year", "Yearly upkeep of the heat pump, {currency}/kW"
        ),
        FormField("costs.heat_pump_variable_om", "Running upkeep of the heat pump, {currency}/MWh"),
        FormField("costs.pipe_eur_per_m", "Trench and pipe, {currency}/m"),
        FormField(
            "costs.pipe_eur_per_m_dn",
            "Added for each mm of width, {currency}/m",
            hint="0 if your price of a metre is the whole price.",
        ),
        FormField("costs.other_investment", "Planning and other works, {currency}"),
        FormField("costs.lifetime_years", "Lifetime of the equipment, years"),
        FormField("costs.pipe_lifetime_years", "Lifetime of the pipe, years"),
        finance.DISCOUNT_RATE,
        FormField(
            "costs.heat_pump_by_size", "Price a heat pump by its size, if it has no quote", "check"
        ),
    ),
)
_STORE = FormSection(
    "Costs of a store",
    (
        FormField("store.largest_tank_m3", "Largest tank, m³", hint="A larger store is a pit."),
        FormField("store.tank_eur_at_1_m3", "Tank of 1 m³, {currency}"),
        FormField("store.tank_exponent", "Exponent of a tank's cost"),
        FormField("store.tank_least_eur_per_m3", "Least cost of a tank, {currency}/m³"),
        FormField("store.pit_eur_per_m3", "Pit of 10,000 m³, {currency}/m³"),
        FormField("store.pit_exponent", "Exponent of a pit's cost"),
        FormField("store.lifetime_years", "Lifetime of the store, years"),
        FormField("store.fixed_om_share", "Upkeep of the store, % a year", "percent"),
        FormField("store.temperature_swing_k", "From empty to full, K"),
        FormField("store.usable_share", "Usable volume, %", "percent"),
        FormField("store.loss_per_hour", "Loss of the store, % an hour", "percent"),
        FormField("store.hours_to_empty", "Time to empty it, hours"),
    ),
    "These count only with stores to try, under Equipment.",
)
_NETWORK_DETAILS = (
    FormField(
        "network.regime",
        "Typical network",
        "choice",
        hint="In place of its temperatures. It needs the outdoor temperature.",
        choices=(("A", "hot, up to 120 °C"), ("B", "up to 95 °C"), ("C", "cool, up to 70 °C")),
        blank="none",
    ),
    FormField("network.accepts_preheating", "It buys heat that only warms its return", "check"),
    FormField(
        "network.skip_impossible_periods", "Sell nothing while return is not below supply", "check"
    ),
)
_CURVE = FormSection(
    "The network's temperature curve",
    (
        FormField("outdoor_c", "Outdoors at point {row}, °C"),
        FormField("supply_c", "Supply at point {row}, °C"),
        FormField("return_c", "Return at point {row}, °C"),
    ),
    "In place of its temperatures. It needs the outdoor temperature.",
    rows_of="network.curve",
    spare_rows=3,
)


def offered_sources() -> dict[str, str]:
    """A supermarket's cycle needs a library that may not be installed."""
    return {
        k: words for k, words in SOURCE_WORDS.items() if k != "supermarket" or find_spec("CoolProp")
    }


def assessment_sections(
    source: str, currency: str, zones: Sequence[str] = (), price: FormField = PRICE
) -> list[FormSection]:
    """`zones` are those with published prices."""
    is_stream = source == "stream"
    zone = FormField(
        "market.zone",
        "Zone",
        "choice",
        hint="For its published prices.",
        choices=zones,
        blank="choose" if len(zones) > 1 else "the only one",
    )
    money = [price, _POWER_PRICE, finance.POWER_FEE._replace(kind="series")]
    money += [] if currency == EURO else [finance.EXCHANGE_RATE._replace(is_required=True)]
    sections = [
        FormSection("Your heat", [_ID, *_SOURCES[source]]),
        FormSection("The network", [_DISTANCE, *_WATER, *([zone] if zones else [])]),
        FormSection("Prices", money),
        *([FILE_OPTIONS] if is_stream else []),
        *(_SALES, _EQUIPMENT, _COSTS, _STORE),
        FormSection("More about the site", [*_SOURCE_DETAILS[source], *_ABOUT]),
        FormSection("More about the network", [*([_OUTDOOR] * is_stream), *_NETWORK_DETAILS]),
        *(_CURVE, *finance.FINANCE_SECTIONS),
    ]
    return [
        each._replace(fields=[_with_default(field, source, currency) for field in each.fields])
        for each in sections
    ]


def _with_default(field: FormField, source: str, currency: str) -> FormField:
    """An empty field shows what the model takes for it."""
    table, _, name = field.name.rpartition(".")
    model: object = SOURCES[source] if table == "source" else AssessmentSettings
    if table not in ("", "source"):
        holder = AssessmentSettings.model_fields.get(table)
        model = holder and holder.annotation
    if field.blank or not (isinstance(model, type) and issubclass(model, BaseModel)):
        return field
    if (known := model.model_fields.get(name)) is None or type(known.default) is not float:
        return field
    if IS_MONEY in known.metadata and known.default and currency != EURO:
        return field._replace(blank="typical")
    return field._replace(blank=number_text(known.default, 100 if field.kind == "percent" else 1))
