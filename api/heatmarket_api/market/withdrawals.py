"""Withdrawing the stored orders that a change by the operator leaves unfit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from heatmarket.base.errors import Fault, listed, quote
from heatmarket_api.market import order_store as store
from heatmarket_api.market.events import record_event
from heatmarket_api.market.order_store import OrderStore, OrderSummary
from heatmarket_api.market.replan_store import replans_taking_orders
from heatmarket_api.store.documents import StoredDocument

Misfits = Callable[[list[StoredDocument], date | None], dict[str, Fault]]
"""From the stored orders of a day, or the standing ones: by id, why one no longer fits."""


def withdraw_misfits(
    own: OrderStore, misfits_of: Misfits, cause: str, *, in_replans: bool = False
) -> list[Fault]:
    """Of every open day. Returns each for the operator; its owner finds the reason in its list."""
    withdrawn = []
    ended: list[tuple[date | None, str]] = []
    # Standing orders come first: a day's child block may lose its parent among them.
    scopes: list[tuple[date | None, int | None, int]] = [
        (day, None, 0) for day in (None, *own.open_days())
    ]
    for day, replan, last_copy in scopes + (open_replans(own) if in_replans else []):
        scope = store.scope_of(day, replan)
        summaries = replace(own, replan=replan).summaries(day)
        members = store.in_force(summaries, scope)
        sent = store.of_scope(members.values(), scope).values()
        versions = own.versions(each for each in sent if each.serial > last_copy)
        misfits = misfits_of([each.content()["order"] for each in versions.values()], day)
        for name, fault in (misfits | dict(_orphans(members, misfits))).items():
            own.end(scope, [name], summaries, f"{cause}, and {fault}")
            place = f"{quote(own.participant)}, {store.scope_of(day)}, order {quote(name)}"
            withdrawn.append(Fault(place, str(fault), fault.remedy))
            ended.append((day, name))
    tell_of_withdrawals(own, ended, cause, "Your list of orders says why; send ones that fit.")
    return withdrawn


def open_replans(own: OrderStore) -> list[tuple[date | None, int | None, int]]:
    """The day, number and last copy of each. As in a closed auction, the orders that stood stay."""
    return [(row.day, row.number, row.last_copy) for row in replans_taking_orders(own.transaction)]


def tell_of_withdrawals(
    own: OrderStore, ended: list[tuple[date | None, str]], cause: str, remedy: str
) -> None:
    """One event for all, on the first day that it bears on. A standing order has no day."""
    if not ended:
        return
    names = [f"{quote(name)} ({day or store.STANDING})" for day, name in ended]
    open_day = own.transaction.first_open_day()
    first = min(day or open_day for day, _ in ended)
    text = f"Orders of yours were withdrawn, because {cause}: {listed(names)}. {remedy}"
    record_event(own.transaction, own.participant, "order_withdrawn", first, text)


def withdrawn_view(faults: list[Fault]) -> list[StoredDocument]:
    return [{"place": fault.place, "problem": fault.problem} for fault in faults]


def _orphans(
    members: dict[str, OrderSummary], misfits: dict[str, Fault]
) -> Iterator[tuple[str, Fault]]:
    left = {name: member for name, member in members.items() if name not in misfits}
    while orphans := [m for m in left.values() if m.parent and m.parent not in left]:
        for orphan in orphans:
            problem = f"its parent {quote(orphan.parent)} is withdrawn"
            yield orphan.id, Fault("", problem, "send both again")
            del left[orphan.id]
