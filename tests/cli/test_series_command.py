from tests.support.user_files import local_times, series_text

HOURS = local_times("2026-01-02", 3)


def test_the_reading_as_json(cli, tmp_path):
    text = series_text(HOURS, ["1.500,5;7", "-;7", "500;7"], "Zeit;Last [kW];T", "%d.%m.%Y %R", ";")
    (tmp_path / "load.csv").write_bytes(text.encode("utf-16"))
    run = cli(
        "series", tmp_path / "load.csv", "--column", "la", "--timezone", "Europe/Oslo", "--json"
    )
    assert run.json == {
        "column": "Last [kW]",
        "unit": "MW",
        "count": 2,
        "missing": 1,
        "first": "2026-01-01T23:00:00Z",
        "last": "2026-01-02T01:00:00Z",
        "step_minutes": 60,
        "sum": 2.0005,
        "min": 0.5,
        "max": 1.5005,
        "notes": ["converted from kW to MW"],
    }


def test_each_refusal_names_the_option_that_settles_it(cli, tmp_path):
    text = series_text(HOURS, ["1.500"] * 3, "time;load", "%d/%m/%Y %R", ";")
    (tmp_path / "load.csv").write_text(text)
    command = ["series", tmp_path / "load.csv"]
    for option in ("--date-order dmy", "--decimal comma"):
        run = cli(*command)
        assert (run.status, run.stdout) == (2, "")
        assert option in run.stderr
        command += option.split()
    shown = cli(*command).stdout
    assert "4,500" in shown
    assert "read in UTC" in shown


def test_a_bad_option_is_refused(cli, tmp_path):
    run = cli("series", tmp_path / "load.csv", "--timezone", "Europe/Berln")
    assert run.status == 2
    assert "did you mean 'Europe/Berlin'" in run.stderr


def test_a_condition_needs_both_its_sides(cli):
    run = cli("series", "any.csv", "--where", "DK1")
    assert (run.status, run.stderr) == (2, "error: --where: is 'DK1'; write it as COLUMN=VALUE\n")


def test_money_is_shown_as_stated_or_in_the_currency_that_is_asked_for(cli, tmp_path):
    def read(header, *options):
        path = tmp_path / "price.csv"
        path.write_text(series_text(HOURS, [10] * 3, f"time,{header}"), encoding="utf-8")
        run = cli("series", path, "--json", *options)
        return run.stderr if run.status else (run.json["unit"], run.json["max"])

    kroner, rate = ("--currency", "DKK"), ("--currency-per-eur", "7.5")
    assert read("Pris (øre/kWh)") == ("øre/kWh", 10)
    assert read("Cena (zł/GJ)") == ("PLN/MWh", 36)
    assert read("Pris (øre/kWh)", *kroner) == ("DKK/MWh", 100)
    assert read("Price (ct/kWh)", *kroner, *rate) == ("DKK/MWh", 750)
    assert read("Load (kW)", *kroner) == ("MW", 0.01)
    assert "state --currency-per-eur" in read("Price (€/MWh)", *kroner)
    assert "but DKK/MWh is needed" in read("Price (SEK/MWh)", *kroner, *rate)
    assert "but the currency is EUR" in read("Price (€/MWh)", *rate)
    assert "write DKK" in read("Price (€/MWh)", "--currency", "dkk")
