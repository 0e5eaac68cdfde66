"""Pipes, and the limits on zones' net exports."""

from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.book import Book, Limits
from heatmarket.book.chains import ramp_chains
from heatmarket.clearing.formulation.builder import ModelBuilder, per_owner
from heatmarket.clearing.formulation.limits import LimitedSeries, add_limits
from heatmarket.lp.program import Entries


@dataclass(frozen=True)
class Pipes:
    """The pipes, by id."""

    ids: list[str]
    origins: Indices
    destinations: Indices
    """Zones, by pipe."""
    forward: Indices
    reverse: Indices
    """Columns, by pipe and period."""
    delivered: Values
    tariffs: Values
    """The share of the heat that arrives, and EUR/MWh. By pipe, to broadcast over the periods."""


def add_pipes(builder: ModelBuilder, book: Book) -> Pipes:
    """min_flow_mw <= f[t] <= capacity_mw and 0 <= b[t] <= reverse_capacity_mw; flow = f - b.

    Each costs h * tariff, and (1 - loss) of it arrives. Where min_flow_mw is above 0, b is 0.
    """
    pipes = sorted(book.pipes, key=lambda pipe: pipe.id)
    ids = [pipe.id for pipe in pipes]
    labels = builder.grid(ids)
    least = builder.table([pipe.min_flow_mw for pipe in pipes])
    capacity = builder.table([pipe.capacity_mw for pipe in pipes])
    reverse_capacity = builder.table([pipe.reverse_capacity_mw for pipe in pipes]) * (least == 0)
    tariffs = per_owner(pipe.tariff for pipe in pipes)
    added = Pipes(
        ids,
        builder.zone_indices(pipe.from_zone for pipe in pipes),
        builder.zone_indices(pipe.to_zone for pipe in pipes),
        builder.columns("forward", labels, least, capacity, builder.hours * tariffs),
        builder.columns("reverse", labels, 0.0, reverse_capacity, builder.hours * tariffs),
        per_owner(1 - pipe.loss for pipe in pipes),
        tariffs,
    )
    _add_exports(builder, added)
    if any(pipe.has_limits for pipe in pipes):
        cells = np.arange(added.forward.size).reshape(labels.shape)
        flow = Entries()
        flow.add(cells, added.forward, 1.0)
        flow.add(cells, added.reverse, -1.0)
        series = flow.matrix((cells.size, 0))
        chains = ramp_chains(book, "pipe")
        limited = LimitedSeries(
            "pipe", ids, pipes, series, capacity, -reverse_capacity, chains=chains
        )
        add_limits(builder, limited)
    return added


def _add_exports(builder: ModelBuilder, pipes: Pipes) -> None:
    """export[z, t] = what z sends - what it receives, which leaves its balance."""
    origins, destinations = builder.balance[pipes.origins], builder.balance[pipes.destinations]
    entries = Entries()
    entries.add(origins, pipes.forward, 1.0)
    entries.add(destinations, pipes.forward, -pipes.delivered)
    entries.add(destinations, pipes.reverse, 1.0)
    entries.add(origins, pipes.reverse, -pipes.delivered)
    export = entries.matrix((builder.balance.size, 0))
    builder.add(export.rows, export.columns, -builder.hours * export.values)
    if any(zone.net_export for zone in builder.zones):
        limits = [zone.net_export or Limits() for zone in builder.zones]
        add_limits(
            builder, LimitedSeries("zone", [zone.id for zone in builder.zones], limits, export)
        )
