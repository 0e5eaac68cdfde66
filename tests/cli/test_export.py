import highspy
import pytest

from tests.support.sample_books import TOWN, bid, book, offer, saved


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_another_solver_finds_the_welfare_in_the_file(cli, tmp_path, name):
    path = tmp_path / "new" / name
    assert cli("export", saved(tmp_path, book(offer(), bid())), path).status == 0
    assert "boiler" in path.read_text()
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path.rename(tmp_path / name.lower())))
    solver.run()
    assert abs(solver.getObjectiveValue()) == pytest.approx(400)


def test_an_unknown_format_is_refused(cli, tmp_path):
    run = cli("export", TOWN, tmp_path / "model.json")
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert "end it in .lp or .mps" in run.stderr
