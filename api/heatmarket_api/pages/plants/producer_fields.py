"""The form of a plant. Its technology decides which fields come first."""

from collections.abc import Mapping, Sequence

from heatmarket.base.currency import EURO
from heatmarket.economics.producer import Producer
from heatmarket.economics.technologies import PLANTS
from heatmarket.economics.typical import typical_values
from heatmarket_api.pages.forms import UNIT_FIELDS, ZONE, FormField
from heatmarket_api.pages.plants import finance_fields as finance
from heatmarket_api.pages.plants.sections import FormSection

TECHNOLOGIES = {
    "heat-pump-excess-heat": "Heat pump on waste heat",
    "heat-pump-air": "Heat pump on outdoor air",
    "electric-boiler": "Electric boiler",
    "gas-boiler": "Gas boiler",
    "biomass-boiler": "Biomass boiler",
    "gas-chp": "Gas plant for heat and power",
    "biomass-chp": "Biomass plant for heat and power",
    "waste-chp": "Waste plant for heat and power",
}

_ID = FormField("id", "Name", "text", True, "Its offer has this name too.")
_CAPACITY = FormField("capacity_mw", "Capacity, MW of heat", "number", True)
_FUEL = (
    FormField(
        "fuel_price", "Fuel price, {currency}/MWh of fuel", hint="By the lower heating value."
    ),
    FormField(
        "efficiency", "Efficiency", hint="Heat from the fuel. For 90 %, type 0.9.", blank="1"
    ),
    FormField("co2_price", "CO2 price, {currency}/t", blank="0"),
)
_POWER_PRICE = FormField(
    "power_price", "Power price, {currency}/MWh", hint="The usual one. A day may state its own."
)
_POWER_BOUGHT = (
    _POWER_PRICE,
    finance.POWER_FEE,
    FormField("cop", "COP", hint="MWh of heat from a MWh of power."),
)
_POWER_MADE = FormField("power_to_heat", "Power made, MWh for each MWh of heat")
_VARIABLE_UPKEEP = FormField("variable_om", "Running upkeep, {currency}/MWh of heat", blank="0")
_INVESTMENT = (
    FormField("investment_per_mw", "Investment, {currency}/MW", hint="0 if it is paid off."),
    FormField("lifetime_years", "Lifetime, years"),
    FormField("fixed_om_per_mw_year", "Yearly upkeep, {currency}/MW"),
    FormField("fixed_om_share", "Yearly upkeep as a share, % of the investment", "percent"),
    finance.DISCOUNT_RATE._replace(blank="8"),
)
_TECHNOLOGY = FormField(
    "technology",
    "Technology",
    "choice",
    hint="Its typical costs fill in what you leave empty.",
    choices=tuple(TECHNOLOGIES.items()),
    blank="none",
)
_OTHER_COSTS = (
    finance.EXCESS_HEAT_PRICE,
    FormField("power_loss", "Power lost by extraction, MWh for each MWh of heat"),
    FormField("source_temperature_c", "Source temperature, °C", hint="In place of a COP."),
    FormField("supply_temperature_c", "Supply temperature, °C", hint="In place of a COP."),
    FormField("carnot_efficiency", "Share of the ideal COP, %", "percent", blank="60"),
    FormField("max_cop", "Highest COP", blank="10"),
    FormField("emissions.co2_kg_per_gj", "CO2 emitted, kg/GJ of fuel"),
    FormField("emissions.nox_g_per_gj", "Nitrogen oxides, g/GJ of fuel"),
    FormField("emissions.pm_g_per_gj", "Particles, g/GJ of fuel"),
    FormField("emissions.co_g_per_gj", "Carbon monoxide, g/GJ of fuel"),
)
ORDERS = FormField(
    "orders", "Other sell orders that count as its sales", "long_text", hint="One name a line."
)
_OFFERING = FormSection(
    "How it is offered",
    (
        FormField(
            "bidding",
            "Cost to ask",
            "choice",
            choices=(("marginal", "running cost"), ("total", "full cost")),
            blank="running cost (usual)",
        ),
        FormField(
            "full_load_hours",
            "Full-load hours, a year",
            hint="The full cost spreads the investment over these.",
            blank="8760",
        ),
        FormField("marginal_bid", "Fixed price in place of the running cost, {currency}/MWh"),
        FormField("total_bid", "Fixed price in place of the full cost, {currency}/MWh"),
        FormField("availability", "Share on offer", hint="For 80 %, type 0.8.", blank="1"),
        FormField("available_mw", "Heat on offer, MW", hint="In place of the share."),
        FormField("ramp_up_mw_per_h", "Steepest rise, MW an hour"),
        FormField("ramp_down_mw_per_h", "Steepest fall, MW an hour"),
        FormField("min_total_mwh", "Least in an auction, MWh"),
        FormField("max_total_mwh", "Most in an auction, MWh"),
        FormField("name", "Name in reports", "text"),
        ORDERS,
    ),
)
_STARTS = FormSection(
    "Starts and minimum load",
    [field._replace(kind="number") for field in UNIT_FIELDS],
    "With any of these it is offered as a unit that is on or off, which the operator must allow.",
)
_ASSETS = FormSection(
    "A store or connection of its own",
    (
        FormField("name", "Name of part {row}", "text"),
        FormField("investment", "Investment in part {row}, {currency}"),
        FormField("lifetime_years", "Lifetime of part {row}, years"),
        FormField("fixed_om_per_year", "Yearly upkeep of part {row}, {currency}"),
        FormField("fixed_om_share", "Upkeep of part {row} as a share, % a year", "percent"),
        FormField(
            "technology",
            "Typical costs of part {row}",
            "choice",
            choices=("tank", "pit"),
            blank="none",
        ),
        FormField("capacity_mwh", "Size of tank or pit {row}, MWh"),
        FormField("store", "Store order of part {row}", "text", hint="Its earnings then count."),
        FormField("store_share", "Your share of store {row}, %", "percent", blank="100"),
    ),
    "Their costs count with the plant's. Another row appears once this one is saved.",
    rows_of="assets",
)
OPEN_SECTIONS = 3
"""How many are shown unfolded."""


