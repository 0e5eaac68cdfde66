"""A PostgreSQL cluster of the tests' own, which listens only on a socket in a private folder."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

_DATABASE_NUMBERS = itertools.count()


def find_binaries():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    return initdb and Path(initdb).resolve().parent


class Cluster:
    def __init__(self, binaries, *, is_durable=False):
        self.binaries = binaries
        self.folder = Path(tempfile.mkdtemp(prefix="heatmarket-pg-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)
        self._data = self.folder / "data"
        self._options = f"-c listen_addresses='' -k {self.folder} -c fsync={is_durable}"
        self._run("initdb", "-D", self._data, "-U", "tester", "-A", "trust", "-E", "UTF8", "-N")
        self.start()

    def start(self):
        log = self.folder / "log"
        self._run("pg_ctl", "start", "-w", "-D", self._data, "-l", log, "-o", self._options)

    def crash(self):
        """Stop with no checkpoint, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "-w", "-D", self._data, "-m", "immediate")

    @contextmanager
    def frozen(self):
        """Its processes stand still, and its connections stay open."""

        def send(signal_number, *pids):
            for pid in pids:
                with suppress(ProcessLookupError):
                    os.kill(int(pid), signal_number)

        server = (self._data / "postmaster.pid").read_text().split()[0]
        children = []
        try:
            send(signal.SIGSTOP, server)
            children = Path(f"/proc/{server}/task/{server}/children").read_text().split()
            send(signal.SIGSTOP, *children)
            yield
        finally:
            send(signal.SIGCONT, server, *children)

    def remove(self):
        if (self._data / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self.folder)

    def url(self, name):
        return f"postgresql://tester@/{name}?host={self.folder}"

    def new_database(self, template="template1"):
        name = f"market_{next(_DATABASE_NUMBERS)}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return name

    @contextmanager
    def copy_of(self, template):
        """Its address. Files are removed much faster before they have reached the disk."""
        name = self.new_database(template)
        yield self.url(name)
        self._execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _execute(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, program, *arguments):
        done = subprocess.run(
            [self.binaries / program, *arguments],
            user=self._user,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr
