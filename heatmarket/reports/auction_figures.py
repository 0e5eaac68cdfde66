"""What one auction's result comes to, by zone, order and pipe, for the summary and the page."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from heatmarket.book.orders import traders
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.files.tables.reading import counted
from heatmarket.reports.heat_cost import HeatCost, deliveries, unmet_demand


class ZoneFigures(NamedTuple):
    """The mean price is over the periods that have one. Stores count in neither volume."""

    zone: str
    mean_price: float | None
    lowest_price: float | None
    highest_price: float | None
    sold_mwh: float
    bought_mwh: float


class OrderFigures(NamedTuple):
    """A store's energy is what it discharges."""

    order: str
    participant: str | None
    zone: str
    type: str
    side: str
    energy_mwh: float
    payment_eur: float
    uplift_eur: float


class PipeFigures(NamedTuple):
    """The heat sent either way, and the hours in which the pipe was full."""

    pipe: str
    from_zone: str
    to_zone: str
    sent_mwh: float
    congested_hours: float


def heat_cost(result: Result) -> HeatCost:
    book, outcome = result.book, result.outcome
    return HeatCost.of(
        deliveries(book, outcome.accepted_mw, outcome.prices).values(),
        sum(outcome.uplift.get(order.id, 0.0) for order in traders(book.orders, "sell")),
        -outcome.operator_account.standing_loss,
    )


def may_pay_uplift(result: Result) -> bool:
    """Units get theirs under either pricing."""
    return result.pricing == "welfare" or bool(result.outcome.on)


def account_lines(result: Result) -> dict[str, float]:
    """The operator's account, with each line named in words."""
    lines = result.outcome.operator_account.lines()
    return {name.replace("_", " "): amount for name, amount in lines.items()}


def zone_rows(result: Result) -> list[tuple[object, ...]]:
    """Each zone's figures. If the book has any standing loss, its MWh come last."""
    if not result.book.standing_losses():
        return list(zone_figures(result))
    lost_mw = accounts.standing_loss_mw(result.book)
    return [
        (*zone, accounts.energy_mwh(lost_mw[zone.zone], result.book.period_hours))
        for zone in zone_figures(result)
    ]


def zone_figures(result: Result) -> list[ZoneFigures]:
    book, outcome = result.book, result.outcome
    sold = accounts.traded_mw(book, outcome.accepted_mw, "sell")
    bought = accounts.traded_mw(book, outcome.accepted_mw, "buy")
    figures = []
    for zone in sold:
        prices = accounts.price_statistics(outcome.prices[zone])
        sold_mwh = accounts.energy_mwh(sold[zone], book.period_hours)
        bought_mwh = accounts.energy_mwh(bought[zone], book.period_hours)
        figures.append(ZoneFigures(zone, *prices, sold_mwh, bought_mwh))
    return figures


def order_figures(result: Result) -> list[OrderFigures]:
    book, outcome = result.book, result.outcome
    sides: dict[str, str] = {order.id: order.side for order in traders(book.orders)}
    return [
        OrderFigures(
            order.id,
            order.participant,
            order.zone,
            "conditional" if order.type == "simple" and order.is_conditional else order.type,
            sides.get(order.id, "store"),
            accounts.energy_mwh(outcome.accepted_mw[order.id].clip(min=0), book.period_hours),
            float(outcome.payments[order.id]),
            float(outcome.uplift.get(order.id, 0.0)),
        )
        for order in book.orders
    ]


def largest_orders(result: Result, count: int) -> list[OrderFigures]:
    """The sellers, then the stores, then the buyers that trade most, about as many of each."""
    ranked = sorted(order_figures(result), key=lambda order: -order.energy_mwh)
    sides = ("sell", "store", "buy")
    in_turn = zip_longest(*([order for order in ranked if order.side == side] for side in sides))
    chosen = [order for turn in in_turn for order in turn if order][:count]
    return sorted(chosen, key=lambda order: sides.index(order.side))


def pipe_figures(result: Result) -> list[PipeFigures]:
    hours = result.book.period_hours
    figures = []
    for pipe in result.book.pipes:
        flow_mw = result.outcome.flows_mw[pipe.id]
        sent_mwh = accounts.energy_mwh(abs(flow_mw), hours)
        full_hours = accounts.full_hours(pipe, flow_mw, hours)
        figures.append(PipeFigures(pipe.id, pipe.from_zone, pipe.to_zone, sent_mwh, full_hours))
    return figures


def unserved_demand(result: Result) -> list[accounts.Unserved]:
    """The zones in which some bid above 0 was not accepted."""
    at_cap: dict[str, float] = defaultdict(float)
    below_cap: dict[str, float] = defaultdict(float)
    for bid in unmet_demand(result.book, result.outcome.accepted_mw, len(result.outcome.periods)):
        at_cap[bid.zone] += bid.at_cap_mwh
        below_cap[bid.zone] += bid.below_cap_mwh
    return [accounts.Unserved(zone, at_cap[zone], below_cap[zone]) for zone in sorted(at_cap)]


def horizon_text(result: Result) -> str:
    book, count = result.book, len(result.outcome.periods)
    periods = f"{counted(count, 'period')} of {book.period_minutes} minutes"
    return f"{periods}, {book.timezone}, {result.pricing} pricing"
