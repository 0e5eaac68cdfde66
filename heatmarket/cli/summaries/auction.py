"""One auction's result, for a reader at the terminal."""

import shutil
import textwrap

from heatmarket.clearing.results.rejections import rejections
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_rests import Rest, rests
from heatmarket.cli.printing import print_table, print_text
from heatmarket.reports import auction_figures as figures
from heatmarket.reports.auction_units import notes_with_units, times_off, unit_figures
from heatmarket.reports.charts import period_labels

# What fits a screen. The files of --out hold everything.
_MOST_PERIODS, _MOST_ZONE_COLUMNS, _MOST_ORDERS = 25, 8, 25
_MOST_REASONS = 12


def print_summary(result: Result) -> None:
    print_text(f"Auction for {result.book.delivery_day}: {figures.horizon_text(result)}")
    currency, cost = result.book.currency, figures.heat_cost(result)
    rested = rests(result.book, result.outcome)
    for note in notes_with_units(result, rested):
        print_text(note)
    print_text(cost.sentence(currency))
    print_text(f"The result is {result.status}, and has passed its audit.")
    _print_prices(result)
    _print_dispatch(result)
    _print_units(result)
    _print_times_off(result, rested)
    _print_congestion(result)
    _print_unserved(result)
    _print_rejections(result)


def _print_prices(result: Result) -> None:
    zones, unit = figures.zone_rows(result), f"{result.book.currency}/MWh"
    header = ["zone", "mean price", "lowest", "highest", "sold MWh", "bought MWh"]
    if result.book.standing_losses():
        header.append("standing loss MWh")
    print_table(header, zones, f"Prices ({unit}) and volumes")
    if 1 < len(result.outcome.periods) <= _MOST_PERIODS and len(zones) <= _MOST_ZONE_COLUMNS:
        names = [zone.id for zone in result.book.zones]
        starts = period_labels(result.book.period_starts())
        rows = zip(starts, *(result.outcome.prices[name] for name in names), strict=True)
        print_table(["start", *names], rows, f"Prices by period ({unit})")


def _print_dispatch(result: Result) -> None:
    orders, count = figures.largest_orders(result, _MOST_ORDERS), len(result.book.orders)
    title = "Dispatch" + f": the largest on each side, of {count:,} orders" * (len(orders) < count)
    currency = result.book.currency
    header = ["order", "zone", "type", "side", "MWh", f"received {currency}", f"uplift {currency}"]
    width = len(header) - (not figures.may_pay_uplift(result))
    print_table(header[:width], [(order.order, *order[2:])[:width] for order in orders], title)
    lines = figures.account_lines(result).items()
    if amounts := [f"{line} {eur:,.2f}" for line, eur in lines if eur]:
        print_text(f"\nThe operator receives ({currency}): {', '.join(amounts)}")


def _print_units(result: Result) -> None:
    if not (units := unit_figures(result)):
        return
    title = f"Units ({result.book.currency})"
    if len(units) > _MOST_ORDERS:
        title += f": those with most uplift and heat, of {len(units):,}"
    header = ("unit", "starts", "hours on", "start costs", "running costs", "uplift")
    rows = [
        (unit.unit, unit.starts, unit.hours_on, unit.start_costs, unit.running_costs, unit.uplift)
        for unit in units[:_MOST_ORDERS]
    ]
    print_table(header, rows, title)


def _print_times_off(result: Result, rested: list[Rest]) -> None:
    if not (times := times_off(result.book, rested)):
        return
    print_text("\nWhy units were off")
    longest = set(sorted(times, key=lambda off: -off.hours)[:_MOST_REASONS])
    for off in times:
        if off in longest:
            _print_item(f"{off.unit} was {off.words}")
    if len(times) > len(longest):
        _print_item(f"These are the longest of {len(times):,}. With --out, rests.csv has all.")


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
    for item in rejected:
        _print_item(f"{item.order}: {item.reason}")


def _print_item(text: str) -> None:
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    print_text(textwrap.fill(f"  {text}", width, subsequent_indent="    ", break_on_hyphens=False))
