import gzip
import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.executor import Array, Executor, WorkerError, dispatch, pools
from heatmarket.executor.kept_runs import KeptRuns
from heatmarket.executor.keys import code_version, key_of
from heatmarket.executor.records import decode
from heatmarket.studies.batch import run_all
from heatmarket.studies.parse import parse_study
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.studies.variants import variant_of
from tests.support import tasks
from tests.support.sample_books import ROOT
from tests.support.small_studies import buy, by_day, document, sell, store

DOUBLED = partial(tasks.scaled, 2)


@dataclass
class Figures:
    series: Array
    amounts: list[float]


def kept(folder):
    return Executor(cache=KeptRuns(folder))


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_results_keep_the_inputs_order_and_equal_inputs_run_once():
    executor, seen = Executor(), []
    doubled = executor.map(DOUBLED, [3, 1, 3, 2], returns=int, progress=lambda *n: seen.append(n))
    assert (doubled, executor.tally) == ([6, 2, 6, 4], {"done": 3})
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_an_interrupted_study_resumes(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        kept(tmp_path).map(DOUBLED, range(5), returns=int, progress=interrupt)
    again = kept(tmp_path)
    assert again.map(DOUBLED, range(5), returns=int) == [0, 2, 4, 6, 8]
    assert again.tally == {"reused": 2, "done": 3}


def test_another_task_or_version_takes_up_nothing(tmp_path, monkeypatch):
    executor = kept(tmp_path)
    executor.map(DOUBLED, [1], returns=int)
    assert executor.map(partial(tasks.scaled, 3), [1], returns=int) == [3]
    monkeypatch.setattr(dispatch, "code_version", lambda: "a later release")
    executor.map(DOUBLED, [1], returns=int)
    assert executor.tally == {"done": 3}


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("tools/a/b.py", True),
        ("errors.py", True),
        ("studies/cli/a.py", True),
        ("cli/a.py", False),
    ],
)
def test_the_version_follows_all_code_that_a_run_may_reach(tmp_path, name, counts):
    for folder in ("old", "new"):
        (path := tmp_path / folder / name).parent.mkdir(parents=True)
        path.write_text(folder)
    assert (code_version(tmp_path / "old") != code_version(tmp_path / "new")) == counts


def rewritten(record, **fields):
    return gzip.compress(json.dumps(json.loads(gzip.decompress(record)) | fields).encode())


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: b"",
        lambda record: record[:-3],
        lambda record: record[:40] + bytes([record[40] ^ 1]) + record[41:],
        lambda record: gzip.compress(b"[1, 2]"),
        partial(rewritten, format_version=2),
        partial(rewritten, key="0" * 64, result=7),
        partial(rewritten, result="many"),
    ],
)
def test_a_damaged_run_is_done_again_and_mended(tmp_path, damage):
    kept(tmp_path).map(DOUBLED, [21], returns=int)
    [path] = files_in(tmp_path)
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    executor = kept(tmp_path)
    assert executor.map(DOUBLED, [21], returns=int) == [42]
    assert (executor.tally, path.read_bytes()) == ({"damaged": 1, "done": 1}, whole)


def test_the_first_format_is_plain_json_and_still_opens(tmp_path):
    kept(tmp_path).map(DOUBLED, [21], returns=int)
    [path] = files_in(tmp_path)
    key = path.name.removesuffix(".json.gz")
    record = {"format_version": 1, "key": key, "result": 42}
    assert json.loads(gzip.decompress(path.read_bytes())) == record
    record["result"] = {"series": "AAAAAAAA8D8=", "amounts": [0.5]}
    figures = decode(key, gzip.compress(json.dumps(record).encode()), Figures)
    assert (figures.series.tolist(), figures.amounts) == ([1.0], [0.5])


def test_numbers_are_kept_to_the_bit():
    numbers = [0.1 + 0.2, -0.0, math.nan, -math.inf, 5e-324, *np.random.default_rng(1).random(99)]
    [back] = Executor().map(tasks.same, [Figures(np.array(numbers), numbers)], returns=Figures)
    assert back.series.tobytes() == np.array(back.amounts).tobytes() == np.array(numbers).tobytes()


def test_a_run_that_cannot_be_kept_leaves_no_part_and_the_study_goes_on(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "")

    monkeypatch.setattr(os, "fsync", full)
    executor = kept(tmp_path)
    assert executor.map(DOUBLED, [1, 2], returns=int) == [2, 4]
    assert "the disk is full" in str(executor.cache.refusal)
    assert not list(tmp_path.iterdir())


