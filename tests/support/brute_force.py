"""The auction's rules applied literally: try every selection, and ask whether prices exist."""

import itertools
import math
from dataclasses import dataclass

from tests.support.plain_model import TINY, PlainModel, at, combine, is_out, maximise, value_of


def selections(book):
    """Every on/off choice that parents and exclusive groups allow."""
    choices = {}
    for order in book.orders:
        assert order.type in ("simple", "block", "flexible", "storage", "unit"), (
            "teach it this type"
        )
        if order.type == "flexible" and order.quantity_mw:
            last_start = (order.last_period or book.period_count) - order.duration_periods
            choices[order.id] = [None, *range(order.first_period - 1, last_start + 1)]
        elif order.type == "block":
            if any(at(order.quantity_mw, t) for t in range(book.period_count)):
                choices[order.id] = [None, True]
        elif order.type == "simple" and order.is_conditional:
            choices[order.id] = [None, True]
    for picks in itertools.product(*choices.values()):
        selection = {k: pick for k, pick in zip(choices, picks, strict=True) if pick is not None}
        blocks = [o for o in book.orders if o.type == "block" and o.id in selection]
        groups = [(o.participant, o.exclusive_group) for o in blocks if o.exclusive_group]
        has_orphan = any(o.parent and o.parent not in selection for o in blocks)
        if len(set(groups)) == len(groups) and not has_orphan:
            yield selection


def commitments(book):
    """Every way for the units to be on and off that their minimum times and outages allow."""
    patterns = list(itertools.product((0, 1), repeat=book.period_count))
    allowed = {
        unit.id: [on for on in patterns if keeps_its_times(unit, on, book.period_hours)]
        for unit in book.orders
        if unit.type == "unit"
    }
    for picks in itertools.product(*allowed.values()):
        yield dict(zip(allowed, picks, strict=True))


def keeps_its_times(unit, on, hours):
    was_on = unit.on_for_hours is not None
    lasted = unit.on_for_hours if was_on else unit.off_for_hours
    lasted = math.inf if lasted is None else lasted
    for t, is_on in enumerate(on):
        if is_on and is_out(unit, t):
            return False
        if is_on != was_on:
            shortest = unit.min_up_hours if was_on else unit.min_down_hours
            if lasted < shortest - TINY and not is_out(unit, t):
                return False
            was_on, lasted = is_on, 0
        lasted += hours
    return True


def selection_of(book, outcome):
    selection = {}
    for order in book.orders:
        running = outcome.accepted_mw[order.id].nonzero()[0]
        if running.size and order.type == "flexible":
            selection[order.id] = int(running[0])
        elif running.size and (order.type == "block" or getattr(order, "is_conditional", False)):
            selection[order.id] = True
    return selection


class Duals:
    """All the duals that support `point`: one variable for each row of the model.

    Something with losses that runs has its other direction held at 0, and so have the idle ones
    in `held`. A variable that is held sets no condition.
    """

    def __init__(self, model, point, held=()):
        self.model, self.point = model, point
        self.bounds, self.rows = {}, []
        usage = {name: {} for name in model.bounds}
        for row, (terms, low, high) in model.rows.items():
            activity = value_of(terms, point)
            at_low, at_high = activity < low + TINY, activity > high - TINY
            self.bounds[row] = (-math.inf if at_low else 0, math.inf if at_high else 0)
            for name, coefficient in terms.items():
                usage[name][row] = coefficient
        for key, pair in model.one_way_pairs.items():
            for name, opposite in (pair, pair[::-1]):
                if key in held or point[opposite] > TINY:
                    del usage[name]
        for name, terms in usage.items():
            (low, high), gain = model.bounds[name], model.welfare[name]
            can_rise, can_fall = point[name] < high - TINY, point[name] > low + TINY
            self.rows.append(
                (terms, gain if can_rise else -math.inf, gain if can_fall else math.inf)
            )

    def forbid_losses(self):
        orders = {order.id: order for order in self.model.book.orders}
        families = {name: [] for name in self.model.selection}
        for name in self.model.selection:
            ancestor = name
            while ancestor:
                families[ancestor].append(orders[name])
                ancestor = getattr(orders[ancestor], "parent", None)
        for family in families.values():
            income = combine(*((1, self._income(order)) for order in family))
            ids = {order.id for order in family}
            own = {name: gain for name, gain in self.model.welfare.items() if name[1] in ids}
            self.rows.append((income, -value_of(own, self.point) - TINY, math.inf))
        return self

    def _income(self, order):
        return {
            ("price", order.zone, t): order.sign * self.model.hours * value_of(terms, self.point)
            for t, terms in enumerate(self.model.volume[order.id])
        }

    def best(self, objective, bounds=None):
        return maximise(objective, self.bounds | (bounds or {}), self.rows)

    def exist(self, bounds=None):
        return self.best({}, bounds) is not None


