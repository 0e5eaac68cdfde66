"""PgBouncer, the timeouts, a small pool, and passwords in the database's address."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import quote

import pytest
from pydantic import SecretStr
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from heatmarket.base.errors import InputError
from heatmarket_api.service import open_service
from heatmarket_api.settings import Settings
from heatmarket_api.store import backup
from heatmarket_api.store.address import parse_url
from heatmarket_api.store.database import Database, lock
from heatmarket_api.store.migrations import migrate
from heatmarket_api.store.turns import Turns
from heatmarket_api.worker import leases
from tests.support.markets import NETWORK, buy, ok, sell, wait_for
from tests.support.proxies import pgbouncer

DAY, NEXT = "2030-01-15", "2030-01-16"
PASSWORD = "Xq1@Xq2/Xq3?Xq4:#@Xq5"

on_postgres = pytest.mark.parametrize("backend", ["postgres"])


def limits_of(connection):
    names = ("lock_timeout", "idle_in_transaction_session_timeout", "transaction_isolation")
    return [connection.exec_driver_sql(f"SHOW {name}").scalar() for name in names]


@pytest.mark.slow
def test_a_market_is_made_run_and_restored_through_pgbouncer(cluster, site_on, tmp_path):
    with pgbouncer(cluster, PASSWORD) as place:
        first, second = (
            f"postgresql://tester:{password}@/{cluster.new_database()}?{place}"
            for password in (PASSWORD, quote(PASSWORD, safe=""))
        )
        site = site_on(first)
        database = site.service.database
        migrate(database)
        ok(site.operator.put("", NETWORK))
        plant, homes = site.operator.admit("plant"), site.operator.admit("homes")
        ok(homes.send(None, load=buy(quantity_mw=20)))
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda n: ok(plant.send(DAY, **{f"b{n}": sell(20, 1)})), range(12)))
        site.clear(DAY)
        assert site.operator.results(DAY)["payments"]["homes/load"] == -12 * 24 * 50
        ok(site.public.get("/readyz"))
        with database.writing() as connection:
            assert limits_of(connection) == ["30s", "2min", "read committed"]
        backup.back_up(database, tmp_path / "backup.db")
        before = site.operator.results(DAY)
        restored = site_on(second)
        backup.restore(tmp_path / "backup.db", restored.service.database)
        assert restored.operator.results(DAY) == before
        ok(plant.send(NEXT, boiler=sell()))

        with closing(Database(first.replace("Xq1", "Xq0"))) as wrong:
            with pytest.raises(InputError, match="authentication failed") as refusal:
                migrate(wrong)
            assert "Xq" not in f"{refusal.value} {refusal.value.__context__}"


@on_postgres
def test_without_pgbouncer_statements_are_prepared(database_url):
    count = "SELECT count(*) FROM pg_prepared_statements"
    with closing(Database(database_url)) as database, database.reading() as connection:
        counts = [connection.exec_driver_sql(count).scalar() for _ in range(10)]
    assert (counts[0], counts[-1]) == (0, 1)


@on_postgres
def test_the_addresses_own_options_count_but_leave_the_timeouts_on(database_url):
    options = "-c work_mem=5MB -c lock_timeout=0 -c default_transaction_isolation=serializable"
    with closing(Database(f"{database_url}&options={quote(options)}")) as database:
        with database.writing() as connection:
            assert limits_of(connection) == ["30s", "2min", "read committed"]
            assert connection.exec_driver_sql("SHOW work_mem").scalar() == "5MB"
        with database.snapshot() as connection:
            assert limits_of(connection) == ["30s", "2min", "repeatable read"]


@pytest.mark.slow
@on_postgres
def test_no_wait_for_postgresql_is_endless(database_url):
    with (
        closing(Database(database_url)) as other,
        closing(Database(database_url, timeout_s=1)) as database,
    ):
        with other.writing() as holder:
            lock(holder, "market")
            holder.exec_driver_sql("LOCK TABLE markets")
            with pytest.raises(OperationalError), database.writing() as connection:
                lock(connection, "market")
            with pytest.raises(OperationalError), database.reading() as connection:
                connection.exec_driver_sql("SELECT * FROM markets")
            # The server does not go on waiting for a client that has given up.
            waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            wait_for(lambda: holder.exec_driver_sql(waiting).scalar() == 0)
        with database.reading() as connection:
            assert connection.exec_driver_sql("SELECT * FROM markets").all() == []


@on_postgres
def test_a_process_keeps_to_its_pool_size(database_url):
    settings = Settings(database_url=SecretStr(database_url), database_pool_size=2)
    with open_service(settings) as service, ThreadPoolExecutor(8) as pool:

        def server_process(_):
            with service.database.reading() as connection:
                return connection.exec_driver_sql("SELECT pg_backend_pid(), pg_sleep(.02)").scalar()

        assert len(set(pool.map(server_process, range(8)))) <= 2


def test_one_connection_runs_a_market_and_starves_neither_checks_nor_leases(site_on, database_url):
    site = site_on(database_url, pool_size=1)
    ok(site.operator.put("", NETWORK))
    trader = site.operator.admit("trader")
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: ok(trader.send(DAY, **{f"b{n}": sell()})), range(6)))
    site.clear(DAY)
    ok(site.operator.post(f"auctions/{NEXT}/clear"))
    lease = leases.take_lease(site.service, "town")
    with site.service.database.reading():
        assert leases.renew(site.service, lease)
        ok(site.public.get("/readyz"))
        assert 'heatmarket_auctions_published{market="town"} 1.0' in trader.get("/metrics").text


@on_postgres
def test_writers_that_wait_leave_connections_to_the_others(database_url):
    database = Database(database_url, pool_size=3, timeout_s=0.1, has_deadline=False)
    with closing(database), ExitStack() as held:
        held.enter_context(database.writing())
        held.enter_context(database.writing())
        with pytest.raises(PoolTimeoutError):
            held.enter_context(database.writing())
        assert held.enter_context(database.reading()).exec_driver_sql("SELECT 1").scalar() == 1


def test_turns_go_by_arrival_but_for_one_who_goes_first():
    turns, served, threads = Turns(1), [], []

    def queue_up(name):
        with turns.taking(60, goes_first=name == "lease"):
            served.append(name)

    with turns.taking(60):
        with pytest.raises(PoolTimeoutError), turns.taking(0):
            served.append("impatient")
        for name in ("a", "b", "lease", "c"):
            threads.append(threading.Thread(target=queue_up, args=[name]))
            threads[-1].start()
            wait_for(lambda: len(turns._waiting) == len(threads))
    queue_up("newcomer")
    assert served == ["lease", "a", "b", "c", "newcomer"]


@pytest.mark.parametrize(
    "place", ["db/heat", "db:5433/heat?sslmode=require", "[::1]/heat?application_name=a@b", "/heat"]
)
def test_any_password_is_read_whole_whether_encoded_or_not(place):
    pytest.importorskip("psycopg")
    chance, expected = random.Random(1), parse_url(f"postgresql://u:p@{place}")
    for _ in range(60):
        password = "".join(chance.choices([*"@@@:/?#&=%[] +'\\ž", "Xq", "77"], k=6))
        for written in (password.replace("%", "%25"), quote(password, safe="")):
            assert parse_url(f"postgres://u:{written}@{place}") == expected.set(password=password)


def test_an_at_sign_elsewhere_stays_where_it_is():
    pytest.importorskip("psycopg")
    url = parse_url("postgresql://me@server:pw@db:5433/heat?application_name=a@b")
    assert (url.username, url.password, url.host) == ("me@server", "pw", "db")
    url = parse_url("postgresql://me@db:5433/heat?password=a@b")
    assert (url.username, url.host, url.query["password"]) == ("me", "db", "a@b")


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://user:Xq@Xq@/name?host={}",
        "postgresql://user:Xq%40Xq@/name?host={}",
        "postgresql://user:@Xq:Xq/Xq?Xq@/name?host={}",
        "postgresql://user:Xq@Xq/Xq@?host={}",
        "postgresql://us/er:Xq@Xq@/name?host={}",
        "postgresql://user@/name?host={}&password=Xq@Xq",
        "postgresql://user@/name?host={}&password=Xq&Xq=Xq",
        "postgresql://user:Xq@Xq@/name?host={}&port=none",
        "postgresql://user:Xq/name?host={}",
        "postgresql:/user:Xq@Xq@/name?host={}",
        "mysql://user:Xq@Xq@/name",
        "sqlite://user:Xq@Xq@/{}/m.db",
        "host={} password=Xq",
    ],
)
def test_a_password_shows_in_no_message(cli, monkeypatch, tmp_path, address):
    monkeypatch.setenv("HEATMARKET_DATABASE_URL", address.format(tmp_path))
    for command in (["worker", "--once"], ["backup", tmp_path / "backup.db"]):
        run = cli(*command)
        assert (run.status, "xq" in (run.stdout + run.stderr).lower()) == (2, False), run.stderr
