import errno
import json
import ntpath
import os
from datetime import date
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.files.output import check_folder, json_text, write_file, write_files
from heatmarket.files.paths import path_refusal
from tests.support.sample_books import TOWN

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


def denied(code=None):
    """As Windows raises it."""
    error = PermissionError(errno.EACCES, "Permission denied")
    error.winerror = code
    return error


def deny(monkeypatch, owner, function, applies, code=None):
    real = getattr(owner, function)

    def guarded(*arguments, **options):
        if any(applies(Path(each)) for each in arguments if isinstance(each, str | Path)):
            raise denied(code)
        return real(*arguments, **options)

    monkeypatch.setattr(owner, function, guarded)


@pytest.fixture
def no_clearing(monkeypatch):
    def forbid():
        monkeypatch.setattr("heatmarket.cli.commands.clear.clear", lambda *_, **__: pytest.fail())

    return forbid


def test_a_draft_lies_in_the_folder_whose_permissions_it_is_to_have(tmp_path, monkeypatch):
    real, moves = Path.replace, []
    monkeypatch.setattr(Path, "replace", lambda *paths: moves.append(paths) or real(*paths))
    write_files(tmp_path, NEW)
    assert [draft.parent == target.parent for draft, target in moves] == [True] * 3
    (tmp_path / "plain").touch()
    assert (tmp_path / "last.txt").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize("code", [5, 32])
def test_a_file_that_excel_opens_meanwhile_undoes_all(tmp_path, monkeypatch, code):
    write_files(tmp_path, {"kept.txt": "old", "last.txt": "old"})
    deny(monkeypatch, Path, "replace", lambda path: path.name == "last.txt", code)
    with pytest.raises(InputError, match=r"last\.txt: is open in another program, such as Excel"):
        write_files(tmp_path, NEW)
    assert snapshot(tmp_path) == {"kept.txt": b"old", "last.txt": b"old"}


def test_a_result_that_is_open_in_excel_is_named_before_clearing(
    cli, tmp_path, monkeypatch, no_clearing
):
    held = {"orders.csv"}
    (tmp_path / "orders.csv").write_text("the user's own, which no run replaces")
    deny(monkeypatch, os, "open", lambda path: path.name in held)
    assert [cli("clear", TOWN, "--out", tmp_path).status for _ in range(2)] == [0, 0]
    before = snapshot(tmp_path)
    no_clearing()
    for name in ("results.xlsx", "prices.csv", "operator_account.csv"):
        held = {name}
        run = cli("clear", TOWN, "--out", tmp_path)
        assert run.status == 2
        assert f"{name}: is open in another program, such as Excel" in run.stderr
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("below", ["", "new/folder"])
def test_a_folder_without_the_right_to_write_is_named_before_clearing(
    cli, tmp_path, monkeypatch, no_clearing, below
):
    no_clearing()
    for function in ("touch", "mkdir"):
        deny(monkeypatch, Path, function, lambda path: path.parent == tmp_path)
    run = cli("clear", TOWN, "--out", tmp_path / below)
    assert (run.status, snapshot(tmp_path)) == (2, {})
    assert f"{tmp_path / below}: permission is denied to write in this folder" in run.stderr


def test_a_new_folder_may_stand_where_no_file_may(tmp_path, monkeypatch):
    deny(monkeypatch, Path, "touch", lambda path: path.parent == tmp_path)
    write_files(tmp_path / "out", {"a": "new"})
    assert snapshot(tmp_path) == {"out": True, "out/a": b"new"}


def test_a_missing_drive_is_named(monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InputError, match="out: is on a drive that is not there"):
        check_folder(Path("Q:/out"))


@pytest.mark.parametrize(
    ("error", "name", "message"),
    [
        (OSError(errno.ENOENT, ""), "Q:\\book.xlsx", "is on a drive that is not there"),
        (denied(21), "book.xlsx", "is on a drive that is not there"),
        (OSError(errno.EINVAL, ""), "12:00.lp", "is no name that this system takes"),
        (denied(), "no-such-file", "permission is denied"),
    ],
)
def test_the_errors_of_windows_are_put_plainly(monkeypatch, error, name, message):
    monkeypatch.setattr(os.path, "splitdrive", ntpath.splitdrive)
    assert message in str(path_refusal(error, Path(name)))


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
