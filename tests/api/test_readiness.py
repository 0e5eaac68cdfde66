"""What `/readyz` and `/metrics` say of a database that is frozen, locked, read-only or full."""

import re
import shutil
import subprocess
from contextlib import closing, suppress

import pytest
from sqlalchemy.exc import OperationalError

from heatmarket_api import watch
from heatmarket_api.store.database import Database, sqlite_url
from heatmarket_api.store.migrations import migrate
from tests.support.markets import NETWORK, ok, refused, sell, wait_for

on_postgres = pytest.mark.parametrize("backend", ["postgres"])


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(watch, "TRUST_A_WRITE_FOR_S", 0)
    monkeypatch.setattr(watch, "ANSWER_WITHIN_S", 1)


def gauges(caller):
    return dict(re.findall(r"^heatmarket_(\w+)\S* (\S+)$", caller.get("/metrics").text, re.M))


def why_not_ready(site):
    return refused(site.public.get("/readyz"), 503, "database_unavailable")


def wait_until_ready(site):
    wait_for(lambda: site.public.get("/readyz").is_success)
    wait_for(lambda: gauges(site.public)["database_up"] == "1.0")


@pytest.mark.slow
@on_postgres
def test_a_frozen_postgresql_is_reported_and_holds_no_caller_for_ever(
    site, plant, cluster, database_url
):
    wait_until_ready(site)
    with (
        closing(Database(database_url, timeout_s=1)) as database,
        database.reading() as connection,
        cluster.frozen(),
    ):
        assert "does not answer in time" in why_not_ready(site)
        assert gauges(plant)["database_up"] == "0.0"
        ok(site.public.get("/healthz"))
        with pytest.raises(OperationalError):
            connection.exec_driver_sql("SELECT 1")
    wait_until_ready(site)


@pytest.mark.slow
def test_a_database_that_another_program_has_locked_is_reported(site, database_url):
    wait_until_ready(site)
    with closing(Database(database_url)) as other, other.writing() as connection:
        if not other.is_sqlite:
            connection.exec_driver_sql("LOCK TABLE orders IN SHARE MODE")
        assert re.search("in time|locked", why_not_ready(site))
        assert gauges(site.public)["database_up"] == "0.0"
    wait_until_ready(site)


@on_postgres
def test_a_read_only_postgresql_is_an_outage(site_on, database_url):
    site = site_on(f"{database_url}&options=-c default_transaction_read_only=on")
    wait_for(lambda: "read-only" in why_not_ready(site))
    refused(site.operator.put("", NETWORK), 503, "database_unavailable")


@on_postgres
def test_a_role_that_may_make_no_temporary_table_is_ready(site, site_on, database_url):
    name = site.service.database.url.database
    with site.service.database.writing() as connection:
        connection.exec_driver_sql(
            f"CREATE ROLE {name} LOGIN; GRANT ALL ON ALL TABLES IN SCHEMA public TO {name}; "
            f"REVOKE TEMPORARY ON DATABASE {name} FROM PUBLIC"
        )
    wait_until_ready(site_on(database_url.replace("tester@", f"{name}@")))


@pytest.fixture
def small_disk(cluster):
    folder = cluster.folder / "small-disk"
    folder.mkdir(exist_ok=True)
    command = ["mount", "-t", "tmpfs", "-o", "size=16m,mode=700", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("this user may not mount a small disk")
    shutil.chown(folder, cluster.folder.stat().st_uid)
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture
def url_on_small_disk(backend, small_disk, cluster):
    if backend == "sqlite":
        yield sqlite_url(small_disk / "m.db")
        return
    with closing(Database(cluster.url("postgres"))) as server, server.reading() as connection:
        connection.exec_driver_sql(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
        connection.exec_driver_sql("CREATE DATABASE small TABLESPACE small")
        yield cluster.url("small")
        connection.exec_driver_sql("DROP DATABASE small WITH (FORCE)")
        connection.exec_driver_sql("DROP TABLESPACE small")


@pytest.mark.slow
def test_a_full_disk_is_reported_before_any_order_fails(url_on_small_disk, small_disk, site_on):
    site = site_on(url_on_small_disk)
    migrate(site.service.database)
    ok(site.operator.put("", NETWORK))
    plant = site.operator.admit("plant")
    wait_until_ready(site)
    with suppress(OSError):
        (small_disk / "filler").write_bytes(bytes(16 * 2**20))
    wait_for(lambda: "disk is full" in why_not_ready(site))
    wait_for(lambda: gauges(plant)["database_full"] == "1.0")
    assert gauges(plant)["database_up"] == "0.0"
    offers = {f"offer-{number}": sell() for number in range(50)}
    refused(plant.send(None, **offers), 503, "database_unavailable")
    (small_disk / "filler").unlink()
    wait_until_ready(site)
    assert plant.order_ids(None) == []
    ok(plant.send(None, **offers))
