"""Ramps and totals on a series v[k, t]: an order's volume, a pipe's flow or a zone's export."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatmarket.book import Limits
from heatmarket.clearing.formulation.draft import Draft, per_owner
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import Indices, Labels, Matrix

NO_SWITCH = -1


@dataclass(frozen=True)
class Limited:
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


def add_limits(draft: Draft, limited: Limited) -> None:
    if ramped := [k for k, limits in enumerate(limited.limits) if limits.has_ramps]:
        _add_ramps(draft, limited, ramped)
    if totalled := [k for k, limits in enumerate(limited.limits) if limits.has_totals]:
        _add_totals(draft, limited, totalled)


def _add_ramps(draft: Draft, limited: Limited, owners: list[int]) -> None:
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

    labels = draft.grid([limited.ids[k] for k in owners])
    rows = draft.rows(f"{limited.kind}_ramp", labels, lower, upper)
    owner, period, terms = _terms_of(limited, owners, draft.period_count)
    draft.add(rows[owner, period], terms.columns, terms.values)
    early = period < draft.period_count - 1
    draft.add(rows[owner[early], period[early] + 1], terms.columns[early], -terms.values[early])
    _switch(draft, limited, owners, rows)


def _add_totals(draft: Draft, limited: Limited, owners: list[int]) -> None:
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
    _switch(draft, limited, owners, rows[:, None])


def _changes(series: Values, initial: Values) -> Values:
    return np.diff(series, axis=1, prepend=initial)


def _terms_of(
    limited: Limited, owners: list[int], period_count: int
) -> tuple[Indices, Indices, Matrix]:
    """The entries of the owners' series, with each one's position in `owners` and its period."""
    position = np.full(len(limited.ids), -1)
    position[owners] = np.arange(len(owners))
    terms = limited.series.where(position[limited.series.rows // period_count] >= 0)
    owner, period = np.divmod(terms.rows, period_count)
    return position[owner], period, terms


def _switch(draft: Draft, limited: Limited, owners: list[int], rows: Indices) -> None:
    if limited.switches is not None:
        switches = limited.switches[owners]
        switched = switches != NO_SWITCH
        draft.switched_rows.add(rows[switched], switches[switched, None], 1.0)
