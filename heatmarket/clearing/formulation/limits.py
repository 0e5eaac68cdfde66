"""Ramps and totals on a series v[k, t]: an order's volume, a pipe's flow or a zone's export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.book import Limits
from heatmarket.book.chains import RampChain
from heatmarket.clearing.formulation.builder import ModelBuilder, per_owner
from heatmarket.lp.program import Labels, Matrix

NO_SWITCH = -1


@dataclass(frozen=True)
class LimitedSeries:
    """Some owners of one kind, and the series that their limits apply to."""

    kind: str
    ids: Sequence[str]
    limits: Sequence[Limits]
    series: Matrix
    """v as a function of the columns; its row k * T + t is owner k in period t."""
    highest_mw: Values | None = None
    lowest_mw: Values | None = None
    """The range of v by owner and period, where a ramp yields to its narrowing."""
    switches: Indices | None = None
    """By owner, the binary that frees it of its limits when 0, or NO_SWITCH."""
    chains: Sequence[RampChain] = ()


def add_limits(draft: ModelBuilder, limited: LimitedSeries) -> None:
    if ramped := [k for k, limits in enumerate(limited.limits) if limits.has_ramps]:
        _add_ramps(draft, _joined(limited, draft.period_count), ramped)
    if totalled := [k for k, limits in enumerate(limited.limits) if limits.has_totals]:
        _add_totals(draft, limited, totalled)


def _add_ramps(draft: ModelBuilder, limited: LimitedSeries, owners: list[int]) -> None:
    """-down[t] <= v[t] - v[t-1] <= up[t], with v[0] = initial_mw, or free without it.

    down[t] = max(h * ramp_down_mw_per_h, highest[t-1] - highest[t]), and up[t] likewise.
    """
    limits = [limited.limits[k] for k in owners]
    initial = per_owner((entry.initial_mw for entry in limits), np.nan)
    up = draft.hours * per_owner((entry.ramp_up_mw_per_h for entry in limits), np.inf)
    down = draft.hours * per_owner((entry.ramp_down_mw_per_h for entry in limits), np.inf)
    still = np.zeros((len(owners), draft.period_count))
    fall = still if limited.highest_mw is None else -_changes(limited.highest_mw[owners], initial)
    rise = still if limited.lowest_mw is None else _changes(limited.lowest_mw[owners], initial)
    lower, upper = -np.fmax(down, fall), np.fmax(up, rise)
    lower[:, :1] = np.where(np.isnan(initial), -np.inf, lower[:, :1] + initial)
    upper[:, :1] = np.where(np.isnan(initial), np.inf, upper[:, :1] + initial)
    switches, restarts = _switches_by_period(draft, limited, owners)
    lower, upper = lower + restarts, upper + restarts

    labels = draft.grid([limited.ids[k] for k in owners])
    rows = draft.rows(f"{limited.kind}_ramp", labels, lower, upper)
    owner, period = restarts.nonzero()
    draft.add(rows[owner, period], switches[owner, period - 1], restarts[owner, period])
    owner, period, terms = _terms_of(limited, owners, draft.period_count)
    draft.add(rows[owner, period], terms.columns, terms.values)
    early = period < draft.period_count - 1
    draft.add(rows[owner[early], period[early] + 1], terms.columns[early], -terms.values[early])
    _switch(draft, rows, switches)


def _joined(limited: LimitedSeries, period_count: int) -> LimitedSeries:
    """The first copy of each chain takes over the series and ranges of the later ones."""
    if not limited.chains:
        return limited
    index = {name: k for k, name in enumerate(limited.ids)}
    head = np.arange(len(index))
    for chain in limited.chains:
        head[[index[name] for name in chain.ids]] = index[chain.ids[0]]

    def summed(table: Values | None) -> Values | None:
        if table is None:
            return None
        sums = np.zeros(table.shape)
        np.add.at(sums, head, table)
        return sums

    owner, period = np.divmod(limited.series.rows, period_count)
    return replace(
        limited,
        series=replace(limited.series, rows=head[owner] * period_count + period),
        highest_mw=summed(limited.highest_mw),
        lowest_mw=summed(limited.lowest_mw),
    )


def _switches_by_period(
    draft: ModelBuilder, limited: LimitedSeries, owners: list[int]
) -> tuple[Indices, Values]:
    """By owner and period: the binary that frees the ramp, and the MW m of a restart.

    Where a chain passes to its next copy, v[t-1] stands for v[t-1] + m * (1 - u[t-1]).
    """
    shape = len(owners), draft.period_count
    switches, restarts = np.full(shape, NO_SWITCH), np.zeros(shape)
    if limited.switches is None:
        return switches, restarts
    switches[:] = limited.switches[owners, None]
    index = {name: k for k, name in enumerate(limited.ids)} if limited.chains else {}
    for chain in limited.chains:
        row = owners.index(index[chain.ids[0]])
        for name, first in zip(chain.ids[1:], chain.edges[1:], strict=False):
            switches[row, first:] = limited.switches[index[name]]
            if switches[row, first - 1] != NO_SWITCH:
                least_mw = getattr(limited.limits[index[name]], "min_mw", None) or 0.0
                restarts[row, first] = draft.table([least_mw])[0, first]
    return switches, restarts


def _add_totals(draft: ModelBuilder, limited: LimitedSeries, owners: list[int]) -> None:
    """min_total_mwh <= h * sum over t of v[t] <= max_total_mwh."""
    limits = [limited.limits[k] for k in owners]
    rows = draft.rows(
        f"{limited.kind}_total",
        Labels([limited.ids[k] for k in owners]),
        per_owner((entry.min_total_mwh for entry in limits), -np.inf).ravel(),
        per_owner((entry.max_total_mwh for entry in limits), np.inf).ravel(),
    )
    owner, _, terms = _terms_of(limited, owners, draft.period_count)
    draft.add(rows[owner], terms.columns, draft.hours * terms.values)
    if limited.switches is not None:
        _switch(draft, rows, limited.switches[owners])


def _changes(series: Values, initial: Values) -> Values:
    return np.diff(series, axis=1, prepend=initial)


def _terms_of(
    limited: LimitedSeries, owners: list[int], period_count: int
) -> tuple[Indices, Indices, Matrix]:
    """The entries of the owners' series, with each one's position in `owners` and its period."""
    position = np.full(len(limited.ids), -1)
    position[owners] = np.arange(len(owners))
    terms = limited.series.where(position[limited.series.rows // period_count] >= 0)
    owner, period = np.divmod(terms.rows, period_count)
    return position[owner], period, terms


def _switch(draft: ModelBuilder, rows: Indices, switches: Indices) -> None:
    switched = switches != NO_SWITCH
    draft.switched_rows.add(rows[switched], switches[switched], 1.0)