@dataclass
class Candidate:
    """One selection at its best dispatch."""

    model: PlainModel
    point: dict
    welfare: float

    def has_valid_prices(self):
        if self.model.book.pricing == "welfare":
            return True
        duals = Duals(self.model, self.point)
        if not duals.exist():
            pairs = self.model.one_way_pairs.items()
            idle = {key for key, pair in pairs if max(self.point[name] for name in pair) < TINY}
            duals = Duals(self.model, self.point, idle)
        return duals.forbid_losses().exist()

    def most_bought_mwh(self):
        return value_of(self.model.bought, self._buying_most())

    def served_at_cap_mwh(self):
        model, point = self.model, self._buying_most()
        simple = {order.id for order in model.book.orders if order.type == "simple"}
        at_cap = model.hours * model.book.price_cap
        steps = [
            step for step in model.bought if step[1] in simple and model.welfare[step] == at_cap
        ]
        return model.hours * sum(point[step] for step in steps)

    def _buying_most(self):
        keeps_welfare = (self.model.welfare, self.welfare - TINY, math.inf)
        return self.model.best(self.model.bought, [keeps_welfare])


def winners(book):
    """The valid selections of the highest welfare; none if the book cannot clear."""
    candidates = []
    for selection in selections(book):
        model = PlainModel(book, selection)
        if point := model.best(model.welfare):
            candidates.append(Candidate(model, point, value_of(model.welfare, point)))
    best = []
    for candidate in sorted(candidates, key=lambda each: -each.welfare):
        if best and candidate.welfare < best[0].welfare - 1e-6:
            break
        if candidate.has_valid_prices():
            best.append(candidate)
    return best


def price_target(model, point, zone, t):
    """The target of one zone-period; None where no single order price can be named."""
    low, high, accepted = -math.inf, math.inf, []
    any_price = {"sell": model.book.price_floor, "buy": model.book.price_cap}
    for order in model.book.orders:
        if order.zone != zone or order.type == "storage":
            continue
        terms = model.volume[order.id][t]
        prices = [at(price, t) for price, _ in order.curve]
        if value_of(terms, point) > TINY and prices != [any_price[order.side]]:
            accepted.append(prices)
        if (
            order.type not in ("simple", "unit")
            or not terms
            or _limits_bind(model, point, order, t)
        ):
            continue
        is_above_minimum = value_of(terms, point) > at(order.min_mw or 0, t) + TINY
        for step, price in zip(terms, prices, strict=True):
            is_taken = point[step] > TINY and is_above_minimum
            has_room = point[step] < model.bounds[step][1] - TINY
            is_taken = is_taken and (has_room or price != any_price[order.side])
            if is_taken if order.side == "sell" else has_room:
                low = max(low, price)
            if has_room if order.side == "sell" else is_taken:
                high = min(high, price)
    if ends := [end for end in (low, high) if math.isfinite(end)]:
        return sum(ends) / len(ends)
    if accepted and all(len(prices) == 1 for prices in accepted):
        return sum(prices[0] for prices in accepted) / len(accepted)
    return None


def _limits_bind(model, point, order, t):
    key = ("order", order.id)
    for name in (("ramp", key, t), ("ramp", key, t + 1), ("total", key)):
        if name in model.rows:
            terms, low, high = model.rows[name]
            if not low + TINY < value_of(terms, point) < high - TINY:
                return True
    return False


def with_stores_yielding(book):
    """The book with each shortfall price as low as a bid at the cap is on the worst route."""
    worth = book.price_cap
    for loss in sorted((pipe.loss for pipe in book.pipes), reverse=True)[: len(book.zones) - 1]:
        worth *= 1 - loss
    worth -= sum(sorted((p.tariff for p in book.pipes), reverse=True)[: len(book.zones) - 1])

    def lowered(store):
        most = (worth - store.discharge_cost) * store.discharge_efficiency - store.end_value
        stated = book.price_cap if store.shortfall_price is None else store.shortfall_price
        return store.model_copy(update={"shortfall_price": max(0, min(stated, most))})

    zones = [z.model_copy(update={"inertia": z.inertia and lowered(z.inertia)}) for z in book.zones]
    orders = [lowered(order) if order.type == "storage" else order for order in book.orders]
    return book.model_copy(update={"zones": tuple(zones), "orders": tuple(orders)})
