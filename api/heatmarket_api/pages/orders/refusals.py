"""The refusals of orders, with times on the clock and the pages' own words."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.pages.orders.scope import OrderScope
from heatmarket_api.pages.orders.words import length_words
from heatmarket_api.problems import ProblemError

_PHRASES = {
    r"your max_mw is (\S+),": r"the operator allows you \1 MW,",
    r"your max_price of": "your price limit of",
    r"ask the operator for may_commit, or offer its heat in a simple order": (
        "ask the operator for that right, or sell its heat in a plain order"
    ),
    r"is a unit, and you may not send units": "starts and stops, which you may not offer",
    r"\bthe horizon has": "this auction has",
    r"\bas the horizon opens": "at midnight",
    r"give one number, or a list of (\d+)": r"give one number, or \1",
    r"is not a producer of yours": "is not a plant of yours",
    r"the producer's registered costs; ": "the plant's costs; ",
    r"state it in an order of the same id": "state it in an order of the same name",
    r"under another id": "under another name",
}
_WINDOW = re.compile(r"is (\d+), which does not fit from first_period (\d+) to last_period (\d+)")


@contextmanager
def in_plain_words(scope: OrderScope, place: Callable[[str], str] = str) -> Iterator[None]:
    """`place` may first put a form's own field in place of a fault's."""
    try:
        yield
    except InputError as error:
        faults = (replace(fault, place=place(fault.place)) for fault in error.faults)
        raise InputError([plain_fault(fault, scope) for fault in faults], error.source) from None
    except ProblemError as problem:
        if problem.code != "gate_closed":
            raise
        raise ProblemError("gate_closed", _closed_words(problem, scope)) from None


def plain_fault(fault: Fault, scope: OrderScope) -> Fault:
    if named := re.match(r"on (\d{4}-\d\d-\d\d)", fault.place):
        scope = replace(scope, shown_day=date.fromisoformat(named[1]), is_standing=False)
        fault = replace(fault, place=f"{long_day(scope.shown_day)}{fault.place[named.end() :]}")
    labels = scope.labels

    def at_its_time(found: re.Match[str]) -> str:
        return f"at {labels[int(found[1]) - 1]}" if 0 < int(found[1]) <= len(labels) else found[0]

    def window(found: re.Match[str]) -> str:
        length, first, last = map(int, found.groups())
        times = f"{labels[min(first, len(labels)) - 1]} and {scope.end_labels[last - 1]}"
        return f"is {length_words(length, scope)}, which does not fit between {times}"

    def plain(text: str) -> str:
        for pattern, words in _PHRASES.items():
            text = re.sub(pattern, words, text)
        return re.sub(r"\bin period (\d{1,5})(?![-,\d]\d|, \d)\b", at_its_time, text)

    return Fault(plain(fault.place), plain(_WINDOW.sub(window, fault.problem)), plain(fault.remedy))


def _closed_words(problem: ProblemError, scope: OrderScope) -> str:
    if scope.replan:
        return f"nothing was changed: {scope.words} takes no more orders; ask the operator"
    named = re.search(r"\d{4}-\d\d-\d\d", problem.detail)
    day = date.fromisoformat(named[0]) if named else scope.shown_day
    return (
        f"nothing was changed: the gate for {long_day(day)} is closed. Only a re-plan, which the "
        f"operator opens, changes that day. The first open day is {long_day(scope.first_open_day)}"
    )
