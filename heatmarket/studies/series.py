"""Series in a study's items: where they may stand, and how a name or a profile becomes one."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from heatmarket.base.errors import Fault, quote, suggestion
from heatmarket.base.fields import Model
from heatmarket.book import SimpleOrder
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.producer import SERIES_FIELDS
from heatmarket.studies.timeline import Timeline

ModelT = TypeVar("ModelT", bound=Model)
Item = Mapping[str, Any]
Replace = Callable[[str, Any], Any]

_STORE = ("inflow_mw", "outflow_mw")
_FIELDS = {
    "simple": ("price", "quantity_mw", "min_mw"),
    "block": ("quantity_mw",),
    "storage": (*_STORE, "final_min_mwh"),
    "pipe": ("capacity_mw", "reverse_capacity_mw", "min_flow_mw"),
    "producer": SERIES_FIELDS,
}
_PERIOD = re.compile(r"(\S+) in period (\d+)$")


def with_series_replaced(kind: str, item: Item, replace: Replace) -> dict[str, Any]:
    """A raw item with `replace(field, value)` wherever it names or lists a series."""
    form = str(item.get("type")) if kind == "order" else kind
    changed = _replaced(item, _FIELDS.get(form, ()), "", replace)
    if form == "zone" and isinstance(inertia := item.get("inertia"), Mapping):
        changed["inertia"] = _replaced(inertia, _STORE, "inertia.", replace)
    if form == "simple" and isinstance(steps := item.get("steps"), list | tuple):
        changed["steps"] = [
            _replaced(step, ("price", "quantity_mw"), f"steps[{number}].", replace)
            if isinstance(step, Mapping)
            else step
            for number, step in enumerate(steps, start=1)
        ]
    return changed


def _replaced(item: Item, fields: Iterable[str], prefix: str, replace: Replace) -> dict[str, Any]:
    stated = (
        name for name in fields if isinstance(item.get(name), str | list | tuple | np.ndarray)
    )
    return {**item, **{name: replace(prefix + name, item[name]) for name in stated}}


def series_in(kind: str, item: Item) -> dict[str, Any]:
    """Field: the name or the list that stands there."""
    found: dict[str, Any] = {}
    with_series_replaced(kind, item, found.setdefault)
    return found


def known_period_count(stated: Any, series: SeriesByName, timeline: Timeline) -> int:
    """How many periods a series has values for. A day's profile repeats without end."""
    if _is_profile(stated, timeline):
        return timeline.known_period_count
    return len(series.get(stated, ()) if isinstance(stated, str) else stated)


def _is_profile(stated: Any, timeline: Timeline) -> bool:
    return not isinstance(stated, str) and len(stated) == timeline.periods_a_day


class Resolver:
    """Turns names and lists into one value for each known period."""

    def __init__(self, series: SeriesByName, timeline: Timeline, most_periods: int) -> None:
        self._series = series
        self._timeline = timeline
        self._most_periods = most_periods

    def resolve(self, kind: str, item: Item, faults: list[Fault]) -> dict[str, Any]:
        """An item with its series spelt out. Where one is faulty, a 1 stands in."""
        return with_series_replaced(kind, item, partial(self.spelt_out, faults=faults))

    def spelt_out(self, field: str, stated: Any, faults: list[Fault]) -> Any:
        """The values of one name or list."""
        if fault := self._fault(field, stated):
            faults.append(fault)
            return 1.0
        return self._values(stated)

    def dated(self, kind: str, item: Item, faults: Iterable[Fault]) -> Iterator[Fault]:
        """Faults that name the series and the time, where they counted a period."""
        for fault in faults:
            if found := _PERIOD.search(fault.place):
                stated = series_in(kind, item).get(found[1])
                origin = f" (series {quote(stated)})" if isinstance(stated, str) else ""
                start = self._timeline.period_start(int(found[2]) - 1)
                place = f"{fault.place[: found.end(1)]}{origin} at {start:%Y-%m-%d %H:%M}"
                fault = Fault(place, fault.problem, fault.remedy)
            yield fault

    def _fault(self, field: str, stated: Any) -> Fault | None:
        timeline, is_name = self._timeline, isinstance(stated, str)
        if is_name and stated not in self._series:
            problem = f"{quote(stated)} is not a series of this study"
            return Fault(field, problem, suggestion(stated, self._series))
        length = len(self._series[stated] if is_name else stated)
        is_whole = timeline.period_count <= length and (is_name or length <= self._most_periods)
        if is_whole or _is_profile(stated, timeline):
            return None
        problem = f"has {length:,} values, but the study has {timeline.period_count:,} periods"
        if is_name:
            remedy = "give one for each" if length else "a series is read only if the file uses it"
            return Fault(field, f"series {quote(stated)} {problem}", remedy)
        return Fault(field, problem, f"give one for each, or {timeline.periods_a_day} for any day")

    def _values(self, stated: Any) -> tuple[Any, ...]:
        values = self._series[stated] if isinstance(stated, str) else stated
        values = values.tolist() if isinstance(values, np.ndarray) else values
        if _is_profile(stated, self._timeline):
            return tuple(values[period] for period in self._timeline.clock_periods().tolist())
        return tuple(values[: self._timeline.known_period_count])


def slicer(item: ModelT) -> Callable[[int, int], ModelT]:
    """A function that cuts a checked item's series to the periods from `first` up to `end`."""
    lists = {
        name: value
        for name, value in vars(item).items()
        if isinstance(value, tuple) and value and isinstance(value[0], float)
    }
    steps = [slicer(step) for step in item.steps or ()] if isinstance(item, SimpleOrder) else []
    inertia = getattr(item, "inertia", None)
    has_inflow = inertia and any(isinstance(getattr(inertia, name), tuple) for name in _STORE)
    cut_inertia = slicer(inertia) if inertia and has_inflow else None

    def cut(first: int, end: int) -> ModelT:
        changes: dict[str, Any] = {name: values[first:end] for name, values in lists.items()}
        if steps:
            changes["steps"] = tuple(step(first, end) for step in steps)
        if cut_inertia:
            changes["inertia"] = cut_inertia(first, end)
        return item.model_copy(update=changes) if changes else item

    return cut
