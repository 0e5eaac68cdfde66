"""What the pages call each kind of event, who gets it, and where it leads."""

from typing import Literal, NamedTuple

from heatmarket_api.market.event_kinds import MarketEventKind


class KindOfEvent(NamedTuple):
    """A role's page is the one to act on. With None, that role gets no such event."""

    label: str
    participants_page: str | None
    operators_page: str | None
    tone: Literal["", "urgent"] = ""

    def page_for(self, is_operator: bool) -> str | None:
        return self.operators_page if is_operator else self.participants_page


KINDS: dict[MarketEventKind, KindOfEvent] = {
    "published": KindOfEvent("Results are out", "results", "dispatch"),
    "superseded": KindOfEvent("A result was replaced", "results", "dispatch", "urgent"),
    "short_of_heat": KindOfEvent("You are short of heat", "results", None, "urgent"),
    "order_gave_way": KindOfEvent("An order gave way", "results", None, "urgent"),
    "order_withdrawn": KindOfEvent("Orders were withdrawn", "orders", None, "urgent"),
    "replan_opened": KindOfEvent("A re-plan is open", "results", "replans", "urgent"),
    "replan_published": KindOfEvent("There is a new plan", "results", "replans", "urgent"),
    "replan_cancelled": KindOfEvent("A re-plan was abandoned", "results", "replans"),
    "pipe_out": KindOfEvent("A pipe is out or limited", "network", "network", "urgent"),
    "pipe_back": KindOfEvent("A pipe is back", "network", "network"),
    "no_order": KindOfEvent("No order yet", "orders", "auctions", "urgent"),
    "invoice_ready": KindOfEvent("An invoice is ready", "invoices", "invoices"),
    "failed": KindOfEvent("Clearing failed", None, "auctions", "urgent"),
    "unserved_heat": KindOfEvent("Heat is short", None, "dispatch", "urgent"),
    "no_trade": KindOfEvent("No heat is traded", None, "dispatch", "urgent"),
    "few_bids": KindOfEvent("A buyer may have forgotten to bid", None, "dispatch", "urgent"),
    "fallback": KindOfEvent("A result is a fallback", None, "dispatch", "urgent"),
    "large_gap": KindOfEvent("A much better plan may exist", None, "dispatch"),
    "stale": KindOfEvent("A result is stale", None, "auctions", "urgent"),
}


def kinds_for(is_operator: bool) -> dict[MarketEventKind, str]:
    """The label of each kind that a role can get."""
    return {name: kind.label for name, kind in KINDS.items() if kind.page_for(is_operator)}
