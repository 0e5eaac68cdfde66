"""`init template`, and `clear` on a workbook or a folder."""

import json

import pytest

from heatmarket.files.output import write_files
from heatmarket.files.table_output import csv_text
from tests.support.book_tables import book_tables
from tests.support.sample_books import bid, book, offer, saved


def test_the_template_clears_as_it_stands(cli, tmp_path):
    assert cli("init", "template", tmp_path).status == 0
    run = cli("clear", tmp_path / "book.xlsx", "--json")
    assert run.stderr == ""
    assert run.json["accepted_mw"]["homes"][6:10] == pytest.approx([18, 20, 18, 12])
    assert "exists already" in cli("init", "template", tmp_path).stderr


def test_a_folder_gives_the_result_of_the_same_book_as_json(cli, tmp_path):
    data = book(offer("=boiler", price=[20, 21.5]), bid("@homes"))
    files = {f"{name}.csv": csv_text(table) for name, table in book_tables(data).items()}
    write_files(tmp_path / "tables", files)
    expected = cli("clear", saved(tmp_path, data), "--json").stdout
    assert cli("clear", tmp_path / "tables", "--json").json == json.loads(expected)


def test_a_folder_still_clears_with_its_results_in_it(cli, tmp_path):
    (tmp_path / "book.json").write_text(json.dumps(book(offer(), bid())))
    first = cli("clear", tmp_path, "--out", tmp_path, "--json").json
    assert cli("clear", tmp_path, "--out", tmp_path, "--json").json == first
