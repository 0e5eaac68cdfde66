"""What the page and the terminal both say of a comparison."""

from heatmarket.economics.sales import per_mwh
from heatmarket.files.table_output import Table
from heatmarket.studies.comparison import Comparison

_OVERVIEW = (
    *("scenario", "welfare", "welfare_change", "demand_cost", "demand_cost_change"),
    *("paid_price", "unserved_mwh", "co2_t"),
)


def overview(comparison: Comparison) -> Table:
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
        )
        for name, summary in comparison.scenarios.items()
    ]
    return Table(_OVERVIEW, rows)


def beside_the_prices(
    comparison: Comparison,
) -> list[tuple[str, float, float, float | None, float]]:
    """By scenario: the running cost, uplift, the price with it, and the cost of standing losses.

    It is empty if none has units, uplift or standing losses.
    """
    scenarios = comparison.scenarios
    if not any(s.units or s.uplift or s.standing_loss.mwh for s in scenarios.values()):
        return []
    return [
        (name, s.system_cost()["running"], s.uplift, s.price_with_uplift, s.standing_loss.cost)
        for name, s in scenarios.items()
    ]


def unit_rows(comparison: Comparison) -> list[tuple[str, str, int, float, float]]:
    """By unit and scenario: its starts, hours on and uplift."""
    rows = (
        (name, scenario, unit.starts, unit.hours_on, unit.uplift)
        for scenario, summary in comparison.scenarios.items()
        for name, unit in summary.units.items()
    )
    return sorted(rows, key=lambda row: row[0])


def headline(comparison: Comparison) -> str:
    """Where heat is cheapest. By the MWh, since serving less demand would lower the sum too."""
    prices = {
        name: round(price, 2)
        for name, summary in comparison.scenarios.items()
        if (price := summary.price_with_uplift) is not None
    }
    if not prices:
        return "No heat is sold in any scenario."
    cheapest, dearest = min(prices, key=prices.__getitem__), max(prices, key=prices.__getitem__)
    unit = f"{comparison.currency}/MWh"
    if any(summary.uplift for summary in comparison.scenarios.values()):
        unit += " with uplift"
    if prices[cheapest] == prices[dearest]:
        return f"Buyers pay {prices[cheapest]:z,.2f} {unit} wherever heat is sold."
    return (
        f"Buyers pay least in \u201c{cheapest}\u201d ({prices[cheapest]:z,.2f} {unit}) "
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
        verdicts = {
            name: summary.producers[producer].feasible
            for name, summary in comparison.scenarios.items()
            if producer in summary.producers
        }
        label = producer_label(comparison, producer)
        covered = [f"\u201c{name}\u201d" for name, is_feasible in verdicts.items() if is_feasible]
        if len(covered) == len(verdicts):
            lines.append((label, "feasible", "covers its cost in every scenario that has it."))
        elif covered:
            lines.append((label, "mixed", f"covers its cost only in {', '.join(covered)}."))
        else:
            lines.append((label, "infeasible", "covers its cost in no scenario."))
    return lines