def test_a_key_tells_contents_apart_and_nothing_else():
    values = [None, 1, 1.0, "1", True, [1], [[1], 2], [1, [2]], ["a", "b"], ["ab"], {1}, {1: None}]
    values += [np.zeros((1, 2)), np.zeros(2), np.array([0, 5e-324]), DOUBLED, tasks.scaled]
    assert len(set(map(key_of, values))) == len(values)
    assert key_of({"a": 1, "b": {"x", "y"}}) == key_of({"b": {"y", "x"}, "a": 1})
    with pytest.raises(TypeError, match="a module's function"):
        key_of(lambda: 1)


def test_a_study_s_key_follows_its_content_and_not_its_path():
    stated, series = document(1, orders=[buy("load")]), {"load": by_day(5)}
    study = parse_study(stated, series, "here.toml")
    assert key_of(study) == key_of(parse_study(stated, series, "there.toml"))
    assert key_of(study) != key_of(variant_of(study, series={"load": by_day(5.000001)}))
    assert key_of(study) != key_of(variant_of(study, {"price_cap": 3000}))


def test_a_kept_study_gives_the_summary_of_a_direct_run(tmp_path):
    orders = [buy(), sell("gas", "gas"), store(50, seasonal=True), sell("chp", 5, 3, fixed_cost=9)]
    study = parse_study(document(2, orders=orders), {"gas": by_day(20, 40)})
    run_all([study], kept(tmp_path))
    [run], direct = run_all([study], again := kept(tmp_path)), run_study(study)
    assert again.tally == {"reused": 1}
    assert summarize(run).to_dict() == summarize(direct).to_dict()
    assert run.plan.heat_values["tank"].tolist() == direct.plan.heat_values["tank"].tolist()


def test_only_a_few_runs_are_under_way_at_once():
    """This is what keeps memory flat: no input is pickled before there is room for it."""
    made = []
    works = ((str(n), made.append(n) or bytes) for n in range(1000))
    with pools.this_process() as here:
        records = dispatch._finished(pools.Pool(here.submit, lambda: 4), works)
        assert max(len(made) - done for done, _ in enumerate(records)) == 4


def test_workers_are_spawned_processes_that_end_with_the_study(tmp_path):
    ids = Executor(workers=2).map(partial(tasks.process_of, str(tmp_path)), range(6), returns=int)
    assert len(set(ids) - {os.getpid()}) == 2
    assert not set(ids) & {child.pid for child in multiprocessing.active_children()}


@pytest.mark.slow
def test_the_first_run_s_error_is_raised_though_a_later_one_fails_sooner(tmp_path):
    with pytest.raises(InputError, match="run 0: is refused"):
        Executor(2).map(partial(tasks.refuse_in_reverse, str(tmp_path)), [0, 1], returns=int)


@pytest.mark.slow
def test_a_worker_that_dies_ends_the_study_with_a_remedy():
    with pytest.raises(WorkerError, match="run the command again"):
        Executor(2).map(tasks.die, [0, 1], returns=int)


WITH_PYOMO = """
from heatmarket.executor import Executor
from tests.support.tasks import load_pyomo
print(Executor(2).map(load_pyomo, [0, 1], returns=int))
"""


@pytest.mark.slow
def test_workers_that_loaded_pyomo_end_without_a_warning():
    arguments = [sys.executable, "-c", WITH_PYOMO]
    command = subprocess.run(arguments, capture_output=True, text=True, cwd=ROOT, check=True)
    assert (command.stdout, command.stderr) == ("[0, 1]\n", "")


HANGING = """
import sys
from functools import partial
from pathlib import Path
from heatmarket.cli.executor_options import executor_of
from tests.support.tasks import hang_from
try:
    with executor_of(2, None, Path(sys.argv[1]), False) as executor:
        executor.map(partial(hang_from, 3, sys.argv[2]), range(9), returns=int)
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.slow
@pytest.mark.parametrize("is_ctrl_c", [True, False])
def test_no_worker_outlives_an_interrupted_or_killed_command(tmp_path, is_ctrl_c):
    (busy := tmp_path / "busy").mkdir()
    arguments = [sys.executable, "-c", HANGING, tmp_path / "kept", busy]
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True, "cwd": ROOT}
    with subprocess.Popen(arguments, **options) as command:
        try:
            tasks.wait_until(lambda: len(files_in(busy)) == 2)
            tasks.wait_until(lambda: len(list(tmp_path.glob("kept/*/*.gz"))) == 3)
            if is_ctrl_c:
                os.killpg(command.pid, signal.SIGINT)
            else:
                command.kill()
            # The workers share the pipe, so it ends only when they do.
            _, said = command.communicate(timeout=60)
        finally:
            command.kill()
    assert "Traceback" not in said
    assert command.returncode == (130 if is_ctrl_c else -signal.SIGKILL)
    assert ("the same command goes on from them" in said) == is_ctrl_c
