"""Fields that vary by the hour: how a plan states one, and how it becomes an array."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import PlainValidator

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.fields import MAX_MW, MAX_PRICE, Model, refusal
from heatmarket.base.validation import within
from heatmarket.studies import series
from heatmarket.studies.timeline import Timeline

ModelT = TypeVar("ModelT", bound=Model)
SeriesReader = Callable[[str, str], Values]
"""Gives the named series in a unit, with a value for each hour, or raises an `InputError`."""

_RULES = ("by_month", "by_outdoor_c")


@dataclass(frozen=True)
class Range:
    """The unit in which a field's series is read, and the values that it may take."""

    unit: str
    least: float
    most: float


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list | tuple) and all(
        type(value) in (int, float) and abs(value) < 1e12 for value in values
    )


def _check_form(stated: Any) -> Any:
    if isinstance(stated, str) or _are_numbers(stated) or _are_numbers([stated]):
        return stated
    if not isinstance(stated, Mapping) or len(stated) != 1:
        remedy = "give a number, the name of a series, a list, or one of by_month and by_outdoor_c"
        raise refusal(f"is {quote(stated)}", remedy)
    [(rule, values)] = stated.items()
    if rule not in _RULES:
        raise refusal(f"{quote(rule)} is not a known rule", suggestion(rule, _RULES))
    if rule == "by_month" and not (_are_numbers(values) and len(values) == 12):
        raise refusal(f"by_month is {quote(values)}", "give 12 numbers, from January")
    if rule == "by_outdoor_c" and not _is_curve(values):
        remedy = "give points from cold to warm, such as [[-26, 115], [8, 75]]"
        raise refusal(f"by_outdoor_c is {quote(values)}", remedy)
    return stated


def _is_curve(points: Any) -> bool:
    return (
        isinstance(points, list | tuple)
        and len(points) > 1
        and all(_are_numbers(point) and len(point) == 2 for point in points)
        and all(colder[0] < warmer[0] for colder, warmer in pairwise(points))
    )


_Hourly = Annotated[Values, PlainValidator(_check_form)]
HourlyPower = Annotated[_Hourly, Range("MW", 0, MAX_MW)]
HourlyPrice = Annotated[_Hourly, Range("EUR/MWh", -MAX_PRICE, MAX_PRICE)]
HourlyCharge = Annotated[_Hourly, Range("EUR/MWh", 0, MAX_PRICE)]
HourlyShare = Annotated[_Hourly, Range("ratio", 0, 1)]
HourlyCop = Annotated[_Hourly, Range("ratio", 0.5, 100)]
HourlyCelsius = Annotated[_Hourly, Range("degC", -70, 200)]


def preset(stated: object) -> Any:
    """The default of an hourly field, as a file would state it."""
    return stated


def placed(error: InputError, place: str) -> list[Fault]:
    return [Fault(within(place, f.place), f.problem, f.remedy) for f in error.faults]


@dataclass
class Resolver:
    """Turns every hourly field into an array. Where one is faulty, a 1 stands in."""

    timeline: Timeline
    read: SeriesReader
    faults: list[Fault] = field(default_factory=list)

    def resolve(self, item: ModelT, place: str = "", outdoor_c: Values | None = None) -> ModelT:
        """The item with arrays, all the way down. `by_outdoor_c` follows the nearest outdoor_c."""
        changes: dict[str, Any] = {}
        fields = type(item).model_fields
        for name in sorted(fields, key=lambda name: name != "outdoor_c"):
            stated, where = getattr(item, name), within(place, name)
            allowed = next((m for m in fields[name].metadata if isinstance(m, Range)), None)
            if allowed and stated is not None:
                changes[name] = self._checked(stated, allowed, where, outdoor_c)
                outdoor_c = changes.get("outdoor_c", outdoor_c)
            elif isinstance(stated, Model):
                changes[name] = self.resolve(stated, where, outdoor_c)
            elif isinstance(stated, tuple):
                changes[name] = tuple(
                    self.resolve(each, f"{name.removesuffix('s')} {quote(each.id)}", outdoor_c)
                    for each in stated
                )
        # Unlike model_copy(update=...), this keeps the record of which fields the file stated.
        resolved = item.model_copy()
        vars(resolved).update(changes)
        return resolved

    def add(self, error: InputError, place: str) -> None:
        self.faults += placed(error, within(place, error.source))

    def hour(self, index: int | np.intp) -> str:
        return f"{self.timeline.period_start(int(index)):%Y-%m-%d %H:%M}"

    def _checked(self, stated: Any, allowed: Range, place: str, outdoor_c: Values | None) -> Values:
        try:
            values = self._values(stated, allowed.unit, outdoor_c)
        except InputError as error:
            self.add(error, place)
            return np.ones(self.timeline.period_count)
        outside = np.flatnonzero(~((allowed.least <= values) & (values <= allowed.most)))
        if outside.size:
            when = "" if isinstance(stated, int | float) else f" at {self.hour(outside[0])}"
            remedy = f"give {allowed.least:,.12g} to {allowed.most:,.12g} ({allowed.unit})"
            self.faults.append(Fault(place, f"is {quote(float(values[outside[0]]))}{when}", remedy))
        return values

    def _values(self, stated: Any, unit: str, outdoor_c: Values | None) -> Values:
        timeline, count = self.timeline, self.timeline.period_count
        if isinstance(stated, str):
            return self.read(stated, unit)
        if isinstance(stated, int | float):
            return np.full(count, float(stated))
        if isinstance(stated, Mapping):
            return self._by_rule(stated, outdoor_c)
        faults: list[Fault] = []
        values = series.Resolver({}, timeline, count).spelt_out("", stated, faults)
        if faults:
            raise InputError(faults)
        return np.array(values, dtype=float)

    def _by_rule(self, stated: Mapping[str, Any], outdoor_c: Values | None) -> Values:
        if "by_month" in stated:
            months = self.timeline.period_days().astype("M8[M]").astype(np.intp) % 12
            return np.array(stated["by_month"], dtype=float)[months]
        if outdoor_c is None:
            raise InputError([Fault("", "follows the outdoor temperature", "add outdoor_c")])
        temperatures, values = np.array(stated["by_outdoor_c"], dtype=float).T
        return np.interp(outdoor_c, temperatures, values)
