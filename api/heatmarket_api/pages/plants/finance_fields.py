"""The terms of a business case, which the forms of a plant and of an assessment share."""

from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.plants.sections import FormSection

EXCHANGE_RATE = FormField(
    "currency_per_eur",
    "Exchange rate, {currency} for 1 EUR",
    hint="Typical costs are in euros, and are converted at this rate.",
)
POWER_FEE = FormField(
    "power_fee", "Grid fee and tax on power, {currency}/MWh", hint="On each MWh bought.", blank="0"
)
EXCESS_HEAT_PRICE = FormField(
    "excess_heat_price", "Paid to the heat's owner, {currency}/MWh", blank="0"
)
DISCOUNT_RATE = FormField(
    "discount_rate", "Discount rate, %", "percent", hint="What money costs you each year."
)
_GROWTH = (
    FormField("heat_price_growth", "Rise of the heat price, % a year", "percent"),
    FormField("power_price_growth", "Rise of the power price, % a year", "percent"),
    FormField("fuel_price_growth", "Rise of the fuel price, % a year", "percent"),
    FormField("upkeep_growth", "Rise of upkeep, % a year", "percent"),
    FormField("degradation", "Loss of sales with age, % a year", "percent"),
)
_CASE = (
    FormField("investment_factor", "Investment, % of the expected", "percent"),
    FormField("heat_price_factor", "Heat price, % of the expected", "percent"),
    FormField("heat_sold_factor", "Heat sold, % of the expected", "percent"),
    FormField("power_price_factor", "Power price, % of the expected", "percent"),
    FormField("fuel_price_factor", "Fuel price, % of the expected", "percent"),
    FormField("upkeep_factor", "Upkeep, % of the expected", "percent"),
    DISCOUNT_RATE._replace(hint=""),
    FormField("lifetime_years", "Lifetime, years"),
    *_GROWTH,
)


def _case(name: str, words: str) -> FormSection:
    fields = [
        each._replace(name=f"{name}.{each.name}", label=each.label.replace(",", f" {words},", 1))
        for each in _CASE
    ]
    help = "What you state here takes the place of the report's own figure for that case."
    return FormSection(f"The {name.replace('_', ' ')}", fields, help)


FINANCE_SECTIONS = (
    FormSection(
        "Grants, support and tax",
        (
            FormField("grant", "Grant, {currency}", hint="Received when it is built."),
            FormField("grant_share", "Grant as a share, % of the investment", "percent"),
            FormField("support_per_mwh", "Support, {currency}/MWh sold"),
            FormField("support_years", "Years of support", blank="all its life"),
            FormField(
                "avoided_cooling_per_mwh",
                "Cooling saved, {currency}/MWh sold",
                hint="What it costs you today to get rid of this heat.",
            ),
            FormField("capacity_payment_per_mw_year", "Capacity payment, {currency}/MW a year"),
            FormField("tax_rate", "Tax on profit, %", "percent", blank="0"),
            FormField("depreciation_years", "Write-off for tax, years", blank="its lifetime"),
        ),
    ),
    FormSection(
        "Later years and CO2 saved",
        (
            *_GROWTH,
            FormField("residual_value", "Value at the end, {currency}"),
            FormField("reference_co2_kg_per_mwh", "CO2 of the heat replaced, kg/MWh"),
            FormField("power_co2_kg_per_mwh", "CO2 of power, kg/MWh", blank="0"),
            FormField(
                "show_full_output_cost", "Also report the cost at full output all year", "check"
            ),
        ),
    ),
    FormSection(
        "Overhauls",
        (
            FormField("year", "Year of overhaul {row}", hint="Counted from the first, as 1."),
            FormField("amount", "Cost of overhaul {row}, {currency}"),
        ),
        "More rows appear once these are filled and saved.",
        rows_of="reinvestments",
        spare_rows=2,
    ),
    _case("worst_case", "at worst"),
    _case("best_case", "at best"),
)
