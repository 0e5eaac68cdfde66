"""What a page needs to draw the form of an order and its preview."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from heatmarket.base.errors import Fault, InputError
from heatmarket.base.validation import validate
from heatmarket.book.checks import Frame, item_faults
from heatmarket.book.orders import ORDER_TYPES
from heatmarket_api.market import orders, producers
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.faults import reworded
from heatmarket_api.pages.forms import FieldChoices
from heatmarket_api.pages.orders import words
from heatmarket_api.pages.orders.editor import OrderEditor, steps_in
from heatmarket_api.pages.orders.fields import ORDER_FORMS
from heatmarket_api.pages.orders.refusals import plain_fault
from heatmarket_api.pages.orders.scope import OrderScope
from heatmarket_api.pages.plots import StepPlot
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

_SIDES = {"buy": "Buy heat", "sell": "Sell heat"}


class OrderPreview(NamedTuple):
    sentences: list[str]
    charts: list[tuple[StepPlot, str]]
    faults: list[Fault]


class EditorView(NamedTuple):
    editor: OrderEditor
    values: Mapping[str, Any]
    choices: dict[str, FieldChoices]
    kinds: dict[str, str]
    """The title of each type that this sender may use."""
    preview: OrderPreview
    may_stand: bool
    """Whether the same form would do for a standing order."""


def editor_view(
    transaction: MarketTransaction, scope: OrderScope, values: Mapping[str, Any]
) -> EditorView:
    me = scope.participant
    editor = editor_for(scope, values)
    plants = producers.list_producers(transaction, me.id)
    own, _ = orders.list_orders(transaction, me.id, scope.day, scope.replan)
    blocks = [each["id"] for each in own if each["type"] == "block"]
    choices: dict[str, FieldChoices] = {
        "zone": scope.zones,
        "side": [(side, _SIDES[side]) for side in scope.sides],
        "id": [(plant["id"], plant.get("name") or plant["id"]) for plant in plants],
        "parent": [name for name in dict.fromkeys([*blocks, values.get("parent")]) if name],
        **words.period_choices(scope),
    }
    is_offered = {
        "availability": bool(plants) and "sell" in scope.sides,
        "unit": me.may_commit and "sell" in scope.sides,
        "storage": len(scope.sides) > 1,
    }
    kinds = {kind: form.title for kind, form in ORDER_FORMS.items() if is_offered.get(kind, True)}
    standing = transaction.network(scope.first_open_day)
    is_usual_day = scope.network.layout(scope.shown_day).is_usual
    has_same_periods = standing.period_count(None) == len(scope.labels)
    may_stand = is_usual_day and has_same_periods and not (scope.replan or scope.is_standing)
    return EditorView(
        editor, values, choices, kinds, preview(transaction, scope, values), may_stand
    )


def editor_for(scope: OrderScope, values: Mapping[str, Any]) -> OrderEditor:
    return OrderEditor(str(values.get("type") or "simple"), scope, steps_in(values)[-1])


def preview(
    transaction: MarketTransaction, scope: OrderScope, values: Mapping[str, Any]
) -> OrderPreview:
    """As much as can be said of a form that is being filled."""
    editor = editor_for(scope, values)
    item, faults = editor.read(values)
    if item["type"] == "availability" and "id" in item and not faults:
        try:
            [item], _ = producers.form_offers(
                transaction, scope.participant.id, [item], len(scope.labels)
            )
        except InputError as error:
            faults = [Fault(f.place.rpartition(", ")[2], f.problem, f.remedy) for f in error.faults]
    unfit = _unfit(item, len(scope.labels))
    faults += [replace(fault, place=editor.field_name(fault.place, values)) for fault in unfit]
    typed = [plain_fault(fault, scope) for fault in faults if fault.problem != "is missing"]
    if typed or item["type"] not in ORDER_TYPES:
        problem = reworded(ProblemError("invalid_content", "", typed), editor.all_fields())
        return OrderPreview([], [], list(problem.faults))
    sentences = []
    if not faults:
        sentences.append(f"this order {words.brief(item, scope).sentence}")
        sentences += filter(None, [words.any_price_words(transaction, item, scope)])
    return OrderPreview(sentences, words.charts(item, scope), [])


def _unfit(item: StoredDocument, period_count: int) -> list[Fault]:
    """What keeps it from being an order, whatever its name and zone. Prices are not bounded."""
    faults: list[Fault] = []
    model = ORDER_TYPES.get(item["type"])
    if model and (order := validate(model, item | {"id": "order", "zone": "zone"}, "", faults)):
        faults += item_faults(order, Frame(period_count, None))
    return faults
