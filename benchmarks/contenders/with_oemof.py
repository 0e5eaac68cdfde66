"""oemof.solph, for hourly books without ramps. Its HiGHS interface returns no prices."""

from collections.abc import Mapping, Sequence

from oemof import solph

from benchmarks.contenders.tables import arcs, offers
from benchmarks.measure import Answer, Task
from heatmarket.book import Book


def auctions(books: Sequence[Book]) -> Task:
    systems = [_system(book) for book in books]
    return Task(lambda: [_optimize(systems.pop(0)) for _ in books])


def _optimize(system: solph.EnergySystem) -> Answer:
    cost = solph.Model(system).solve(solver="highs")["objective"]
    return Answer(-cost, -cost)


def _system(book: Book) -> solph.EnergySystem:
    hours = solph.create_time_index(book.delivery_day.year, number=book.period_count)
    system = solph.EnergySystem(timeindex=hours, infer_last_interval=False)
    buses = {zone.id: solph.Bus(label=f"zone:{zone.id}") for zone in book.zones}
    system.add(*buses.values())
    for order, price, quantity_mw in offers(book):
        cost = price if order.side == "sell" else -price
        flow = solph.Flow(nominal_capacity=1, maximum=quantity_mw, variable_costs=cost)
        if order.side == "sell":
            system.add(solph.components.Source(order.id, outputs={buses[order.zone]: flow}))
        else:
            system.add(solph.components.Sink(order.id, inputs={buses[order.zone]: flow}))
    for _, start, end, mw, reverse_mw, efficiency in arcs(book):
        # Without losses, a flow from bus to bus is the smallest model of a pipe.
        assert efficiency == 1
        buses[start].outputs[buses[end]] = solph.Flow(nominal_capacity=mw)
        if reverse_mw:
            buses[end].outputs[buses[start]] = solph.Flow(nominal_capacity=reverse_mw)
    _add_stores(system, book, buses)
    return system


def _add_stores(system: solph.EnergySystem, book: Book, buses: Mapping[str, solph.Bus]) -> None:
    for name, zone, store in book.stores():
        system.add(
            solph.components.GenericStorage(
                name,
                inputs={buses[zone]: solph.Flow(nominal_capacity=store.charge_mw)},
                outputs={buses[zone]: solph.Flow(nominal_capacity=store.discharge_mw)},
                nominal_capacity=store.capacity_mwh,
                initial_storage_level=store.opening_mwh / store.capacity_mwh,
                balanced=False,
                loss_rate=store.loss_per_hour,
                inflow_conversion_factor=store.charge_efficiency,
                outflow_conversion_factor=store.discharge_efficiency,
            )
        )
