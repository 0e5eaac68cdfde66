"""One auction's result as files: JSON, tidy CSV and a page."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.clearing.results.rejections import rejections
from heatmarket.clearing.results.result import Result
from heatmarket.files.output import PAGE_NAME, json_text
from heatmarket.files.table_output import Table, csv_text
from heatmarket.reports import auction_figures as figures
from heatmarket.reports import charts
from heatmarket.reports.auction_charts import AuctionCharts
from heatmarket.reports.auction_curves import curve_period_count, zone_curves
from heatmarket.reports.page import render

_MOST_ROWS = 200
_MOST_PRICES_TABLED = 5_000


def auction_files(result: Result) -> dict[str, str]:
    """The content of each file, by name."""
    tables = {f"{name}.csv": csv_text(table) for name, table in auction_tables(result).items()}
    return {"result.json": json_text(result.to_dict()), **tables, PAGE_NAME: auction_page(result)}


def auction_tables(result: Result) -> dict[str, Table]:
    """Tidy tables: one row for each observation."""
    outcome = result.outcome
    unspilled = np.zeros(len(outcome.periods))
    spilled = {store: outcome.spilled_mw.get(store, unspilled) for store in outcome.levels_mwh}
    rejected = [
        (item.order, item.order in outcome.paradoxically_rejected, item.surplus_eur, item.reason)
        for item in rejections(result.book, outcome)
    ]
    return {
        "prices": _tidy(outcome.periods, "zone", price=outcome.prices),
        "accepted": _tidy(outcome.periods, "order", accepted_mw=outcome.accepted_mw),
        "flows": _tidy(outcome.periods, "pipe", flow_mw=outcome.flows_mw),
        "levels": _tidy(outcome.periods, "store", level_mwh=outcome.levels_mwh, spilled_mw=spilled),
        "payments": Table(figures.OrderFigures._fields, figures.order_figures(result)),
        "operator_account": Table(("line", "amount_eur"), outcome.operator_account.lines().items()),
        "rejections": Table(("order", "paradoxical", "surplus_eur", "reason"), rejected),
    }


def auction_page(result: Result) -> str:
    """A page that needs no other file and no network."""
    day = result.book.delivery_day
    drawn = AuctionCharts(result)
    bought_mw = accounts.traded_mw(result.book, result.outcome.accepted_mw, "buy")
    return render(
        "auction.html",
        title=f"Heat auction for {day.day} {day:%B %Y}",
        book=result.book,
        outcome=result.outcome,
        horizon=figures.horizon_text(result),
        notes=result.notes,
        pricing=result.pricing,
        mean_price=_buyers_mean_price(result.outcome.prices, bought_mw),
        zones=figures.zone_figures(result),
        pipes=sorted(figures.pipe_figures(result), key=lambda pipe: -pipe.congested_hours),
        unserved=figures.unserved_demand(result),
        orders=figures.largest_orders(result, _MOST_ROWS),
        rejected=rejections(result.book, result.outcome),
        account=result.outcome.operator_account.lines(),
        charts=drawn,
        price_rows=_price_rows(result, drawn.periods),
        curves=_curves(result, drawn.periods, bought_mw),
    )


def _tidy(starts: Sequence[str], key: str, **columns: SeriesByName) -> Table:
    def rows() -> Iterator[tuple[object, ...]]:
        for name in next(iter(columns.values())):
            values = zip(starts, *(c[name].tolist() for c in columns.values()), strict=True)
            for number, (start, *cells) in enumerate(values, start=1):
                yield number, start, name, *cells

    return Table(("period", "start", key, *columns), rows())


def _buyers_mean_price(prices: SeriesByName, bought_mw: SeriesByName) -> float | None:
    total = sum(mw.sum() for mw in bought_mw.values())
    cost = sum(accounts.value_eur(mw, prices[zone], hours=1) for zone, mw in bought_mw.items())
    return float(cost / total) if total > QUANTITY_NOISE else None


def _price_rows(result: Result, periods: list[str]) -> list[tuple[object, ...]]:
    if len(periods) * len(result.book.zones) > _MOST_PRICES_TABLED:
        return []
    columns = (result.outcome.prices[zone.id].tolist() for zone in result.book.zones)
    return list(zip(periods, *columns, strict=True))


def _curves(result: Result, periods: list[str], bought_mw: SeriesByName) -> dict[str, object]:
    """What `curves.js` draws. It opens on the dearest period of the zone that buys most."""
    count = curve_period_count(result)
    busiest = max(bought_mw, key=lambda zone: bought_mw[zone].sum())
    dearest = np.nan_to_num(result.outcome.prices[busiest][:count], nan=-np.inf).argmax()
    frame = charts.figure([], x_title="MW", y_title="EUR/MWh", xaxis={"rangemode": "tozero"})
    return {
        "zones": zone_curves(result),
        "periods": periods[:count],
        "first_zone": list(bought_mw).index(busiest),
        "first_period": int(dearest),
        "floor": result.book.price_floor,
        "cap": result.book.price_cap,
        "layout": frame["layout"],
    }
