"""What the page and the terminal both say of a comparison."""

from heatmarket.economics.sales import per_mwh
from heatmarket.files.table_output import Table
from heatmarket.studies.comparison import Comparison

_OVERVIEW = (
    *("scenario", "welfare", "welfare_change", "demand_cost", "demand_cost_change"),
    *("paid_price", "unserved_mwh", "co2_t"),
    *("system_cost", "system_cost_change", "co2_avoided_t", "cost_per_t_co2_avoided"),
)


def overview(comparison: Comparison) -> Table:
    """For the files. As in the JSON, its figures count every bid, a cooler's too."""
    changes = comparison.changes()
    rows = [
        (
            name,
            summary.welfare,
            changes[name]["welfare"],
            summary.demand_cost,
            changes[name]["demand_cost"],
            per_mwh(summary.demand_cost, summary.energy_mwh()["served"]),
            summary.energy_mwh()["unserved"],
            summary.total_emissions_kg()["co2"] / 1000 if summary.emissions_kg else None,
            summary.system.total,
            *(changes[name][key] for key in ("system_cost", *_OVERVIEW[-2:])),
        )
        for name, summary in comparison.scenarios.items()
    ]
    return Table(_OVERVIEW, rows)


def cost_table(comparison: Comparison) -> Table:
    """For a reader: each scenario's system cost, what it buys, and what a tonne avoided costs."""
    changes, currency = comparison.changes(), comparison.currency
    rows = [
        (
            name,
            round(cost.total),
            round(changes[name]["system_cost"]),
            cost.per_mwh,
            round(cost.unmet_mwh) if cost.unmet_mwh >= 10 or not cost.unmet_mwh else cost.unmet_mwh,
            None if cost.co2_t is None else round(cost.co2_t),
            changes[name]["cost_per_t_co2_avoided"],
        )
        for name, cost in ((name, each.system) for name, each in comparison.scenarios.items())
    ]
    header = ("Scenario", f"System cost {currency}", "Change", f"{currency}/MWh", "Unserved MWh")
    return Table((*header, "CO2 t", f"{currency}/t avoided"), rows)


def buyers_table(comparison: Comparison) -> Table:
    """For a reader, to whom a cooler is no demand."""
    first, currency = next(iter(comparison.scenarios.values())).heat_cost, comparison.currency
    rows = [
        (
            name,
            round(cost.delivered_mwh),
            round(cost.paid),
            round(cost.paid - first.paid),
            cost.mean_price,
        )
        for name, cost in ((name, each.heat_cost) for name, each in comparison.scenarios.items())
    ]
    return Table(
        ("Scenario", "Delivered MWh", f"Paid {currency}", "Change", f"{currency}/MWh"), rows
    )


def beside_the_prices(
    comparison: Comparison,
) -> list[tuple[str, float, float, float, float, float | None]]:
    """By scenario: the running cost, uplift, standing losses, MWh dumped and the cost of heat.

    It is empty if none has units, uplift, standing losses or dumped heat.
    """
    scenarios = comparison.scenarios
    if not any(s.units or s.heat_cost.extras or s.heat_cost.dumped_mwh for s in scenarios.values()):
        return []
    rows = []
    for name, summary in scenarios.items():
        cost, running = summary.heat_cost, summary.system.running
        rows.append(
            (name, running, cost.uplift, cost.standing_loss, cost.dumped_mwh, cost.total_per_mwh)
        )
    return rows


def unit_rows(comparison: Comparison) -> list[tuple[str, str, int, float, float]]:
    """By unit and scenario: its starts, hours on and uplift."""
    rows = (
        (name, scenario, unit.starts, unit.hours_on, unit.uplift)
        for scenario, summary in comparison.scenarios.items()
        for name, unit in summary.units.items()
    )
    return sorted(rows, key=lambda row: row[0])


def buyers_sentence(comparison: Comparison) -> str:
    """Where buyers pay least. By the MWh, since serving less demand would lower the sum too."""
    prices = {
        name: round(price, 2)
        for name, summary in comparison.scenarios.items()
        if (price := summary.heat_cost.total_per_mwh) is not None
    }
    if not prices:
        return "No heat is sold in any scenario."
    cheapest, dearest = min(prices, key=prices.__getitem__), max(prices, key=prices.__getitem__)
    unit = f"{comparison.currency}/MWh"
    lead = "Buyers pay"
    if extras := {name for s in comparison.scenarios.values() for name in s.heat_cost.extras}:
        lead = "Heat costs"
        unit += f" with {' and '.join(sorted(extras, reverse=True))}"
    if prices[cheapest] == prices[dearest]:
        return f"{lead} {prices[cheapest]:z,.2f} {unit} wherever heat is sold."
    return (
        f"{lead} least in \u201c{cheapest}\u201d ({prices[cheapest]:z,.2f} {unit}) "
        f"and most in \u201c{dearest}\u201d ({prices[dearest]:z,.2f})."
    )


def producer_label(comparison: Comparison, producer: str) -> str:
    """Its name and id, as the first scenario that has it gives them."""
    reports = (summary.producers.get(producer) for summary in comparison.scenarios.values())
    return next(report.label for report in reports if report)


def verdict_lines(comparison: Comparison) -> list[tuple[str, str, str]]:
    """For each producer: its label, a verdict that stands for all its scenarios, and its words."""
    lines = []
    for producer in comparison.producer_ids():
        reports = {
            f"\u201c{name}\u201d": summary.producers[producer]
            for name, summary in comparison.scenarios.items()
            if producer in summary.producers
        }
        covered = [name for name, report in reports.items() if report.feasible]
        if len(covered) == len(reports):
            verdict, words = "feasible", "covers its cost in every scenario that has it"
        elif covered:
            verdict, words = "mixed", f"covers its cost only in {', '.join(covered)}"
        else:
            verdict, words = "infeasible", "covers its cost in no scenario"
        if helped := [name for name, report in reports.items() if report.needs_uplift]:
            where = f"in {', '.join(helped)} " * (helped != covered)
            words += f", but {where}only with uplift"
        if lifted := [name for name, report in reports.items() if report.needs_shortage]:
            where = f"in {', '.join(lifted)} " * (lifted != covered)
            verdict = "mixed"
            words += f", {'and' if helped else 'but'} {where}only because heat is short"
        lines.append((producer_label(comparison, producer), verdict, f"{words}."))
    return lines
