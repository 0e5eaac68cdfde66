"""axe-core, which `make test-slow` installs beside the Python packages."""

import os
import sys
from pathlib import Path

AXE = Path(sys.prefix) / "node_modules" / "axe-core" / "axe.min.js"
_RUN = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter((found) => ["serious", "critical"].includes(found.impact))
    .map((found) => `${found.id}: ${found.nodes.slice(0, 3).map((node) => node.html)}`)"""


def has_axe():
    assert AXE.exists() or os.environ.get("CI") != "true", "CI must run axe-core"
    return AXE.exists()


def serious_faults(page):
    page.evaluate(AXE.read_text(encoding="utf-8"))
    return page.evaluate(_RUN)
