"""One order through a day's plans: the heat that it holds, what it offered that at, and its uplift.

Heat keeps the offer and the price of the plan that accepted it, so a later offer cannot reach back.
What a re-plan takes away is the heat that was accepted last. Series are by delivered period.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.fields import Series
from heatmarket.base.tolerances import QUANTITY_NOISE, RESOLUTION
from heatmarket.book import BlockOrder, FlexibleOrder, SimpleOrder, UnitOrder
from heatmarket.book.orders import Trader
from heatmarket.clearing.formulation.unit_limits import starts_and_stops
from heatmarket.clearing.results.accounts import merit_order
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.offers import Sale


class Award(NamedTuple):
    """What one plan gives one order over the whole day, earlier periods included."""

    order: Trader
    """As it then stood. Its own series begin with the day, and may run past it."""
    accepted_mw: Values
    prices: Values
    """At which this plan settles. A null is NaN."""
    on: Mask | None = None
    """Of a unit."""
    uplift: float = 0.0
    """What this plan's own auction reckoned for the order."""
    refused_eur: float = 0.0
    """Of a unit: the part of its loss that this auction did not make good, for forced hours."""
    share: float = 1.0
    """The part of the order's heat that is not in a look-ahead, and so of its fixed cost."""


class Lot(NamedTuple):
    """Heat that one plan accepted from one step of an order. A buyer's MWh are below 0."""

    mwh: Values
    offer: Values
    price: Values


