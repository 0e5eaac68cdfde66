"""What the page and the terminal both say of power-to-heat."""

from heatmarket.files.table_output import Table
from heatmarket.tools.sizing.power_to_heat.inputs import SIZE_FIELDS
from heatmarket.tools.sizing.power_to_heat.outcome import SystemOutcome
from heatmarket.tools.sizing.report import quoted

_LARGE_MWH = 100_000


def energy_unit(outcome: SystemOutcome) -> tuple[str, float]:
    """The unit that suits the system's size, and its MWh."""
    is_large = max(case.power_mwh["load"] for case in outcome.cases.values()) >= _LARGE_MWH
    return ("GWh", 1000.0) if is_large else ("MWh", 1.0)


def headline(outcome: SystemOutcome) -> str:
    shares = {
        name: round(100 * case.excess_share, 2)
        for name, case in outcome.cases.items()
        if case.excess_share is not None
    }
    if not shares:
        return "No power is used in any case."
    least, most = min(shares, key=shares.__getitem__), max(shares, key=shares.__getitem__)
    if shares[least] == shares[most]:
        where = f"in {quoted(least)}" if len(shares) == 1 else "in every case"
        return f"Excess power is {shares[least]:.2f} % of demand {where}."
    return (
        f"Excess power falls from {shares[most]:.2f} % of demand in {quoted(most)} "
        f"to {shares[least]:.2f} % in {quoted(least)}."
    )


def excess_table(outcome: SystemOutcome) -> Table:
    unit, mwh = energy_unit(outcome)
    header = ("Case", "Excess %", f"Excess {unit}", f"Surplus {unit}", "Absorbed %")
    rows = [
        (
            name,
            _percent(case.excess_share),
            case.power_mwh["excess"] / mwh,
            case.power_mwh["surplus"] / mwh,
            _percent(case.absorbed_share),
        )
        for name, case in outcome.cases.items()
    ]
    return Table(header, rows)


def plant_table(outcome: SystemOutcome) -> Table:
    cost = f"Cost {outcome.plan.currency} a year"
    header = ("Case", "Boilers MW", "Heat pumps MW", "Stores MWh", cost)
    decimals = None if energy_unit(outcome)[0] == "GWh" else 2
    rows = [
        (
            name,
            *(round(case.total_size(plant), decimals) for plant in SIZE_FIELDS),
            round(case.annual_cost),
        )
        for name, case in outcome.cases.items()
    ]
    return Table(header, rows)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
