"""The auction for one on/off selection, as a linear program written in plain loops.

It is the yardstick for the engine: slow, literal, and sharing no code with it.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

TINY = 1e-7


def at(series, t):
    return series[t] if isinstance(series, tuple) else series


def offered(order, t):
    return sum(at(quantity, t) for _, quantity in order.curve)


def is_out(unit, t):
    return offered(unit, t) == 0 or offered(unit, t) < at(unit.min_mw, t) - TINY


def combine(*weighted):
    """The sum of (weight, terms) pairs, where terms map a variable to its coefficient."""
    total = defaultdict(float)
    for weight, terms in weighted:
        for name, coefficient in terms.items():
            total[name] += weight * coefficient
    return total


def value_of(terms, point):
    return sum(coefficient * point[name] for name, coefficient in terms.items())


def maximise(objective, bounds, rows):
    """The best point within `bounds` and `rows` of (terms, low, high), or None if there is none."""
    column = {name: index for index, name in enumerate(bounds)}
    matrix = np.zeros((len(rows) + 1, len(column)))
    for index, terms in enumerate([*(terms for terms, _, _ in rows), objective]):
        for name, coefficient in terms.items():
            matrix[index, column[name]] = coefficient
    solution = milp(
        -matrix[-1],
        bounds=Bounds(*zip(*bounds.values(), strict=True)),
        constraints=LinearConstraint(matrix[:-1], [r[1] for r in rows], [r[2] for r in rows]),
        options={"presolve": False},
    )
    assert solution.status in (0, 2), solution.message
    return None if solution.status else dict(zip(bounds, solution.x, strict=True))


class PlainModel:
    """`selection` maps each accepted block and conditional order to True, and each accepted
    flexible order to its first period, from 0. `commitment` maps each unit to its 0s and 1s."""

    def __init__(self, book, selection, commitment=None):
        self.book, self.selection, self.commitment = book, selection, commitment
        self.hours, self.periods = book.period_hours, range(book.period_count)
        self.bounds, self.welfare, self.rows = {}, {}, {}
        self.volume = {order.id: [{} for _ in self.periods] for order in book.orders}
        self.bought = {}
        self.one_way_pairs = {}
        self._taken = defaultdict(dict)
        self._variable(("constant", ""), 1, 1)
        for order in book.orders:
            if order.type != "storage":
                self._order(order)
        for name, zone, store in book.stores():
            self._store(name, zone, store)
        self._network()

    def _variable(self, name, low, high, welfare=0.0):
        self.bounds[name], self.welfare[name] = (low, high), welfare
        return name

    def _take(self, zone, t, weight, terms):
        self._taken[zone, t] = combine((1, self._taken[zone, t]), (weight * self.hours, terms))

    def _order(self, order):
        if order.type == "simple" and (order.id in self.selection or not order.is_conditional):
            self._simple(order)
        elif order.type == "unit":
            self._unit(order, self.commitment[order.id])
        elif order.id in self.selection:
            self._whole(order)
        for t, terms in enumerate(self.volume[order.id]):
            self._take(order.zone, t, -order.sign, terms)
            if order.side == "buy":
                self.bought = combine((1, self.bought), (self.hours, terms))

    def _simple(self, order):
        volume = self.volume[order.id]
        for t in self.periods:
            for k, (price, quantity) in enumerate(order.curve):
                gain = -order.sign * self.hours * at(price, t)
                volume[t][self._variable(("step", order.id, k, t), 0, at(quantity, t), gain)] = 1
            if at(order.min_mw or 0, t):
                self.rows["minimum", order.id, t] = (volume[t], at(order.min_mw, t), math.inf)
        self._variable(("on", order.id), 1, 1, -(order.fixed_cost or 0))
        ceilings = [offered(order, t) for t in self.periods]
        self._limits(("order", order.id), order, volume, ceilings, None)

    def _unit(self, unit, on):
        volume, key, cost = self.volume[unit.id], ("order", unit.id), 0
        for t in self.periods:
            for k, (price, quantity) in enumerate(unit.curve):
                most, gain = on[t] * at(quantity, t), -self.hours * at(price, t)
                volume[t][self._variable(("step", unit.id, k, t), 0, most, gain)] = 1
            was_on = on[t - 1] if t else unit.on_for_hours is not None
            if on[t]:
                cost += self.hours * at(unit.running_cost_per_h, t) + unit.start_cost * (not was_on)
                self.rows["minimum", unit.id, t] = (volume[t], at(unit.min_mw, t), math.inf)
            if unit.has_ramps and not (t == 0 and was_on and unit.initial_mw is None):
                before = volume[t - 1] if t else {("constant", ""): unit.initial_mw or 0}
                change = combine((1, volume[t]), (-1, before))
                self.rows["ramp", key, t] = (change, *self._unit_ramps(unit, t, was_on, on[t]))
        self._variable(("on", unit.id), 1, 1, -cost)
        no_ramps = {"ramp_up_mw_per_h": None, "ramp_down_mw_per_h": None}
        self._limits(key, unit.model_copy(update=no_ramps), volume, None, None)

    def _unit_ramps(self, unit, t, was_on, is_on):
        up, down = (
            math.inf if ramp is None else ramp * self.hours
            for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
        )
        if was_on and is_on:
            most_before = offered(unit, t - 1) if t else unit.initial_mw
            least_before = at(unit.min_mw, t - 1) if t else unit.initial_mw
            rise = max(up, at(unit.min_mw, t) - least_before)
            return -max(down, most_before - offered(unit, t)), rise
        if is_on:
            return -math.inf, max(up, at(unit.min_mw, t))
        if was_on and not is_out(unit, t):
            return -max(down, at(unit.min_mw, max(t - 1, 0))), math.inf
        return -math.inf, math.inf

    def _whole(self, order):
        if order.type == "block":
            profile, least = [at(order.quantity_mw, t) for t in self.periods], order.min_acceptance
            if order.parent:
                link = {("ratio", order.id): 1, ("ratio", order.parent): -1}
                self.rows["link", order.id] = (link, -math.inf, 0)
        else:
            start = self.selection[order.id]
            run = range(start, start + order.duration_periods)
            profile, least = [order.quantity_mw * (t in run) for t in self.periods], 1
        gain = -order.sign * self.hours * order.price * sum(profile)
        ratio = self._variable(("ratio", order.id), least, 1, gain)
        self.volume[order.id] = [{ratio: mw} for mw in profile]

    def _limits(self, key, limits, power, ceilings, floors):
        up, down = limits.ramp_up_mw_per_h, limits.ramp_down_mw_per_h
        for t in self.periods:
            if (t == 0 and limits.initial_mw is None) or not limits.has_ramps:
                continue
            rise = math.inf if up is None else up * self.hours
            fall = math.inf if down is None else down * self.hours
            if ceilings:
                fall = max(fall, (ceilings[t - 1] if t else limits.initial_mw) - ceilings[t])
            if floors:
                rise = max(rise, floors[t] - (floors[t - 1] if t else limits.initial_mw))
            before = power[t - 1] if t else {("constant", ""): limits.initial_mw}
            self.rows["ramp", key, t] = (combine((1, power[t]), (-1, before)), -fall, rise)
        if limits.has_totals:
            least, most = limits.min_total_mwh, limits.max_total_mwh
            self.rows["total", key] = (
                combine(*((self.hours, terms) for terms in power)),
                -math.inf if least is None else least,
                math.inf if most is None else most,
            )

    def _store(self, name, zone, store):
        hours, one = self.hours, ("constant", "")
        before = {one: store.opening_mwh}
        for t in self.periods:
            cost = hours * store.discharge_cost
            charge = self._variable(("charge", name, t), 0, store.charge_mw)
            discharge = self._variable(("discharge", name, t), 0, store.discharge_mw, -cost)
            spill = self._variable(("spill", name, t), 0, store.may_spill * at(store.inflow_mw, t))
            level = self._variable(("level", name, t), store.min_mwh, store.capacity_mwh)
            added = {
                charge: store.charge_efficiency,
                discharge: -1 / store.discharge_efficiency,
                spill: -1,
                one: at(store.inflow_mw, t) - at(store.outflow_mw, t),
            }
            decay = (1 - store.loss_per_hour) ** hours
            equation = combine((decay, before), (hours, added), (-1, {level: 1}))
            self.rows["level", name, t] = (equation, 0, 0)
            self._take(zone, t, 1, {charge: 1, discharge: -1})
            if store.charge_efficiency * store.discharge_efficiency < 1:
                self.one_way_pairs[f"store:{name}", t] = (charge, discharge)
            before = {level: 1}
        self.welfare[level] = store.end_value
        self.welfare[one] -= store.end_value * store.opening_mwh
        price = self.book.price_cap if store.shortfall_price is None else store.shortfall_price
        delivered_at_cap = (self.book.price_cap - store.discharge_cost) * store.discharge_efficiency
        price = max(0, min(price, delivered_at_cap - store.end_value))
        shortfall = self._variable(("shortfall", name), 0, math.inf, -price)
        self.rows["final", name] = ({level: 1, shortfall: 1}, store.final_min_mwh, math.inf)

    def _network(self):
        exports = {zone.id: [{} for _ in self.periods] for zone in self.book.zones}
        for pipe in self.book.pipes:
            flows, ceilings, floors = [], [], []
            for t in self.periods:
                least, most = at(pipe.min_flow_mw, t), at(pipe.capacity_mw, t)
                most_back = 0 if least else at(pipe.reverse_capacity_mw, t)
                tariff = self.hours * pipe.tariff
                forward = self._variable(("forward", pipe.id, t), least, most, -tariff)
                reverse = self._variable(("reverse", pipe.id, t), 0, most_back, -tariff)
                exports[pipe.from_zone][t] |= {forward: 1, reverse: pipe.loss - 1}
                exports[pipe.to_zone][t] |= {reverse: 1, forward: pipe.loss - 1}
                if pipe.loss:
                    self.one_way_pairs[f"pipe:{pipe.id}", t] = (forward, reverse)
                self._take(pipe.from_zone, t, at(pipe.standing_loss_mw, t), {("constant", ""): 1})
                flows.append({forward: 1, reverse: -1})
                ceilings.append(most)
                floors.append(-most_back)
            self._limits(("pipe", pipe.id), pipe, flows, ceilings, floors)
        for zone in self.book.zones:
            if zone.net_export:
                self._limits(("zone", zone.id), zone.net_export, exports[zone.id], None, None)
            for t in self.periods:
                self._take(zone.id, t, 1, exports[zone.id][t])
                self._take(zone.id, t, at(zone.standing_loss_mw, t), {("constant", ""): 1})
                self.rows["price", zone.id, t] = (self._taken[zone.id, t], 0, 0)

    def best(self, objective, extra_rows=(), bounds=None, to_beat=-math.inf):
        """The best point at which nothing with losses runs both ways, by trying each way."""
        bounds = self.bounds | (bounds or {})
        point = maximise(objective, bounds, [*self.rows.values(), *extra_rows])
        if point is None or value_of(objective, point) <= to_beat + TINY:
            return None
        for pair in self.one_way_pairs.values():
            if min(point[name] for name in pair) > TINY:
                winner = None
                for name in pair:
                    if found := self.best(objective, extra_rows, bounds | {name: (0, 0)}, to_beat):
                        winner, to_beat = found, value_of(objective, found)
                return winner
        return point

    def point_of(self, outcome):
        """The engine's volumes as a point of this model."""
        point = dict.fromkeys(self.bounds, 1.0)
        for order in self.book.orders:
            volumes = outcome.accepted_mw[order.id]
            if ("ratio", order.id) in point:
                profile = sum(sum(terms.values()) for terms in self.volume[order.id])
                point["ratio", order.id] = volumes.sum() / profile
            elif ("on", order.id) in point:
                for t, left in enumerate(volumes):
                    for step in sorted(self.volume[order.id][t], key=lambda s: -self.welfare[s]):
                        point[step] = min(left, self.bounds[step][1])
                        left -= point[step]
        for name, _, store in self.book.stores():
            for t, net in enumerate(outcome.accepted_mw[name]):
                point["charge", name, t], point["discharge", name, t] = max(-net, 0), max(net, 0)
                point["level", name, t] = outcome.levels_mwh[name][t]
                point["spill", name, t] = outcome.spilled_mw[name][t] if store.may_spill else 0
            point["shortfall", name] = max(store.final_min_mwh - outcome.levels_mwh[name][-1], 0)
        for name, flows in outcome.flows_mw.items():
            for t, net in enumerate(flows):
                point["forward", name, t], point["reverse", name, t] = max(net, 0), max(-net, 0)
        return point