class Holding:
    """What an order holds after the day-ahead award, and after each re-plan's that follows.

    Its uplift is the day's one loss, so no start is paid twice. A unit is made whole for what a
    re-plan asks of it. Heat that an order loses by its own new terms can only lower its uplift.
    """

    def __init__(self, awards: Sequence[Award], period_hours: float) -> None:
        """The first award is the day-ahead one, with no heat if a re-plan brought the order."""
        count = len(awards[0].accepted_mw)
        self.lots: list[Lot] = []
        self.given_up: list[Lot] = []
        self.start_eur = np.zeros(count)
        self.running_eur = np.zeros(count)
        self.fixed_eur = 0.0
        self._hours = period_hours
        self._order = awards[0].order
        self._opens_on = isinstance(self._order, UnitOrder) and self._order.opens_on
        self._accepted_mw = np.zeros(count)
        self._on = np.zeros(count, dtype=bool)
        self._starts = np.zeros(count, dtype=bool)

        self._add(awards[0])
        self._day_ahead_lots = len(self.lots)
        # The loss to make good so far; below 0, the margin that a later loss is set against.
        self._owed_eur = awards[0].uplift or min(self._loss_eur, 0.0)
        # How far the offers may lie above the prices: all that was granted, and margins given up.
        self._allowed_eur = awards[0].uplift
        for award in awards[1:]:
            self._replan(award)

    @property
    def offered_eur(self) -> float:
        """At its own prices, with starts, hours on and any fixed cost."""
        heat_eur = sum(float(lot.mwh @ lot.offer) for lot in self.lots)
        return heat_eur + float(self.start_eur.sum() + self.running_eur.sum()) + self.fixed_eur

    @property
    def value_eur(self) -> float:
        """At the prices at which its heat was accepted."""
        return sum(float(lot.mwh @ lot.price) for lot in self.lots)

    @property
    def uplift(self) -> float:
        """For the whole day, in whole cents."""
        return to_cents(max(self._owed_eur, 0.0)) / 100

    @property
    def sale(self) -> Sale:
        return Sale(self._order, self.offered_eur, self.value_eur + self._allowed_eur)

    @property
    def replanned(self) -> list[Lot]:
        """The lots that re-plans accepted."""
        return self.lots[self._day_ahead_lots :]

    def spared_eur(self, idle: Mask) -> float:
        """The loss that it is spared by standing still in these periods, if it is spared any.

        A start or a fixed cost is spared only if no heat at all came of it.
        """
        if not idle.any():
            return 0.0
        ran = (self._accepted_mw > QUANTITY_NOISE) & ~idle
        run = np.cumsum(self._starts)
        never_ran = np.isin(run, run[idle]) & ~np.isin(run, run[ran])
        eur = sum(float((lot.mwh * idle) @ (lot.offer - lot.price)) for lot in self.lots)
        eur += float(self.running_eur @ (idle | never_ran) + self.start_eur @ never_ran)
        return max(eur + (0.0 if ran.any() else self.fixed_eur), 0.0)

    @property
    def _loss_eur(self) -> float:
        return self.offered_eur - self.value_eur

    def _replan(self, award: Award) -> None:
        is_unit = isinstance(award.order, UnitOrder)
        # A re-plan of the whole day may open a unit otherwise.
        self._opens_on = isinstance(award.order, UnitOrder) and award.order.opens_on
        is_own_doing = not is_unit or self._offers_less(award)
        given_up_mw = award.order.sign * (self._accepted_mw - award.accepted_mw).clip(min=0)
        paid_back_eur = self._hours * float(given_up_mw @ np.nan_to_num(award.prices))
        offered_eur, value_eur = self.offered_eur, self.value_eur
        self._reduce(award)
        saved_eur, had_earned_eur = offered_eur - self.offered_eur, value_eur - self.value_eur
        if is_own_doing:
            self._owed_eur += min(paid_back_eur - saved_eur, had_earned_eur - saved_eur, 0.0)
        else:
            self._owed_eur += paid_back_eur - saved_eur

        loss_eur = self._loss_eur
        self._add(award)
        added_eur = self._loss_eur - loss_eur
        most_eur = max(added_eur - award.refused_eur, 0.0) if is_unit else award.uplift
        self._owed_eur += min(added_eur, most_eur)
        self._allowed_eur += max(min(added_eur, most_eur), 0.0) + max(had_earned_eur - saved_eur, 0)
        self._order = award.order

    def _offers_less(self, award: Award) -> bool:
        """Whether a unit's new terms, and not the auction alone, may have cost it its heat."""
        before, after = self._order, award.order
        if not isinstance(before, UnitOrder) or not isinstance(after, UnitOrder):
            return True
        is_cut = self._accepted_mw > award.accepted_mw + RESOLUTION
        held_mw = self._accepted_mw * is_cut
        terms = []
        for unit in (before, after):
            steps = list(_steps(unit, held_mw))
            terms.append(
                [
                    -sum(mw for _, mw in steps),
                    sum(offer * mw for offer, mw in steps),
                    _of_day(unit.min_mw, len(held_mw)) * is_cut,
                    _of_day(unit.running_cost_per_h, len(held_mw)) * is_cut,
                ]
            )
        is_dearer = bool((np.array(terms[1]) > np.array(terms[0]) + RESOLUTION).any())
        return is_dearer or any(getattr(before, n) != getattr(after, n) for n in _OTHER_TERMS)

    def _commitment(self, award: Award) -> tuple[Mask, Mask]:
        on = np.zeros_like(self._on) if award.on is None else award.on
        return on, starts_and_stops(on, self._opens_on)[0]

    def _reduce(self, award: Award) -> None:
        excess_mwh = self._hours * (self._accepted_mw - award.accepted_mw).clip(min=0)
        for number, lot in reversed(list(enumerate(self.lots))):
            given_up_mwh = np.minimum(np.abs(lot.mwh), excess_mwh)
            self.lots[number] = lot._replace(mwh=lot.mwh - np.sign(lot.mwh) * given_up_mwh)
            self.given_up.append(lot._replace(mwh=np.sign(lot.mwh) * given_up_mwh))
            excess_mwh = excess_mwh - given_up_mwh
        self._accepted_mw = np.minimum(self._accepted_mw, award.accepted_mw)
        on, starts = self._commitment(award)
        self._on, self._starts = self._on & on, self._starts & starts
        self.running_eur = self.running_eur * self._on
        self.start_eur = self.start_eur * self._starts
        if not award.accepted_mw.any():
            self.fixed_eur = 0.0

    def _add(self, award: Award) -> None:
        """Take what the award has beyond what is held. Nothing may be held beyond the award."""
        order, prices = award.order, np.nan_to_num(award.prices)
        held, wanted = _steps(order, self._accepted_mw), _steps(order, award.accepted_mw)
        for (offer, held_mw), (_, wanted_mw) in zip(held, wanted, strict=True):
            if (mwh := order.sign * self._hours * (wanted_mw - held_mw)).any():
                self.lots.append(Lot(mwh, offer, prices))
        match order:
            case UnitOrder():
                on, starts = self._commitment(award)
                hourly_eur = _of_day(order.running_cost_per_h, len(on))
                self.running_eur = self.running_eur + self._hours * hourly_eur * (on & ~self._on)
                self.start_eur = self.start_eur + order.start_cost * (starts & ~self._starts)
                self._on, self._starts = on, starts
            case SimpleOrder():
                if award.accepted_mw.any() and not self._accepted_mw.any():
                    self.fixed_eur = (order.fixed_cost or 0.0) * award.share
            case BlockOrder() | FlexibleOrder():
                pass
            case _:
                assert_never(order)
        self._accepted_mw = award.accepted_mw


_OTHER_TERMS = (
    *("start_cost", "min_up_hours", "min_down_hours"),
    *("ramp_up_mw_per_h", "ramp_down_mw_per_h", "min_total_mwh", "max_total_mwh"),
)


def _steps(order: Trader, accepted_mw: Values) -> Iterator[tuple[Values, Values]]:
    """The price of each of the order's steps, and the part of these MW that falls on it."""
    count = len(accepted_mw)
    match order:
        case SimpleOrder() | UnitOrder():
            horizon = max(count, *(np.size(series) for step in order.curve for series in step))
            for price, _, mw in merit_order(order, np.pad(accepted_mw, (0, horizon - count))):
                yield price[:count], mw[:count]
        case BlockOrder() | FlexibleOrder():
            yield np.full(count, order.price), accepted_mw
        case _:
            assert_never(order)


def _of_day(series: Series, count: int) -> Values:
    return np.array(series[:count]) if isinstance(series, tuple) else np.full(count, series)
