"""A study's figures and series as tables."""

from collections.abc import Mapping
from dataclasses import astuple, fields
from typing import NamedTuple

from heatmarket.economics.emissions import POLLUTANTS
from heatmarket.files.table_output import Table
from heatmarket.reports.feasibility import feasibility_tables, with_currency
from heatmarket.studies.accounts import (
    OrderAccount,
    PipeAccount,
    StoreAccount,
    UnitTotals,
    ZoneAccount,
)
from heatmarket.studies.run import AuctionRecord, Run
from heatmarket.studies.summary import Summary

_WITH_MONEY = ("totals", "zones", "orders", "units", "stores", "pipes", "auctions")


def figure_tables(summary: Summary) -> dict[str, Table]:
    """The figures of the JSON summary."""
    totals = {
        "welfare": summary.welfare,
        "demand_cost": summary.demand_cost,
        **{f"{name}_mwh": mwh for name, mwh in summary.energy_mwh().items()},
        **{f"money_{name}": eur for name, eur in summary.money().items()},
        **{f"{name}_kg": kg for name, kg in summary.total_emissions_kg().items()},
        "gap_eur": summary.gaps()["gap_eur"],
        "uplift": summary.uplift,
        **{f"heat_cost_{name}": value for name, value in summary.heat_cost.to_dict().items()},
        "unmet_demand_mwh": sum(summary.unmet_demand_mwh().values()),
        **{f"system_cost_{name}": cost for name, cost in summary.system_cost().items()},
        "shortage_hours": summary.shortage.hours,
        "shortage_payment_share": summary.shortage.share,
    }
    shares = summary.heat_shares()
    auctions = [astuple(each) for each in summary.run.auctions]
    tables = {
        **feasibility_tables(summary.producers.values()),
        "totals": Table(("figure", "value"), list(totals.items())),
        "zones": _by_id(ZoneAccount, summary.zones),
        "heat_shares": Table(
            ("id", "sold_mwh", "share"),
            [(name, mwh, shares[name]) for name, mwh in summary.supplied_mwh().items()],
        ),
        "orders": _by_id(OrderAccount, summary.orders),
        **({"units": _by_id(UnitTotals, summary.units)} if summary.units else {}),
        "stores": _by_id(StoreAccount, summary.stores),
        "pipes": _by_id(PipeAccount, summary.pipes),
        "emissions": Table(
            ("id", *(f"{pollutant}_kg" for pollutant in POLLUTANTS)),
            [(name, *kg.values()) for name, kg in summary.emissions_kg.items()],
        ),
        "auctions": Table([field.name for field in fields(AuctionRecord)], auctions),
        "notes": Table(("note",), [(note,) for note in summary.notes()]),
    }
    return {
        name: with_currency(table, summary.currency) if name in _WITH_MONEY else table
        for name, table in tables.items()
    }


def series_tables(run: Run) -> dict[str, Table]:
    """A row for each period and a column for each id. Rows can be read only once."""
    starts = [start.isoformat() for start in run.study.timeline.period_starts()]
    series_by_table = {
        name: getattr(run, name) for name in ("prices", "accepted_mw", "flows_mw", "levels_mwh")
    }
    if run.on:
        series_by_table["on"] = {unit: on.astype(int) for unit, on in run.on.items()}
    if run.standing_loss_mw:
        series_by_table["standing_loss_mw"] = run.standing_loss_mw
    tables = {}
    for name, by_id in series_by_table.items():
        columns = (series.round(6).tolist() for series in by_id.values())
        tables[name] = Table(("period", *by_id), zip(starts, *columns, strict=True))
    return tables


def _by_id(kind: type[NamedTuple], accounts: Mapping[str, NamedTuple]) -> Table:
    return Table(("id", *kind._fields), [(name, *each) for name, each in accounts.items()])
