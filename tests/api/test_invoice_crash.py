"""A server that is killed in the middle of a closing has closed nothing."""

import signal
import subprocess
import sys

import pytest
from sqlalchemy import func, select

from heatmarket_api.store import tables
from tests.support.invoices import checked, read_meters, sums
from tests.support.markets import buy, ok, sell

# It dies with every row of the closing written, at the last moment before the commit.
KILLED = """
import os, signal, sys
from datetime import date
from heatmarket_api.market.invoicing import months
from heatmarket_api.service import Service
from heatmarket_api.settings import Settings
from heatmarket_api.store.database import Database

tell = months._tell
def tell_and_die(*arguments):
    tell(*arguments)
    os.kill(os.getpid(), signal.SIGKILL)
months._tell = tell_and_die
service = Service(Settings.model_construct(), Database(sys.argv[1]))
months.close_month(service, "town", date(2030, 2, 1))
"""


@pytest.mark.slow
def test_kill_during_a_closing_loses_and_doubles_nothing(
    site, database_url, operator, plant, homes
):
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, heat=buy()))
    site.clear("2030-01-31", "2030-02-01")
    ok(operator.post("invoices/2030-01/close"))
    read_meters(operator, "2030-01-31", homes=-5)
    before = checked(operator, "2030-02")
    killed = subprocess.run([sys.executable, "-c", KILLED, database_url], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert checked(operator, "2030-02") == before
    for _ in range(2):
        assert ok(operator.post("invoices/2030-02/close"))["lines"] == before["lines"]
    assert sums(before, "correction") == {"homes": -480, "heat": 480}
    assert checked(operator, "2030-03")["lines"] == []
    with site.service.database.reading() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.changed_days)) == 0
    told = [e["text"] for e in ok(homes.get("events"))["events"] if e["kind"] == "invoice_ready"]
    assert told == [
        "Your invoice for January 2030 is ready. You pay 1,920.00 EUR.",
        "Your invoice for February 2030 is ready. You pay 2,400.00 EUR.",
    ]
