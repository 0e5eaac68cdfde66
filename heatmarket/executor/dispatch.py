"""Handing runs to a pool, keeping what comes back, and taking up what was kept before."""

import pickle
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from heatmarket.base.progress import Progress, no_progress
from heatmarket.executor import pools
from heatmarket.executor.keys import code_version, key_of
from heatmarket.executor.pools import Pool, Work, WorkerError
from heatmarket.executor.records import DamagedRecordError, decode, encode

InputT = TypeVar("InputT")
ResultT = TypeVar("ResultT")

# A cluster's worker may have several threads, and solvers hang when they share a process.
_ONE_AT_A_TIME = threading.RLock()


class RunCache(Protocol):
    """Where finished runs are kept."""

    def read(self, key: str) -> bytes | None: ...

    def write(self, key: str, record: bytes) -> None: ...


@dataclass(frozen=True)
class Executor:
    """With no arguments it runs all in this process, and keeps nothing."""

    workers: int = 1
    scheduler: str | None = None
    """A Dask scheduler's address, in place of `workers`."""
    cache: RunCache | None = None
    tally: Counter[str] = field(default_factory=Counter, compare=False)
    """How many runs were `done`, `reused` from the cache, and found `damaged` there."""

    def map(
        self,
        task: Callable[[InputT], ResultT],
        inputs: Sequence[InputT],
        *,
        returns: type[ResultT],
        progress: Progress = no_progress,
    ) -> list[ResultT]:
        """`[task(each) for each in inputs]`, with equal inputs run once.

        `task` is a module's function, or a `partial` of one, and depends on its arguments alone.
        Those are plain data, arrays, dataclasses, models and studies. `returns` is any type that
        pydantic can write as JSON, with `Array` for a series. If runs fail, the first one's error
        is raised, whichever came back first.
        """
        common = key_of((code_version(), task))
        keys = [key_of((common, each)) for each in inputs]
        distinct = dict(zip(keys, inputs, strict=True))
        results = dict(self._kept(distinct, returns))
        progress(len(results), len(distinct))
        missing = {key: each for key, each in distinct.items() if key not in results}
        if missing:
            pickled = pickle.dumps((task, returns))
            works = (
                (key, partial(_work, key, pickled, pickle.dumps(each)))
                for key, each in missing.items()
            )
            with self._pool(len(missing)) as pool, closing(_finished(pool, works)) as records:
                for key, record in records:
                    results[key] = decode(key, record, returns)
                    if self.cache:
                        self.cache.write(key, record)
                    self.tally["done"] += 1
                    progress(len(results), len(distinct))
        return [results[key] for key in keys]

    def _kept(self, keys: Mapping[str, object], returns: Any) -> Iterator[tuple[str, Any]]:
        for key in keys:
            if self.cache and (record := self.cache.read(key)) is not None:
                try:
                    yield key, decode(key, record, returns)
                    self.tally["reused"] += 1
                except DamagedRecordError:
                    self.tally["damaged"] += 1

    def _pool(self, run_count: int) -> AbstractContextManager[Pool]:
        if self.scheduler is not None:
            return pools.dask_cluster(self.scheduler)
        count = min(self.workers, run_count)
        return pools.spawned_processes(count) if count > 1 else pools.this_process()


def _finished(
    pool: Pool, works: Iterator[tuple[str, Work]]
) -> Generator[tuple[str, bytes], None, None]:
    """Each run's record as it comes back. After a failure, only earlier runs are waited for."""
    numbered = enumerate(works)
    under_way: dict[Future[bytes], tuple[int, str]] = {}
    failures: dict[int, BaseException] = {}
    try:
        while True:
            free = 0 if failures else max(pool.max_pending() - len(under_way), 0)
            for number, (key, work) in islice(numbered, free):
                under_way[pool.submit(work)] = number, key
            if not under_way:
                break
            for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                number, key = under_way.pop(future)
                if error := future.exception():
                    failures[number] = error
                else:
                    yield key, future.result()
            if failures:
                under_way = {f: run for f, run in under_way.items() if run[0] < min(failures)}
        if failures:
            raise failures[min(failures)]
    except pool.losses as error:
        raise WorkerError(
            "a run was lost with its worker or scheduler, perhaps for lack of memory; "
            "run the command again, which takes up the runs that were kept"
        ) from error


def _work(key: str, pickled_task: bytes, pickled_input: bytes) -> bytes:
    """One run, in a worker. The task is pickled once for all its inputs."""
    with _ONE_AT_A_TIME:
        task, returns = pickle.loads(pickled_task)
        return encode(key, task(pickle.loads(pickled_input)), returns)
