"""Fixtures that every test may use: `reference_data`, `cli`, `page` and `open_page`."""

import gc
import json
import os
import shutil
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from hypothesis.internal.conjecture import providers

from heatmarket.cli import main

LOOPBACK = ("127.0.0.1", "localhost", "::1")

# Hypothesis also draws constants from whichever of our modules a worker has loaded by then, so a
# seed alone would not fix its examples. It has no public switch for that.
providers._get_local_constants = lambda: providers._local_constants


def pytest_collection_finish():
    """All that is loaded by now lives to the end, so the garbage collector need not search it."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _kept_runs_apart(tmp_path_factory, monkeypatch):
    """No test takes up another's runs, or leaves its own in the user's cache."""
    folder = tmp_path_factory.getbasetemp() / "kept-runs" / uuid4().hex
    monkeypatch.setenv("HEATMARKET_KEEP", str(folder))


@pytest.fixture
def nothing_gives_way(monkeypatch):
    """A study or market then meets a day with no valid result, which is otherwise hard to make."""
    monkeypatch.setattr(
        "heatmarket.clearing.relaxed_auction.relax_obligations", lambda book, **_: (book, [])
    )


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's data and results, which is no part of this repository."""
    folder = os.environ.get("HEATMARKET_REFERENCE_DATA")
    if not folder:
        pytest.skip("HEATMARKET_REFERENCE_DATA is not set")
    assert Path(folder).is_dir(), f"HEATMARKET_REFERENCE_DATA names no folder: {folder}"
    return Path(folder).resolve()


@dataclass(frozen=True)
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        """What a successful run printed."""
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def cli(capfd):
    """`cli("clear", path, "--json")` runs a command in this process and returns a `Run`."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Run(ending.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. Playwright holds the event loop, so it lives for one module only."""
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()


@pytest.fixture
def page_problems():
    """What `page` has seen go wrong. A test that expects an entry asserts it, then clears it."""
    return []


@pytest.fixture
def page(browser, page_problems):
    """A browser tab that fails its test on a script error, a console error or a network request.

    A file may load nothing but itself. A page from a server on this machine may call that server.
    """
    context = browser.new_context(viewport={"width": 1200, "height": 900})
    tab = context.new_page()

    def screen(route):
        request, target = route.request, urlsplit(route.request.url)
        if request.is_navigation_request():
            is_allowed = target.scheme == "file" or target.hostname in LOOPBACK
        else:
            is_allowed = target.hostname in LOOPBACK and target.netloc == urlsplit(tab.url).netloc
        if is_allowed:
            route.continue_()
        else:
            page_problems.append(f"request for {request.url}")
            route.abort()

    context.route("**/*", screen)
    tab.on("pageerror", lambda error: page_problems.append(f"script error: {error}"))
    tab.on("console", lambda said: said.type == "error" and page_problems.append(said.text))
    yield tab
    context.close()
    assert not page_problems


@pytest.fixture
def open_page(page, tmp_path):
    """`open_page(path or HTML text)` shows a page in `page`, and waits for its charts."""

    def show(source):
        path = source
        if isinstance(source, str):
            path = tmp_path / "page-under-test.html"
            path.write_text(source, encoding="utf-8")
        page.goto(path.resolve().as_uri())
        page.wait_for_function(
            "[...document.querySelectorAll('.chart')].every(c => c.querySelector('.main-svg'))"
        )
        return page

    return show


@pytest.fixture(scope="session")
def coolprop():
    """Skips without the extra. Importing it here would forgo the product's quick start."""
    if find_spec("CoolProp") is None:
        pytest.skip("CoolProp is not installed")
