import json
import re

import openpyxl
import pandas as pd
import pytest

from tests.support.sample_books import TOWN, bid, book, offer, pipe, saved, stepped, tank


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_the_summary_gives_prices_volumes_congestion_and_shortage(cli, tmp_path):
    data = book(offer(), bid(zone="B", price=4000), pipes=[pipe()])
    printed = rows(cli("clear", saved(tmp_path, data)).stdout)
    assert ["Heat", "costs", "24,000.00", "EUR,"] in [row[:4] for row in printed]
    assert not any("welfare" in word.lower() for row in printed for word in row)
    assert ["A", "20.00", "20.00", "20.00", "6.00", "0.00"] in printed
    assert ["01:00", "20.00", "4,000.00"] in printed
    assert ["homes", "B", "simple", "buy", "6.00", "-24,000.00"] in printed
    assert ["main", "A", "B", "6.00", "2.00"] in printed
    assert ["B", "4.00", "0.00"] in printed


def test_the_summary_says_why_each_order_is_rejected(cli, tmp_path):
    dear = [
        offer("a-block", type="block", price=90),
        offer("a-batch", type="flexible", price=90),
        offer("a-start", fixed_cost=9000),
    ]
    printed = cli("clear", saved(tmp_path, book(offer(), bid(), *dear))).stdout
    reasons = re.findall(r"^  (\S+): \w+ \w+", printed.partition("Rejected")[2], re.MULTILINE)
    assert sorted(reasons) == ["a-batch", "a-block", "a-start"]


@pytest.mark.parametrize("orders", [[], [offer()], [tank()], [stepped(bid(), (9, 0))]])
def test_a_market_without_trade_has_a_summary_and_files(cli, tmp_path, orders):
    run = cli("clear", saved(tmp_path, book(*orders)), "--out", tmp_path / "out")
    assert (run.status, run.stderr) == (0, "")
    assert "Heat costs 0.00 EUR" in run.stdout
    assert not re.search(r"\bnan\b", run.stdout + (tmp_path / "out/prices.csv").read_text())


def test_the_files_agree_with_the_json(cli, tmp_path):
    result = cli("clear", TOWN, "--json", "--out", tmp_path).json
    assert json.loads((tmp_path / "result.json").read_text()) == result
    for file, key, column, field in [
        ("prices", "zone", "price", "prices"),
        ("accepted", "order", "accepted_mw", "accepted_mw"),
        ("flows", "pipe", "flow_mw", "flows_mw"),
        ("levels", "store", "level_mwh", "levels_mwh"),
    ]:
        table = pd.read_csv(tmp_path / f"{file}.csv")
        assert table.groupby(key)[column].agg(list).to_dict() == result[field]
        assert table.groupby("period")["start"].first().tolist() == result["periods"]
    payments = pd.read_csv(tmp_path / "payments.csv", index_col="order")
    account = pd.read_csv(tmp_path / "operator_account.csv")
    assert payments["payment_eur"].to_dict() == pytest.approx(result["payments"])
    assert payments["payment_eur"].sum() + account["amount_eur"].sum() == pytest.approx(0, abs=1e-6)
    rejected = pd.read_csv(tmp_path / "rejections.csv").query("paradoxical")
    assert sorted(rejected["order"]) == sorted(result["paradoxically_rejected"])


def test_names_stay_text_in_the_summary_and_the_tables(cli, tmp_path):
    data = book(offer("=1+1"), bid("[bold]homes"))
    assert "[bold]homes" in cli("clear", saved(tmp_path, data), "--out", tmp_path).stdout
    assert pd.read_csv(tmp_path / "payments.csv")["order"].tolist() == ["'=1+1", "[bold]homes"]


def test_a_bad_book_lists_its_faults_and_writes_nothing(cli, tmp_path):
    path = saved(tmp_path, book(offer(price=float("nan")), bid(quantity_mw=-1)))
    run = cli("clear", path, "--json", "--out", tmp_path / "out")
    assert (run.status, run.stdout, list(tmp_path.iterdir())) == (2, "", [path])
    assert run.stderr.splitlines() == [
        f"error: {path}: 2 faults",
        "  - order 'boiler', price: is NaN; give a finite number",
        "  - order 'homes', quantity_mw: is -1; give a number of at least 0",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.json"], "nowhere.json: does not exist"),
        ([TOWN, "--out", TOWN], "has a file where a folder is needed"),
        ([TOWN, "--time-limit", "0"], "give a number of seconds above 0"),
        ([TOWN, "--time-limit", "nan"], "give a number of seconds above 0"),
        ([TOWN, "--solver", "abacus"], "abacus"),
    ],
)
def test_bad_arguments_are_refused(cli, arguments, message):
    run = cli("clear", *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert message in run.stderr


def test_nan_and_a_repeated_key_are_refused_in_a_file(cli, tmp_path):
    path = tmp_path / "book.json"
    for price, message in [("NaN", "price: is NaN"), ('20, "price": 30', "'price' twice")]:
        path.write_text(json.dumps(book(offer(price="?"))).replace('"?"', price))
        run = cli("clear", path)
        assert run.status == 2
        assert message in run.stderr


def test_an_option_settles_the_encoding(cli, tmp_path):
    path = tmp_path / "book.json"
    path.write_bytes(json.dumps(book(offer("Čret")), ensure_ascii=False).encode("cp1250"))
    assert list(cli("clear", path, "--json", "--encoding", "cp1250").json["payments"]) == ["Čret"]


def test_the_workbook_holds_the_tables_and_points_to_a_long_one(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("heatmarket.reports.auction._MOST_SHEET_ROWS", 2)
    orders = [offer(zone="Sønderborg"), bid(zone="Sønderborg")]
    data = book(*orders, zones=[{"id": "Sønderborg"}], periods=2)
    result = cli("clear", saved(tmp_path, data), "--json", "--out", tmp_path / "out").json
    workbook = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert set(workbook.sheetnames) == {path.stem for path in tmp_path.glob("out/*.csv")}
    prices = [row[2:] for row in workbook["prices"].values]
    assert prices[1:] == [("Sønderborg", price) for price in result["prices"]["Sønderborg"]]
    assert workbook["accepted"]["A2"].value == "This table's 4 rows are in accepted.csv."
