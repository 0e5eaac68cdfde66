"""PyPSA: one `add` for each kind of component, and HiGHS through linopy's direct interface."""

from collections.abc import Sequence

import dask.array  # noqa: F401  (It would be imported on the clock.)
import numpy as np
import pandas as pd
import pypsa

from benchmarks.contenders.tables import arcs, offers
from benchmarks.measure import Answer, Task
from heatmarket.book import Book


def auctions(books: Sequence[Book]) -> Task:
    networks = [_network(book) for book in books]
    return Task(lambda: [_optimize(networks.pop(0)) for _ in books])


def _optimize(network: pypsa.Network) -> Answer:
    _, condition = network.optimize(
        solver_name="highs",
        io_api="direct",
        log_to_console=False,
        include_objective_constant=False,
        set_names=False,
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with {condition}")
    return Answer(-network.objective, -network.objective)


def _network(book: Book) -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(range(book.period_count))
    network.snapshot_weightings = network.snapshot_weightings * book.period_hours
    network.add("Carrier", "heat")
    network.add("Bus", [zone.id for zone in book.zones], carrier="heat")
    _add_orders(network, book)
    _add_stores(network, book)
    names, starts, ends, mw, reverse_mw, efficiency = map(list, zip(*arcs(book), strict=True))
    network.add(
        "Link",
        names,
        bus0=starts,
        bus1=ends,
        carrier="heat",
        p_nom=mw,
        p_min_pu=-np.divide(reverse_mw, mw),
        efficiency=efficiency,
    )
    return network


def _add_orders(network: pypsa.Network, book: Book) -> None:
    """A buyer is a generator of negative sign and cost."""
    orders, prices, quantities = zip(*offers(book), strict=True)
    names = [order.id for order in orders]
    price = pd.DataFrame(np.transpose(prices), network.snapshots, names)
    quantity_mw = pd.DataFrame(np.transpose(quantities), network.snapshots, names)
    sign = pd.Series([1.0 if order.side == "sell" else -1.0 for order in orders], names)
    peak_mw = quantity_mw.max().clip(lower=1.0)
    rise_mw, fall_mw = (
        pd.Series([getattr(order, field) for order in orders], names, float) * book.period_hours
        for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")
    )
    # A ramp yields to an outage. An order with no ramp keeps its NaN, which PyPSA ignores.
    outage_mw = -quantity_mw.diff().fillna(0.0)
    network.add(
        "Generator",
        names,
        bus=[order.zone for order in orders],
        sign=sign,
        p_nom=peak_mw,
        p_max_pu=quantity_mw / peak_mw,
        marginal_cost=price * sign,
        ramp_limit_up=rise_mw / peak_mw,
        ramp_limit_down=np.maximum(outage_mw, fall_mw.to_numpy()) / peak_mw,
    )


def _add_stores(network: pypsa.Network, book: Book) -> None:
    names, zones, stores = map(list, zip(*book.stores(), strict=True))
    network.add(
        "StorageUnit",
        names,
        bus=zones,
        p_nom=[store.discharge_mw for store in stores],
        p_min_pu=[-store.charge_mw / store.discharge_mw for store in stores],
        max_hours=[store.capacity_mwh / store.discharge_mw for store in stores],
        efficiency_store=[store.charge_efficiency for store in stores],
        efficiency_dispatch=[store.discharge_efficiency for store in stores],
        standing_loss=[store.loss_per_hour for store in stores],
        state_of_charge_initial=[store.opening_mwh for store in stores],
    )
