"""Good valid selections, quickly: drop the losers, retry the rejected, swap."""

from random import Random

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.clearing.search.moves import WHOLE, Moves
from heatmarket.clearing.search.relaxation import FREE, Relaxation
from heatmarket.clearing.search.state import Evaluation, SearchState
from heatmarket.lp.solvers.highs import Solution

_TEMPERATURE = 0.2
"""How much worse a step of the wandering may typically be, as a share of the gap."""
_NEIGHBOURS = (20, 100)

_Candidate = tuple[Mask, Evaluation]


class LocalSearch:
    def __init__(
        self, judge: SearchState, relaxation: Relaxation, moves: Moves, root: Solution
    ) -> None:
        self._judge, self._relaxation, self._root = judge, relaxation, root
        self._levels = root.values[relaxation.switches]
        self._moves, self._random = moves, Random(0)
        self._exhausted: set[bytes] = set()

    def round_down(self) -> None:
        """Round the relaxation down and drop all losers at once, or else reject everything."""
        judge = self._judge
        selection = self._moves.rounded(self._levels, WHOLE)
        while (losses := judge.consider(selection).losses) is not None:
            selection = self._moves.off(selection, losses[judge.stakes.of_switch] > 0)
        if judge.best is None:
            judge.consider(np.zeros_like(selection))

    def repair(self, selection: Mask, spared: int | None = None) -> _Candidate:
        """Drop the worst loser, one at a time, but never `spared`."""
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
        for threshold in (WHOLE, 0.5):
            self.repair(self._moves.rounded(self._levels, threshold))
        while judge.best and (start := judge.best_selection).tobytes() not in self._exhausted:
            self._admit((start, judge.consider(start)), to_match=judge.best_cost)
            for switch in np.flatnonzero(start).tolist():
                if judge.best_selection is not start:
                    break
                trial = self.repair(self._moves.off(start, switch))
                self._admit(trial, to_match=judge.best_cost, barred=switch)
            self._exhausted.add(start.tobytes())

    def wander(self, solve_limit: int) -> None:
        """Leave a local optimum by random kicks, and go on from worse selections too."""
        judge, random = self._judge, self._random
        here = judge.best_selection, judge.consider(judge.best_selection)
        last_solve = self._relaxation.solve_count + solve_limit
        for _ in range(solve_limit // 5):
            if not judge.best or self._relaxation.solve_count > last_solve or judge.is_proven:
                break
            trial = self._kick(here)
            allowance = _TEMPERATURE * (judge.best_cost - self._root.cost) * random.expovariate(1)
            if trial[1].is_valid and trial[1].cost < here[1].cost + allowance:
                here = trial

    def _kick(self, start: _Candidate) -> _Candidate:
        """Flip a contested binary: alone, or with its neighbours chosen anew by the relaxation."""
        (selection, verdict), random, relaxation = start, self._random, self._relaxation
        if verdict.gains is None:
            return start
        is_contested = (selection != (self._levels > 0.5)) | (~selection & (verdict.gains > 0))
        contested = np.flatnonzero(is_contested & self._moves.possible).tolist()
        switch = random.choice(contested or range(len(selection)))
        if random.random() < 1 / 3:
            flip = self._moves.off if selection[switch] else self._moves.on
            return self._admit(self.repair(flip(selection, switch), spared=switch), barred=switch)

        stakes = np.minimum(abs(verdict.gains), abs(self._root.reduced_costs[relaxation.switches]))
        overlap = relaxation.overlap(switch) / relaxation.sizes_mwh
        nearness = (overlap + 0.1 * overlap.max()) / (1 + stakes / relaxation.sizes_mwh)
        nearness *= [random.uniform(0.3, 1) for _ in selection]
        fixings = selection.astype(np.int8)
        fixings[np.argsort(-nearness)[: random.randint(*_NEIGHBOURS)]] = FREE
        fixings[switch] = not selection[switch]
        if (relaxed := relaxation.solve(fixings * self._moves.possible)) is None:
            return start
        thresholds = np.array([random.uniform(0.1, 0.9) for _ in selection])
        rounded = self._moves.rounded(relaxed.values[relaxation.switches], thresholds)
        return self._admit(self.repair(rounded))

    def _admit(
        self, start: _Candidate, to_match: float | None = None, barred: int | None = None
    ) -> _Candidate:
        """Try each rejected order that could gain, or reach `to_match`; keep those that help."""
        (selection, verdict), untried = start, self._moves.possible.copy()
        tolerance = self._judge.tolerance
        if barred is not None:
            untried[barred] = False
        while verdict.gains is not None:
            gains = verdict.gains - self._moves.in_group(verdict.gains * selection)
            gains[selection | ~untried] = -np.inf
            switch = int(gains.argmax())
            aim = verdict.cost - tolerance if to_match is None else to_match + tolerance
            if verdict.cost - gains[switch] > aim:
                break
            untried[switch] = False
            trial, outcome = self.repair(self._moves.on(selection, switch), spared=switch)
            if outcome.is_valid and (outcome.cost < verdict.cost or not verdict.is_valid):
                selection, verdict = trial, outcome
        return selection, verdict
