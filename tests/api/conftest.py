"""A real server on loopback, behind which each test has a database and a clock of its own."""

import os
import shutil
import signal
import threading
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import httpx
import pytest
from pydantic import SecretStr
from sqlalchemy import event

from heatmarket_api import server
from heatmarket_api.app import create_app
from heatmarket_api.context import Context
from heatmarket_api.service import Service
from heatmarket_api.settings import Settings
from heatmarket_api.store.database import Database, sqlite_url
from heatmarket_api.store.migrations import migrate
from heatmarket_api.worker.job import JobFailure
from heatmarket_api.worker.loop import Worker
from heatmarket_api.worker.process import SolvingProcess
from tests.support.markets import NETWORK, OPERATOR_TOKEN, Caller, Process, ok, wait_for
from tests.support.postgres import Cluster, find_binaries

# Noon in Zagreb on the day before 15 January, the first open day.
NOON = datetime(2030, 1, 14, 11, tzinfo=UTC)


@pytest.fixture(scope="session")
def postgres_binaries():
    binaries = find_binaries()
    if os.environ.get("CI") == "true":
        assert binaries, "CI must run these tests, but PostgreSQL is not installed"
    elif not binaries or not pytest.importorskip("psycopg"):
        pytest.skip("PostgreSQL is not installed")
    return binaries


@pytest.fixture(scope="session")
def cluster(postgres_binaries):
    started = Cluster(postgres_binaries)
    yield started
    started.remove()


def migrated(url):
    with closing(Database(url)) as database:
        migrate(database)


@pytest.fixture(scope="session")
def postgres_template(cluster):
    name = cluster.new_database()
    migrated(cluster.url(name))
    return name


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "empty.db"
    migrated(sqlite_url(path))
    return path


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def backend(request):
    return request.param


@pytest.fixture
def database_url(backend, request, tmp_path):
    if backend == "sqlite":
        yield sqlite_url(shutil.copy(request.getfixturevalue("sqlite_template"), tmp_path / "m.db"))
        return
    cluster = request.getfixturevalue("cluster")
    with cluster.copy_of(request.getfixturevalue("postgres_template")) as url:
        yield url


@pytest.fixture(scope="session")
def running_app():
    app = create_app(None)
    http_server = server.http_server(app, "127.0.0.1")
    with server.listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=http_server.run, args=([listener],))
        thread.start()
        wait_for(lambda: http_server.started)
        with httpx.Client(
            base_url=server.address_of(listener), timeout=60, trust_env=False
        ) as http:
            yield app, http
        http_server.should_exit = True
        thread.join()


@pytest.fixture(scope="session")
def solving_process():
    with closing(SolvingProcess()) as process:
        yield process


@dataclass
class Site:
    app: object
    http: httpx.Client
    process: SolvingProcess
    service: Service
    now: datetime = NOON

    def __post_init__(self):
        self.service = replace(self.service, clock=lambda: self.now)
        self.operator, self.public = Caller(self.http, OPERATOR_TOKEN), Caller(self.http)
        self.url = str(self.http.base_url).rstrip("/")
        self.http.cookies.clear()
        self.configure()

    def configure(self, **changes):
        settings = self.service.settings.model_copy(update=changes)
        self.service = replace(self.service, settings=settings)
        self.app.state.context = Context(self.service)

    def set_clock(self, text):
        """In the winter time of Zagreb."""
        self.now = datetime.fromisoformat(f"{text}+01:00").astimezone(UTC)

    def work(self):
        return Worker(self.service, self.process).clear_due()

    def clear(self, *days):
        for day in days:
            assert self.operator.post(f"auctions/{day}/clear").status_code == 202
        assert self.work() == [], self.operator.get(f"auctions/{days[-1]}").text


def forbid_second_connections(database):
    """Requests that each hold a connection and wait for another would deadlock a small pool."""
    holders = {}

    @event.listens_for(database.engine, "checkout")
    def take(_, record, __):
        thread = threading.current_thread()
        # A test may hold one in order to stand in somebody's way.
        is_second = thread in list(holders.values()) and thread is not threading.main_thread()
        assert not is_second, "this thread holds a connection already"
        holders[record] = thread

    event.listen(database.engine, "checkin", lambda _, record: holders.pop(record, None))


@pytest.fixture
def site_on(running_app, solving_process):
    """`site_on(url)` puts that database behind the server."""
    with ExitStack() as stack:

        def open_site(url, **options):
            secrets = {"database_url": SecretStr(url), "operator_token": SecretStr(OPERATOR_TOKEN)}
            database = stack.enter_context(closing(Database(url, **options)))
            forbid_second_connections(database)
            service = Service(Settings.model_construct(**secrets), database)
            return Site(*running_app, solving_process, service)

        yield open_site


@pytest.fixture
def site(site_on, database_url):
    """The market `town`, with no participants."""
    site = site_on(database_url)
    ok(site.operator.put("", NETWORK))
    return site


@pytest.fixture
def operator(site):
    return site.operator


@pytest.fixture
def plant(operator):
    return operator.admit("plant")


@pytest.fixture
def homes(operator):
    return operator.admit("homes")


@pytest.fixture
def fail_once(site, monkeypatch):
    def fail(day):
        with monkeypatch.context() as patch:
            patch.setattr(Worker, "_answer", lambda *_: JobFailure("no_result", "of plant/secret"))
            ok(site.operator.post(f"auctions/{day}/clear"))
            assert len(site.work()) == 1

    return fail


@pytest.fixture
def start(tmp_path):
    """`start("serve", ..., DATABASE_URL=...)` runs a command until the test ends."""
    started = []

    def run(*arguments, **settings):
        environment = {f"HEATMARKET_{name}": str(value) for name, value in settings.items()}
        started.append(Process(arguments, tmp_path, environment))
        return started[-1]

    yield run
    for process in started:
        process.end(signal.SIGKILL)
