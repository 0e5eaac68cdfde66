"""The kinds of event. docs/events.md says when each comes."""

from typing import Literal

MarketEventKind = Literal[
    "published",
    "superseded",
    "short_of_heat",
    "order_gave_way",
    "order_withdrawn",
    "replan_opened",
    "replan_published",
    "replan_cancelled",
    "pipe_out",
    "pipe_back",
    "no_order",
    "invoice_ready",
    "failed",
    "unserved_heat",
    "no_trade",
    "few_bids",
    "fallback",
    "large_gap",
    "stale",
]

SUBJECTS: dict[MarketEventKind, str] = {
    "published": "Results for {day} are out",
    "superseded": "The result for {day} was superseded",
    "short_of_heat": "You are short of heat on {day}",
    "order_gave_way": "An order of yours gave way on {day}",
    "order_withdrawn": "Orders of yours were withdrawn",
    "replan_opened": "A re-plan of {day} is open",
    "replan_published": "There is a new plan for {day}",
    "replan_cancelled": "A re-plan of {day} was cancelled",
    "pipe_out": "A pipe is out or limited on {day}",
    "pipe_back": "A pipe is back on {day}",
    "no_order": "No order for {day} yet",
    "invoice_ready": "The invoice for {day:%Y-%m} is ready",
    "failed": "Clearing failed for {day}",
    "unserved_heat": "Heat is short on {day}",
    "no_trade": "No heat is traded on {day}",
    "few_bids": "A buyer may have forgotten to bid for {day}",
    "fallback": "The result for {day} is a fallback",
    "large_gap": "The result for {day} has a large gap",
    "stale": "The result for {day} is stale",
}

OF_A_CLEARING: frozenset[MarketEventKind] = frozenset(
    (
        "published",
        "short_of_heat",
        "order_gave_way",
        "failed",
        "unserved_heat",
        "no_trade",
        "few_bids",
        "fallback",
        "large_gap",
    )
)
"""Those that come for every missed day when a worker catches up."""
