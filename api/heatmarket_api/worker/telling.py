"""The events of a worker's answer. Each is recorded in the transaction that stores the answer."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from sqlalchemy import select

from heatmarket.base.errors import listed, quote
from heatmarket_api.logs import log_error
from heatmarket_api.market.auctions import PUBLIC_FAILURES
from heatmarket_api.market.capacities import corrected_capacities
from heatmarket_api.market.events import EVERYONE, OPERATOR, MarketEventKind, record_event
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.pipe_events import limited_at_day_end, tell_of_capacities
from heatmarket_api.market.replan_store import replanned_days
from heatmarket_api.market.replans import start_words
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.database import OUTAGES
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import participants, results
from heatmarket_api.worker.alarm_events import tell_of_alarms, tell_of_few_bids
from heatmarket_api.worker.job import JobFailure, Publication


@contextmanager
def never_in_the_way(transaction: MarketTransaction, day: date) -> Iterator[None]:
    """A fault in the telling must not cost the town its plan. Everyone is then told to look."""
    try:
        with transaction.connection.begin_nested():
            yield
    except OUTAGES:
        raise
    except Exception as error:
        log_error("telling_failed", error, market=transaction.market, day=day)
        text = f"A clearing for {day} has ended. Read its state, and your schedule."
        record_event(transaction, EVERYONE, "published", day, text)


def tell_of_auction(
    transaction: MarketTransaction, day: date, version: int, answer: Publication | JobFailure
) -> None:
    """`version` is the one that was to be published."""
    if isinstance(answer, JobFailure):
        if version == 1:
            remedy = "The day has no plan: read the auction's failure, then clear or supersede it."
        else:
            remedy = f"Version {version - 1} still stands; read the auction's failure."
        tell_of_failure(transaction, day, f"The auction for {day}", answer, remedy)
        return
    before, after = (_capacities(transaction, day, each) for each in (version - 1, version))
    tell_of_capacities(transaction, day, before, after)
    if version == 1:
        tell_of_result(transaction, day, "published", f"The results for {day} are out.", answer)
    else:
        headline = f"The result for {day} was superseded: version {version} now stands."
        tell_of_result(transaction, day, "superseded", headline, answer)
    tell_of_few_bids(transaction, day)


def _capacities(
    transaction: MarketTransaction, day: date, version: int
) -> dict[str, StoredDocument]:
    correction = transaction.find(select(results.c.correction), day=day, version=version).scalar()
    return corrected_capacities(transaction, day, json.loads(correction or "{}"))


def tell_of_replan(
    transaction: MarketTransaction, replan: AnyRow, answer: Publication | JobFailure
) -> None:
    day, what = replan.day, f"Re-plan {replan.number} of {replan.day}"
    if isinstance(answer, JobFailure):
        remedy = "The plan before it stands: read its failure, then clear it again or abandon it."
        tell_of_failure(transaction, day, what, answer, remedy)
    else:
        start = start_words(transaction, day, replan.from_period)
        headline = f"{what} is the plan from {start} on; all figures here are for that time."
        advice = ""
        if pipes := limited_at_day_end(transaction, day, json.loads(replan.request)["capacities"]):
            advice = (
                f"Pipes that are still limited as the day ends: {listed([*map(quote, pipes)])}. "
                f"If that lasts into {day + ONE_DAY}, set their capacity for that day too, or "
                "re-plan it."
            )
        tell_of_result(transaction, day, "replan_published", headline, answer, advice)


def tell_of_failure(
    transaction: MarketTransaction, day: date, what: str, failure: JobFailure, remedy: str
) -> None:
    """`what` names the auction or the re-plan. The failure's own text may quote orders."""
    why = next(words for code, words in PUBLIC_FAILURES.items() if code == failure.code)
    record_event(transaction, OPERATOR, "failed", day, f"{what} failed: {why}. {remedy}")


def tell_of_result(
    transaction: MarketTransaction,
    day: date,
    kind: MarketEventKind,
    headline: str,
    answer: Publication,
    advice: str = "",
) -> None:
    """Of an auction or a re-plan: everyone gets the `headline`, with what is theirs to know.

    `advice` is for the operator.
    """

    def tell(reader: str, *sentences: str) -> None:
        parts = (headline, answer.changes.get(reader), *sentences)
        record_event(transaction, reader, kind, day, " ".join(filter(None, parts)))

    part = json.loads(answer.columns["operator_part"])
    has_notes = any(part[name] for name in ("notes", "concessions", "notices"))
    tell(OPERATOR, advice, "Read its notes." * has_notes)
    tell_of_alarms(transaction, day, answer.news)
    for name in transaction.find(select(participants.c.id)).scalars().all():
        if (news := answer.news.get(name)) is None:
            tell(
                name, "You trade no heat." if name in answer.changes else "You had no order in it."
            )
            continue
        tell(name, news.trade, "Read your schedule, and follow it.")
        if news.shortage:
            text = (
                f"You are short of heat on {day}: {news.shortage}. It was bid for at the price "
                "cap. Arrange other heat, or ask the operator for a re-plan."
            )
            record_event(transaction, name, "short_of_heat", day, text)
        if news.gave_way:
            text = (
                f"Not all your orders for {day} stood as you sent them. {news.gave_way}. Check "
                "that you can run your schedule, and tell the operator if you cannot."
            )
            record_event(transaction, name, "order_gave_way", day, text)


def tell_of_stale_days(transaction: MarketTransaction, days: list[date]) -> None:
    """One event for all that have just gone stale, since one call repairs them all.

    A day that has been re-planned needs another re-plan, and so has an event of its own.
    """
    replanned = replanned_days(transaction, days[0]).intersection(days) if days else set()
    for day in sorted(replanned):
        text = (
            f"The plan for {day} is stale: it no longer opens where the day before ends. Re-plan "
            "it from period 1, or from a later period with the stores' measured levels."
        )
        record_event(transaction, OPERATOR, "stale", day, text)
    if days := [day for day in days if day not in replanned]:
        text = (
            f"The result for {listed([*map(str, days)])} is stale: it no longer opens where the "
            f"day before ends. Call clear-again for {days[0]}."
        )
        record_event(transaction, OPERATOR, "stale", days[0], text)
