"""The commands shown in README.md and docs/ run as shown.

Every line of a ```sh block that starts with `heatmarket ` is run by the shell and must exit with
0. A page's lines run in order, in a scratch folder that holds a copy of orders/. A trailing
backslash continues a line, and `> FILE` works. Other lines (make, pip, curl) are not run.

A comment on the line before a block changes that. Several marks are joined by commas:

    <!-- test: slow -->                 only with the slow tests
    <!-- test: reference-data -->       skipped without $HEATMARKET_REFERENCE_DATA, which it may use
    <!-- test: exit 2 -->               its commands must end with this status
    <!-- test: by tests/x/test_y.py::test_z -->     not run here; the named test must exist
"""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.sample_books import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLE_PAGES = sorted(ROOT.glob("orders/*/README.md"))
BLOCK = re.compile(
    r"(?:<!--\s*test:(?P<marks>[^\n]*?)-->\s*)?^[ \t]*```sh\n(?P<script>.*?)^[ \t]*```",
    re.MULTILINE | re.DOTALL,
)
MARK = re.compile(r"slow|reference-data|exit \d+|by \S+\.py::\w+")


@dataclass(frozen=True)
class Block:
    marks: tuple[str, ...]
    commands: tuple[str, ...]

    def argument(self, mark, default=None):
        return next((m.split()[1] for m in self.marks if m.startswith(f"{mark} ")), default)

    @property
    def needs(self):
        return {"slow", "reference-data"} & set(self.marks)


def blocks_in(text):
    for found in BLOCK.finditer(text):
        marks = tuple(mark.strip() for mark in (found["marks"] or "").split(",") if mark.strip())
        lines = map(str.strip, found["script"].replace("\\\n", " ").splitlines())
        yield Block(marks, tuple(line for line in lines if line.startswith("heatmarket ")))


def runs():
    """One run of a page for each set of needs on it, with the blocks before that it can serve."""
    for path in PAGES:
        blocks = blocks_in(path.read_text(encoding="utf-8"))
        blocks = [block for block in blocks if block.commands and not block.argument("by")]
        last_with = {frozenset(block.needs): index for index, block in enumerate(blocks)}
        for needs, last in last_with.items():
            yield pytest.param(
                [block for block in blocks[: last + 1] if block.needs <= needs],
                id="-".join([path.relative_to(ROOT).as_posix(), *sorted(needs)]),
                marks=[pytest.mark.slow] * ("slow" in needs),
            )


@pytest.mark.parametrize("blocks", list(runs()))
def test_commands_run_as_shown(blocks, tmp_path, request):
    environment = dict(os.environ)
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if "reference-data" in blocks[-1].needs:
        environment["HEATMARKET_REFERENCE_DATA"] = str(request.getfixturevalue("reference_data"))
    shutil.copytree(ROOT / "orders", tmp_path / "orders")
    for block in blocks:
        for command in block.commands:
            run = subprocess.run(
                ["bash", "-o", "pipefail", "-c", command],
                cwd=tmp_path,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=600,
            )
            assert run.returncode == int(block.argument("exit", 0)), f"{command}\n{run.stderr}"
            assert "Traceback" not in run.stderr, command


def anchors_in(path):
    """The headings of a page, as links name them."""
    text = re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors_in(target))


@pytest.mark.parametrize(
    "path", [*PAGES, *EXAMPLE_PAGES], ids=lambda path: path.relative_to(ROOT).as_posix()
)
def test_marks_and_links_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    for block in blocks_in(text):
        assert [mark for mark in block.marks if not MARK.fullmatch(mark)] == []
        if other_test := block.argument("by"):
            file, name = other_test.split("::")
            assert f"def {name}(" in (ROOT / file).read_text(encoding="utf-8")
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.DOTALL)
    links = re.findall(r'(?:\]\(|src=")([^)":\s]+)[)"]', prose)
    assert [link for link in links if not leads_somewhere(link, path)] == []


def test_the_page_of_commands_names_each(cli):
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    listed = cli("--help").stdout.partition("Commands:")[2]
    names = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    assert names and [name for name in names if not re.search(f"`{name}[` ]", page)] == []


def test_blocks_are_read_with_their_marks():
    text = (
        "```sh\nmake demo\nheatmarket clear \\\nx\n```\n"
        "```text\nheatmarket not-run\n```\n"
        "<!-- test: slow, exit 2 -->\n```sh\nheatmarket demo\n```\n"
    )
    assert list(blocks_in(text)) == [
        Block((), ("heatmarket clear  x",)),
        Block(("slow", "exit 2"), ("heatmarket demo",)),
    ]
