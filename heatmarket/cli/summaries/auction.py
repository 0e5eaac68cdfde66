"""One auction's result, for a reader at the terminal."""

import shutil
import textwrap

from heatmarket.clearing.results.rejections import rejections
from heatmarket.clearing.results.result import Result
from heatmarket.cli.printing import print_table, print_text
from heatmarket.reports import auction_figures as figures
from heatmarket.reports.charts import period_labels

# What fits a screen. The files of --out hold everything.
_MOST_PERIODS, _MOST_ZONE_COLUMNS, _MOST_ORDERS = 25, 8, 25


def print_summary(result: Result) -> None:
    print_text(f"Auction for {result.book.delivery_day}: {figures.horizon_text(result)}")
    for note in result.notes:
        print_text(note)
    print_text(f"Welfare {result.welfare:z,.2f} EUR ({result.status}, audited)")
    _print_prices(result)
    _print_dispatch(result)
    _print_congestion(result)
    _print_unserved(result)
    _print_rejections(result)


def _print_prices(result: Result) -> None:
    zones = figures.zone_figures(result)
    header = ("zone", "mean price", "lowest", "highest", "sold MWh", "bought MWh")
    print_table(header, zones, "Prices (EUR/MWh) and volumes")
    if 1 < len(result.outcome.periods) <= _MOST_PERIODS and len(zones) <= _MOST_ZONE_COLUMNS:
        names = [zone.zone for zone in zones]
        starts = period_labels(result.book.period_starts())
        rows = zip(starts, *(result.outcome.prices[name] for name in names), strict=True)
        print_table(["start", *names], rows, "Prices by period (EUR/MWh)")


def _print_dispatch(result: Result) -> None:
    orders, count = figures.largest_orders(result, _MOST_ORDERS), len(result.book.orders)
    title = "Dispatch" + f": the largest on each side, of {count:,} orders" * (len(orders) < count)
    header = ["order", "zone", "type", "side", "MWh", "received EUR", "uplift EUR"]
    width = len(header) - (result.pricing == "uniform")
    print_table(header[:width], [(order.order, *order[2:])[:width] for order in orders], title)
    lines = result.outcome.operator_account.lines().items()
    if amounts := [f"{line} {eur:,.2f}" for line, eur in lines if eur]:
        print_text(f"\nThe operator receives (EUR): {', '.join(amounts)}")


def _print_congestion(result: Result) -> None:
    if congested := [pipe for pipe in figures.pipe_figures(result) if pipe.congested_hours]:
        print_table(("pipe", "from", "to", "sent MWh", "hours full"), congested, "Congested pipes")
    elif result.book.pipes:
        print_text("\nCongested pipes: none")


def _print_unserved(result: Result) -> None:
    if unserved := figures.unserved_demand(result):
        header = ("zone", "at the cap", "below the cap")
        print_table(header, unserved, "Unserved demand (MWh)")
    else:
        print_text("\nUnserved demand: none")


def _print_rejections(result: Result) -> None:
    if rejected := rejections(result.book, result.outcome):
        print_text("\nRejected block, flexible and conditional orders")
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    for item in rejected:
        text = f"  {item.order}: {item.reason}"
        print_text(textwrap.fill(text, width, subsequent_indent="    ", break_on_hyphens=False))
