"""The first auction of docs/api.md, and its re-plan in docs/replans.md, run as shown."""

import json
import os
import re
import shutil
import subprocess

import pytest

from tests.support.sample_books import ROOT


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_first_auction(site_on, database_url):
    site = site_on(database_url)
    page = (ROOT / "docs/api.md").read_text("utf-8").replace("http://127.0.0.1:8000", site.url)
    trading, reading = re.findall(r"```bash\n(.*?)```", page, re.DOTALL)
    environment = {"PATH": os.environ["PATH"], "OPERATOR": site.operator.token}

    def bash(script):
        return subprocess.check_output(["bash", "-e", "-c", script], env=environment, text=True)

    shell_state = bash(f"{{\n{trading}}} > /dev/null; declare -p M TOKEN; declare -f call")
    site.work()
    results = json.loads(bash(shell_state + reading))
    assert results["payments"] == {"utility/boiler": 6717.6, "utility/homes": -6717.6}

    page = (ROOT / "docs/replans.md").read_text("utf-8")
    replanning, reading = re.findall(r"```bash\n(.*?)```", page, re.DOTALL)
    shell_state += bash(f"{shell_state}{{\n{replanning}}} > /dev/null; declare -p R")
    site.work()
    payments = json.loads(bash(shell_state + reading))["payments"]
    assert payments == {"utility/boiler": -5940, "utility/homes": 0, "utility/reserve": 5940}
