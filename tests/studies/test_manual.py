"""The studies shown in the manual run as shown."""

import re
import shutil
from pathlib import Path

import pytest
from pytest import approx

from heatmarket.studies.reader import read_study

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_manual_s_study_and_scenario(cli, tmp_path):
    manual = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    base, cooler, scenario = re.findall(r"(?s)```toml\n(.*?)```", manual)
    shutil.copytree(ROOT / "orders" / "sisak", tmp_path / "orders" / "sisak")
    (tmp_path / "town.toml").write_text(base)
    (tmp_path / "dear.toml").write_text(scenario)
    assert read_study(tmp_path / "town.toml").offers()["gas"].price == approx(35 / 0.9)
    (tmp_path / "cooled.toml").write_text(cooler)
    assert "cooler" in [order.id for order in read_study(tmp_path / "cooled.toml").orders]
    summary = cli("simulate", tmp_path / "dear.toml", "--json").json
    assert list(summary["producers"]) == ["river"]
    assert summary["producers"]["river"]["day_count"] == 90