def producer_sections(technology: str, currency: str, zones: Sequence[str]) -> list[FormSection]:
    """Every field that a registered producer may state, whatever the technology."""
    needed, running = _running_costs(technology)
    rate = [] if currency == EURO else [finance.EXCHANGE_RATE]
    others = [each for each in (*_FUEL, *_POWER_BOUGHT, _POWER_MADE) if each not in running]
    running = [each._replace(is_required=each in needed) for each in running]
    is_typical = technology in PLANTS
    zone = ZONE._replace(choices=zones)
    sections = [
        FormSection("The plant", [_ID, zone, _CAPACITY, *(rate if is_typical else ())]),
        FormSection(
            "What it costs to run", [*running, _VARIABLE_UPKEEP], "Its offer is formed from these."
        ),
        FormSection("What it costs to own", _INVESTMENT, "These decide whether it pays."),
        FormSection(
            "Technology, other costs and emissions",
            [_TECHNOLOGY, *(() if is_typical else rate), *others, *_OTHER_COSTS],
        ),
        *(_OFFERING, _STARTS, _ASSETS, *finance.FINANCE_SECTIONS),
    ]
    typical = _typical_texts(technology, currency) if is_typical else {}
    return [each._replace(fields=_with_blanks(each, typical)) for each in sections]


def _running_costs(technology: str) -> tuple[list[FormField], list[FormField]]:
    """The fields that have no typical value, and all that are shown first."""
    if (plant := PLANTS.get(technology)) is None:
        return [], [*_FUEL, *_POWER_BOUGHT]
    if plant.runs_on == "power":
        return [_POWER_PRICE], list(_POWER_BOUGHT)
    if plant.power_to_heat:
        return [_FUEL[0], _POWER_PRICE], [*_FUEL, _POWER_PRICE, _POWER_MADE]
    return [_FUEL[0]], list(_FUEL)


def _typical_texts(technology: str, currency: str) -> dict[str, str]:
    """Money is named only in euros, since the rate is still to be typed."""
    plant = Producer(id="plant", zone="zone", capacity_mw=1, technology=technology)
    texts = {}
    for each in typical_values(plant, EURO, []):
        value = 100 * each.value if each.field == "fixed_om_share" else each.value
        figure = f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
        texts[each.field] = (
            "typical" if each.price_year and currency != EURO else f"typical: {figure}"
        )
    if PLANTS[technology].eur_per_kw is None:
        texts["investment_per_mw"] = "typical for its size"
    return texts


def _with_blanks(section: FormSection, blanks: Mapping[str, str]) -> Sequence[FormField]:
    if section.rows_of:
        return section.fields
    return [each._replace(blank=blanks.get(each.name, each.blank)) for each in section.fields]
