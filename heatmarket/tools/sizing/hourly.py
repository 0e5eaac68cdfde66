"""Fields that vary by the hour: how a plan states one, and how it becomes an array."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from heatmarket.base.arrays import Values
from heatmarket.base.currency import in_currency
from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.euro_defaults import with_values
from heatmarket.base.fields import IS_MONEY, MAX_MW, MAX_PRICE, Model, refusal
from heatmarket.base.validation import ModelT, placed, within
from heatmarket.studies.series import Resolver, SeriesRange, time_of
from heatmarket.studies.timeline import Timeline

SeriesReader = Callable[[str, str], Values]
"""Gives the named series in a unit, with a value for each hour, or raises an `InputError`."""

_RULES = ("by_month", "by_outdoor_c")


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
HourlyPower = Annotated[_Hourly, SeriesRange("MW", 0, MAX_MW)]
HourlyPrice = Annotated[_Hourly, SeriesRange("EUR/MWh", -MAX_PRICE, MAX_PRICE), IS_MONEY]
HourlyCharge = Annotated[_Hourly, SeriesRange("EUR/MWh", 0, MAX_PRICE), IS_MONEY]
HourlyShare = Annotated[_Hourly, SeriesRange("ratio", 0, 1)]
HourlyCop = Annotated[_Hourly, SeriesRange("ratio", 0.5, 100)]
HourlyCelsius = Annotated[_Hourly, SeriesRange("degC", -70, 200)]


def preset(stated: object) -> Any:
    """The default of an hourly field, as a file would state it."""
    return stated


class PlanResolver(Resolver):
    """Resolves each hourly field of a plan. It adds the two rules, and reads series on demand."""

    def __init__(self, timeline: Timeline, read: SeriesReader, currency: str) -> None:
        super().__init__(timeline, {}, timeline.period_count)
        self._read, self._currency = read, currency

    def resolve(self, item: ModelT, place: str = "", outdoor_c: Values | None = None) -> ModelT:
        """The item with arrays, all the way down. `by_outdoor_c` follows the nearest outdoor_c."""
        changes: dict[str, Any] = {}
        fields = type(item).model_fields
        for name in sorted(fields, key=lambda name: name != "outdoor_c"):
            stated, where = getattr(item, name), within(place, name)
            allowed = next((m for m in fields[name].metadata if isinstance(m, SeriesRange)), None)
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
        return with_values(item, changes)

    def add(self, error: InputError, place: str) -> None:
        self.faults += placed(within(place, error.source), error.faults)

    def _checked(
        self, stated: Any, allowed: SeriesRange, place: str, outdoor_c: Values | None
    ) -> Values:
        try:
            values = self._hourly(stated, allowed.unit, place, outdoor_c)
        except InputError as error:
            self.add(error, place)
            return self.array(place, 1.0)
        if (is_outside := allowed.excludes(values)).any():
            first = is_outside.argmax()
            when = "" if isinstance(stated, int | float) else f" at {time_of(self.timeline, first)}"
            unit = in_currency(allowed.unit, self._currency)
            remedy = f"give {allowed.least:,.12g} to {allowed.most:,.12g} ({unit})"
            self.faults.append(Fault(place, f"is {quote(float(values[first]))}{when}", remedy))
        return values

    def _hourly(self, stated: Any, unit: str, place: str, outdoor_c: Values | None) -> Values:
        if isinstance(stated, str):
            return self._read(stated, unit)
        if not isinstance(stated, Mapping):
            return self.array(place, stated)
        if "by_month" in stated:
            months = self.timeline.period_days().astype("M8[M]").astype(np.intp) % 12
            return np.array(stated["by_month"], dtype=float)[months]
        if outdoor_c is None:
            raise InputError([Fault("", "follows the outdoor temperature", "add outdoor_c")])
        temperatures, values = np.array(stated["by_outdoor_c"], dtype=float).T
        return np.interp(outdoor_c, temperatures, values)
