"""A file that is given to the wrong command is sent on to the right one."""

import pytest

from heatmarket.base.errors import InputError
from heatmarket.files import kinds
from heatmarket.files.documents import read_document
from tests.support.sample_books import ROOT, TOWN

ORDERS = ROOT / "orders"
RESULT = ROOT / "tests/cli/format-1/result.json"
FILES = {
    TOWN: "heatmarket clear",
    RESULT: "heatmarket verify",
    ORDERS / "sisak/s1.toml": "heatmarket simulate",
    ORDERS / "sisak/s2.toml": "heatmarket simulate",
    ORDERS / "sisak/risk.toml": "heatmarket risk",
    ORDERS / "poland/risk.toml": "heatmarket risk",
    ORDERS / "substation/source.toml": "heatmarket assess",
    ORDERS / "map/map.toml": "heatmarket plan map",
    ORDERS / "map/total.toml": "heatmarket plan map",
    ORDERS / "tali/community.toml": "heatmarket plan community",
    ORDERS / "wind-surplus/system.toml": "heatmarket plan power-to-heat",
}


@pytest.mark.parametrize("command", sorted(set(FILES.values())))
def test_one_line_names_the_right_command(cli, command):
    words = command.split()[1:] + [TOWN] * command.endswith("verify")
    for path, right in FILES.items():
        is_geojson = command.endswith("map") and path.suffix == ".json"
        if right != command and not is_geojson:
            run = cli(*words, path)
            assert (run.status, run.stderr.count("\n")) == (2, 1), run.stderr
            assert f"it goes with `{right} " in run.stderr


def test_a_stray_field_does_not_change_the_kind():
    study = read_document(ORDERS / "sisak/s1.toml") | {"solar": 1, "buildings": 2}
    assert kinds.refuse_other_kinds(study, kinds.STUDY, "") is None
    with pytest.raises(InputError, match="is a study, not an order book"):
        kinds.refuse_other_kinds(study, kinds.BOOK, "")


def test_tables_and_documents_are_not_read_as_each_other(cli, tmp_path):
    cli("init", "template", tmp_path)
    assert "is a workbook" in cli("simulate", tmp_path / "book.xlsx").stderr
    assert "no full time stamps" in cli("series", TOWN).stderr
