"""What the page and the terminal both say of a community."""

from collections.abc import Mapping

from heatmarket.files.table_output import Table
from heatmarket.tools.sizing.community.outcome import CommunityOutcome
from heatmarket.tools.sizing.community.problem import STORES, Sizes
from heatmarket.tools.sizing.report import quoted

TECHNOLOGY_NAMES = {
    "ground_heat_pump": "Ground heat pumps",
    "exhaust_heat_pump": "Exhaust-air heat pumps",
    "collectors": "Collectors",
    "pv": "PV",
    "store": "Stores",
    "central_heat_pump": "Central heat pump",
    "central_store": "Central store",
}
_KILO = 1000
_SMALL_MW = 0.05


def headline(outcome: CommunityOutcome) -> str:
    costs = {name: case.levelized_cost for name, case in outcome.cases.items()}
    cheapest, dearest = min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)
    unit = f"{outcome.plan.currency}/MWh"
    if round(costs[cheapest], 2) == round(costs[dearest], 2):
        where = f"in {quoted(cheapest)}" if len(costs) == 1 else "in every case"
        return f"Heat costs {costs[cheapest]:z,.2f} {unit} {where}."
    return (
        f"Heat costs least in {quoted(cheapest)} ({costs[cheapest]:z,.2f} {unit}) "
        f"and most in {quoted(dearest)} ({costs[dearest]:z,.2f})."
    )


def cost_table(outcome: CommunityOutcome) -> Table:
    code = outcome.plan.currency
    header = ("Case", f"{code} a year", f"{code}/MWh", "Change %", "Bought MWh", "Sold MWh")
    rows = [
        (
            name,
            round(case.annual_cost),
            case.levelized_cost,
            100 * outcome.cost_change(name),
            round(case.energy_mwh["bought"]),
            round(case.energy_mwh["sold"]),
        )
        for name, case in outcome.cases.items()
    ]
    return Table(header, rows)


def case_sizes(outcome: CommunityOutcome) -> Table:
    sizes = {name: case.sizes for name, case in outcome.cases.items()}
    return size_table("Case", sizes, size_decimals(outcome) or None)


def size_decimals(outcome: CommunityOutcome) -> int:
    """Whole kW would say little of a few houses."""
    return 2 if outcome.plan.base.demand_mw().max() < _SMALL_MW else 0


def size_table(heading: str, sizes: Mapping[str, Sizes], decimals: int | None) -> Table:
    """In kW and kWh, with a column for each technology that is built anywhere."""
    built = [name for name in TECHNOLOGY_NAMES if any(each.get(name) for each in sizes.values())]
    header = [f"{TECHNOLOGY_NAMES[name]} {'kWh' if name in STORES else 'kW'}" for name in built]
    rows = [
        [place, *(round(_KILO * each[name], decimals) for name in built)]
        for place, each in sizes.items()
    ]
    return Table([heading, *header], rows)


def never_built(outcome: CommunityOutcome) -> list[str]:
    sizes = [case.sizes for case in outcome.cases.values()]
    never = (label for name, label in TECHNOLOGY_NAMES.items() if not any(s[name] for s in sizes))
    return [label if label.isupper() else label.lower() for label in never]


def gap_table(outcome: CommunityOutcome) -> Table:
    costs = (f"{span} {outcome.plan.currency}" for span in ("Typical days", "All hours"))
    header = ("Case", *costs, "Gap %", "Unmet MWh", "Merging gap %")
    rows = [
        (
            name,
            round(case.sizing_cost),
            round(case.annual_cost),
            100 * case.sizing_gap,
            case.energy_mwh["unmet"],
            100 * case.merging_gap,
        )
        for name, case in outcome.cases.items()
    ]
    return Table(header, rows)
