"""What one auction's result comes to, by zone, order and pipe, for the summary and the page."""

from itertools import zip_longest
from typing import NamedTuple

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book.orders import traders
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.files.tables.reading import counted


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


class HeatCost(NamedTuple):
    """What buyers pay at the prices, and what the operator pays on top for the same heat."""

    bought_mwh: float
    paid: float
    uplift: float
    """To sellers. A buyer's uplift only gives back a part of what it paid."""
    standing_loss: float

    @property
    def mean_price(self) -> float | None:
        return self._per_mwh(self.paid)

    @property
    def total(self) -> float:
        return self.paid + self.uplift + self.standing_loss

    @property
    def total_per_mwh(self) -> float | None:
        return self._per_mwh(self.total)

    @property
    def extras(self) -> dict[str, float]:
        """By name, what the operator pays on top."""
        amounts = {"uplift": self.uplift, "standing loss": self.standing_loss}
        return {name: amount for name, amount in amounts.items() if amount}

    def sentence(self, currency: str) -> str:
        each = self.total_per_mwh
        mean = "" if each is None else f", or {each:z,.2f} {currency} for each MWh bought"
        extras = " and ".join(f"{amount:z,.2f} in {name}" for name, amount in self.extras.items())
        return (
            f"Heat costs {self.total:z,.2f} {currency}{mean}. Buyers pay {self.paid:z,.2f} at the "
            f"prices, and the operator pays {extras or 'no uplift'}."
        )

    def _per_mwh(self, amount: float) -> float | None:
        return amount / self.bought_mwh if self.bought_mwh > QUANTITY_NOISE else None


def heat_cost(result: Result) -> HeatCost:
    book, outcome = result.book, result.outcome
    buyers = [order.id for order in traders(book.orders, "buy")]
    return HeatCost(
        sum(accounts.energy_mwh(outcome.accepted_mw[name], book.period_hours) for name in buyers),
        -sum(outcome.payments[name] for name in buyers),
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
    """The zones in which some bid was not accepted."""
    count = len(result.outcome.periods)
    return accounts.unserved_by_zone(result.book, result.outcome.accepted_mw, count)


def horizon_text(result: Result) -> str:
    book, count = result.book, len(result.outcome.periods)
    periods = f"{counted(count, 'period')} of {book.period_minutes} minutes"
    return f"{periods}, {book.timezone}, {result.pricing} pricing"
