"""Many runs through the executor, each kept on disk as the commands keep it."""

import gc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measure import Answer, Task
from heatmarket.executor import Executor, usable_cores
from heatmarket.executor.kept_runs import KeptRuns
from heatmarket.tools.risk.market.inputs import ScenarioYear
from heatmarket.tools.risk.market.scenarios import YearFigures, simulate_year
from heatmarket.tools.risk.mixes.run import assess_mixes
from heatmarket.tools.risk.mixes.study import MixStudy
from heatmarket.tools.risk.reader import read_risk


def years(states: list[ScenarioYear], workers: int) -> Task:
    def work() -> list[YearFigures]:
        # One worker is this process, which must collect garbage as rarely as spawned ones do.
        usual = gc.get_threshold()
        gc.set_threshold(100_000)
        with TemporaryDirectory() as folder:
            executor = Executor(workers, cache=KeptRuns(Path(folder)))
            found = executor.map(partial(simulate_year, None, "highs"), states, returns=YearFigures)
        gc.set_threshold(*usual)
        return found

    return Task(work, lambda found: [Answer(year.welfare) for year in found])


def mixes(path: Path, changes: dict[str, Any]) -> Task:
    def work() -> None:
        study = read_risk(path, changes)
        assert isinstance(study, MixStudy)
        with TemporaryDirectory() as folder:
            assess_mixes(study, Executor(usable_cores(), cache=KeptRuns(Path(folder)))).to_dict()

    return Task(work, lambda found: [])
