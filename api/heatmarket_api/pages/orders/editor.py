"""The form of one order: its parts for one scope, what it shows, and what it says once filled.

A series has a field for the whole day, such as `price`, and a cell for each period, such as
`price-8`. As in a file, a period with no value of its own takes that of the whole day.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from heatmarket.base.errors import Fault
from heatmarket.files.tables.numbers import CellError
from heatmarket_api.market.order_checks import OPENING_VALUES
from heatmarket_api.pages import forms
from heatmarket_api.pages.form_numbers import number_text, read_number, reader_of
from heatmarket_api.pages.forms import FieldsError, FormField
from heatmarket_api.pages.orders.fields import (
    ANY_PRICE,
    ORDER_FORMS,
    PERIOD_COUNTS,
    PRICE,
    QUANTITY,
    FormPart,
    OrderForm,
)
from heatmarket_api.pages.orders.scope import OrderScope
from heatmarket_api.store.documents import StoredDocument

# A form may have 10,000 fields. Further steps take their series as text.
_MOST_STEP_CELLS = 4_000
_STEP = re.compile(r"step([1-9][0-9]{0,3})-")
_STEP_FIELDS = (PRICE, QUANTITY)
_STEP_ABOUT = "More heat at another price. Give what this step adds, not the total."
_MOST_FAULTS_IN_A_COLUMN = 3


def step_name(number: int, name: str) -> str:
    return name if number == 1 else f"step{number}-{name}"


def steps_in(values: Mapping[str, Any]) -> list[int]:
    """The numbers of the first step, and of each further one that has any text."""
    named = (_STEP.match(name) for name, text in values.items() if str(text).strip())
    return sorted({1, *(int(found[1]) for found in named if found)})


@dataclass(frozen=True)
class OrderEditor:
    kind: str
    scope: OrderScope
    step_count: int = 1

    @property
    def form(self) -> OrderForm:
        return ORDER_FORMS.get(self.kind, ORDER_FORMS["simple"])

    @cached_property
    def parts(self) -> list[FormPart]:
        """With one spare step."""
        main, *others = self.form.parts
        numbers = range(2, self.step_count + 2) if self.form.has_steps else ()
        return [main, *map(self._step, numbers), *others]

    @cached_property
    def fields(self) -> list[FormField]:
        """Without the cells."""
        return [field for part in self.parts for field in (*part.fields, *part.grid)]

    @property
    def periods(self) -> range:
        """Those that have a row. Whether a block has begun matters in a re-plan."""
        first = 1 if self.kind == "block" else self.scope.from_period
        return range(first, len(self.scope.labels) + 1)

    def shows(self, field: FormField) -> bool:
        if field == ANY_PRICE:
            return "buy" in self.scope.sides
        return not (self.scope.is_standing and field.name in OPENING_VALUES)

    def shows_any(self, part: FormPart) -> bool:
        return any(map(self.shows, (*part.fields, *part.grid)))

    def cell(self, field: FormField, period: int) -> FormField:
        label = f"{field.short_label} at {self.scope.labels[period - 1]}"
        return FormField(f"{field.name}-{period}", label)

    def all_fields(self) -> list[FormField]:
        columns = (field for part in self.parts for field in part.grid)
        return [*self.fields, *(self.cell(f, period) for f in columns for period in self.periods)]

    def is_used(self, part: FormPart, values: Mapping[str, Any]) -> bool:
        cells = (f"{field.name}-{period}" for field in part.grid for period in self.periods)
        names = (*(field.name for field in (*part.fields, *part.grid)), *cells)
        return any(map(values.get, names))

    def shown(self, item: StoredDocument) -> dict[str, str]:
        """The texts from which `read` gives this order again."""
        flat = dict(item)
        for number, step in enumerate(flat.pop("steps", ()), start=1):
            flat |= {step_name(number, name): value for name, value in step.items()}
        is_bid = self.kind == "simple" and flat.get("side") == "buy"
        if is_bid and flat.get("price") == self.scope.network.price_cap:
            flat |= {"price": None, ANY_PRICE.name: True}
        cells: dict[str, str] = {}
        for field in (field for part in self.parts for field in part.grid):
            series = flat.get(field.name)
            if isinstance(series, list) and len(series) == len(self.scope.labels):
                cells |= {f"{field.name}-{n}": number_text(v) for n, v in enumerate(series, 1)}
                del flat[field.name]
        return forms.shown(flat, self.fields) | cells

    def read(self, sent: Mapping[str, Any]) -> tuple[StoredDocument, list[Fault]]:
        """The order as far as it can be read, and the faults, each placed by a field's name."""
        faults: list[Fault] = []
        flat: StoredDocument = {}
        for part in self.parts:
            for field in part.fields:
                flat |= _filled(sent, field, faults)
            for field in part.grid:
                if (series := self._series(sent, field, faults)) is not None:
                    flat[field.name] = series
        if flat.pop(ANY_PRICE.name, False):
            faults += _any_price_faults(flat)
            flat["price"] = self.scope.network.price_cap
        item = {name: value for name, value in flat.items() if value is not False}
        if self.form.has_steps:
            item = self._with_steps(item, faults)
        return {"type": self.kind, **item}, faults

    def _step(self, number: int) -> FormPart:
        fields = tuple(
            field._replace(
                name=step_name(number, field.name),
                label=field.label.replace(",", f" of step {number},"),
            )
            for field in _STEP_FIELDS
        )
        title = f"Price step {number}"
        if number * len(fields) * len(self.scope.labels) > _MOST_STEP_CELLS:
            return FormPart(title, fields, about=_STEP_ABOUT)
        return FormPart(title, grid=fields, about=_STEP_ABOUT)

    def _series(self, sent: Mapping[str, Any], field: FormField, faults: list[Fault]) -> Any:
        count, known_faults = len(self.scope.labels), len(faults)
        whole_day = _filled(sent, field, faults).get(field.name)
        texts = {n: str(sent.get(f"{field.name}-{n}", "")).strip() for n in range(1, count + 1)}
        own = _numbers(field, {n: text for n, text in texts.items() if text}, faults)
        if len(faults) > known_faults:
            return None
        if not own.keys() & self.periods:
            return whole_day
        empty = [period for period in self.periods if period not in own]
        if fault := self._overlap_fault(field, whole_day, empty):
            faults.append(fault)
            return None
        # A re-plan does not use the periods before it, but a list must have them.
        others = own[self.periods[0]] if whole_day is None else whole_day
        return [own.get(period, others) for period in range(1, count + 1)]

    def _overlap_fault(self, field: FormField, whole_day: object, empty: list[int]) -> Fault | None:
        """Cells and the field for the whole day must cover each period, and neither be unused."""
        if whole_day is None and empty:
            more = f", and so are {len(empty) - 1} more" if empty[1:] else ""
            remedy = "fill it in, or give a value for all day"
            return Fault(f"{field.name}-{empty[0]}", f"is empty{more}", remedy)
        if whole_day is not None and (not empty or isinstance(whole_day, list)):
            remedy = "empty either this field or the periods below it"
            return Fault(field.name, "is given both for all day and by period", remedy)
        return None

    def _with_steps(self, item: StoredDocument, faults: list[Fault]) -> StoredDocument:
        if self.step_count == 1 and item.keys() >= {"price", "quantity_mw"}:
            return item
        steps = []
        faulty = {re.sub(r"(-| in period )\d+$", "", fault.place) for fault in faults}
        for number in range(1, self.step_count + 1):
            names = {field.name: step_name(number, field.name) for field in _STEP_FIELDS}
            step = {own: item.pop(name) for own, name in names.items() if name in item}
            # A step that is emptied is removed.
            if step or number == 1:
                steps.append(step)
                absent = (n for own, n in names.items() if own not in step and n not in faulty)
                faults += [Fault(name, "is missing", "fill it in") for name in absent]
        return item | ({"steps": steps} if steps[1:] else steps[0])

    def field_name(self, place: str, sent: Mapping[str, Any]) -> str:
        """For a place within an order, such as "steps[2].price in period 8"."""
        found = re.fullmatch(r"(?:steps\[(\d+)\]\.)?(\w+)(?: in period (\d+))?", place)
        if not found:
            return place
        step, name, period = found.groups()
        if step:
            name = step_name(steps_in(sent)[int(step) - 1], name)
        if period and str(sent.get(f"{name}-{period}", "")).strip():
            return f"{name}-{period}" if int(period) in self.periods else name
        return f"{name} in period {period}" if period else name


