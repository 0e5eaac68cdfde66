import errno
import json
import os
from datetime import date
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.files.output import json_text, write_file, write_files

NEW = {"kept.txt": "new", "deep/er/added.txt": "é", "last.txt": b"\x00"}


def snapshot(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_dir() or path.read_bytes()
        for path in folder.rglob("*")
    }


def test_files_are_written_and_others_left_alone(tmp_path):
    (tmp_path / "kept.txt").write_text("old")
    (tmp_path / "kept.txt").chmod(0o600)
    (tmp_path / "other.txt").write_text("other")
    write_files(tmp_path, NEW)
    assert snapshot(tmp_path) == {
        "kept.txt": b"new",
        "deep": True,
        "deep/er": True,
        "deep/er/added.txt": b"\xc3\xa9",
        "last.txt": b"\x00",
        "other.txt": b"other",
    }
    assert (tmp_path / "kept.txt").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")], ids=["writing", "moving"])
@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, ""), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_at_the_last_file_undoes_all(tmp_path, monkeypatch, step, failure, raised):
    (tmp_path / "kept.txt").write_text("old")
    real, calls = getattr(*step), []

    def fail_at_third(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise failure
        return real(*arguments)

    monkeypatch.setattr(*step, fail_at_third)
    with pytest.raises(raised):
        write_files(tmp_path, NEW)
    assert snapshot(tmp_path) == {"kept.txt": b"old"}


@pytest.mark.parametrize(
    ("name", "overwrite", "message"),
    [
        ("folder", True, "folder: is a folder"),
        ("file", False, "file: exists already"),
        ("file/below", True, "has a file where a folder is needed"),
        ("../beside", True, "would lie outside"),
    ],
)
def test_one_bad_place_stops_the_set(tmp_path, name, overwrite, message):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").write_text("old")
    with pytest.raises(InputError, match=message):
        write_files(tmp_path, {"first": "new", name: "new"}, overwrite=overwrite)
    assert snapshot(tmp_path) == {"folder": True, "file": b"old"}


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("real")
    (tmp_path / "real").write_text("old")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


def test_a_named_pipe_is_written_to(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_file(tmp_path / "pipe", "new")
        assert reader.read() == "new"


def test_json_is_strict():
    data = {"a": [nan, inf], "b": np.array([1.5, nan]), "c": np.int64(2), "d": date(2026, 1, 15)}
    plain = {"a": [None, None], "b": [1.5, None], "c": 2, "d": "2026-01-15"}
    assert json.loads(json_text(data)) == plain
