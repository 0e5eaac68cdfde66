"""Good valid selections, quickly: drop the losers, retry the rejected, swap."""

import numpy as np

from heatmarket.clearing.program import Mask
from heatmarket.clearing.search.judge import Judge, Verdict
from heatmarket.clearing.search.moves import Moves


class LocalSearch:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._moves = judge, Moves(judge.market)
        self._exhausted: set[bytes] = set()

    def find_any(self, selection: Mask) -> None:
        """Drop all losers at once until none is left, or else reject everything."""
        judge = self._judge
        selection = self._moves.closed(selection.copy())
        while (losses := judge.consider(selection).losses) is not None:
            selection = self._moves.off(selection, losses[judge.stakes.of_switch] > 0)
        if judge.best is None:
            judge.consider(np.zeros_like(selection))

    def repair(self, selection: Mask, spared: int | None = None) -> tuple[Mask, Verdict]:
        """Drop the worst loser, one at a time, and `spared` only when it alone is left."""
        judge = self._judge
        while (verdict := judge.consider(selection)).losses is not None:
            losses = verdict.losses[judge.stakes.of_switch] * selection
            if spared is not None:
                losses[spared] = 0.0
            if not losses.any():
                break
            selection = self._moves.off(selection, int(losses.argmax()))
        return selection, verdict

    def improve(self) -> None:
        """Move from the best selection until no single entry or exit leads to a better one."""
        judge = self._judge
        while judge.best and (start := judge.best_selection).tobytes() not in self._exhausted:
            self._admit_each(start, judge.consider(start))
            for switch in np.flatnonzero(start).tolist():
                if judge.best_selection is not start:
                    break
                self._admit_each(*self.repair(self._moves.off(start, switch)), barred=switch)
            self._exhausted.add(start.tobytes())

    def _admit_each(self, selection: Mask, verdict: Verdict, barred: int | None = None) -> None:
        """Try each rejected order that could lead past the best, and keep those that help."""
        judge, untried = self._judge, self._moves.possible.copy()
        if barred is not None:
            untried[barred] = False
        while verdict.gains is not None:
            gains = np.where(untried & ~selection, verdict.gains, -np.inf)
            switch = int(gains.argmax())
            if verdict.cost - gains[switch] > judge.best_cost + judge.tolerance:
                return
            untried[switch] = False
            trial, outcome = self.repair(self._moves.on(selection, switch), spared=switch)
            if outcome.is_valid and (outcome.cost < verdict.cost or not verdict.is_valid):
                selection, verdict = trial, outcome