def _filled(sent: Mapping[str, Any], field: FormField, faults: list[Fault]) -> StoredDocument:
    as_read = field._replace(kind="number") if field.name in PERIOD_COUNTS else field
    try:
        return forms.filled(sent, [as_read])
    except FieldsError as error:
        faults += error.faults
        return {}


def _numbers(field: FormField, texts: Mapping[int, str], faults: list[Fault]) -> dict[int, float]:
    reader = reader_of(list(texts.values()))
    numbers, found = {}, []
    for period, text in texts.items():
        try:
            numbers[period] = read_number(text, reader)
        except CellError as error:
            found.append(Fault(f"{field.name}-{period}", error.problem, error.remedy))
    if found[1:] and all(" may be " in fault.problem for fault in found):
        # One cell that can be read in only one way decides for its column.
        first = texts[min(texts.keys() - numbers.keys())]
        remedy = (
            f"if these are decimals, write {first}0 here, and the other periods are read alike; "
            "if not, leave out the thousands marks"
        )
        found = [Fault(found[0].place, found[0].problem, remedy)]
    faults += found[:_MOST_FAULTS_IN_A_COLUMN]
    return numbers


def _any_price_faults(flat: StoredDocument) -> Iterable[Fault]:
    if flat.get("side") == "sell":
        yield Fault(ANY_PRICE.name, "is ticked, but this order sells", "untick it, or choose Buy")
    elif "price" in flat:
        remedy = "empty the price, or untick that"
        yield Fault("price", "is given, but \u201cBuy at any price\u201d is ticked", remedy)
