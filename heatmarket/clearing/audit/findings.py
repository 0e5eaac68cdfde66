"""What the audit reports, and how a table of broken cells becomes sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Mask
from heatmarket.base.errors import quote

Rule = Literal[
    "order-type",
    "shape",
    "order-volume",
    "conditional-minimum",
    "block-ratio",
    "block-parent",
    "exclusive-group",
    "flexible-run",
    "unit-output",
    "unit-outage",
    "unit-min-up",
    "unit-min-down",
    "store-power",
    "store-level",
    "store-spill",
    "store-balance",
    "pipe-flow",
    "ramp",
    "total",
    "zone-balance",
    "order-price",
    "block-price",
    "store-price",
    "pipe-price",
    "shadow-price",
    "held-idle",
    "price-limits",
    "null-price",
    "price-target",
    "pro-rata",
    "shared-curtailment",
    "buyers-first",
    "pipe-loop",
    "time-priority",
    "welfare",
    "status",
    "pricing",
    "no-loss",
    "uplift",
    "payment",
    "operator-account",
    "rounding",
    "zero-sum",
    "paradoxically-rejected",
]

MOST_FINDINGS_PER_CHECK = 100


@dataclass(frozen=True)
class Finding:
    """One broken rule. `period` counts from 1, and is None where the whole horizon is meant."""

    rule: Rule
    item: str
    problem: str
    period: int | None = None

    def __str__(self) -> str:
        period = "" if self.period is None else f", period {self.period}"
        return f"{self.item}{period}: {self.problem} [{self.rule}]"


class Rows:
    """Items of one kind. Their arrays have a row for each item and a column for each period."""

    def __init__(self, kind: str, ids: Sequence[str]) -> None:
        self.kind = kind
        self.ids = ids

    def flag(self, rule: Rule, broken: Mask, problem: str, *amounts: ArrayLike) -> list[Finding]:
        """A finding for each broken row or cell, with its `amounts` in the `{}` of `problem`."""
        if not np.count_nonzero(broken):
            return []
        tables = [np.broadcast_to(amount, broken.shape) for amount in amounts]
        findings = []
        for cell in np.argwhere(broken)[:MOST_FINDINGS_PER_CHECK].tolist():
            # Adding 0 turns -0.0 into 0.0.
            quoted = (quote(table[tuple(cell)].item() + 0) for table in tables)
            findings.append(self.finding(rule, problem.format(*quoted), *cell))
        return findings

    def finding(self, rule: Rule, problem: str, row: int, column: int | None = None) -> Finding:
        period = None if column is None else column + 1
        return Finding(rule, f"{self.kind} {quote(self.ids[row])}", problem, period)
