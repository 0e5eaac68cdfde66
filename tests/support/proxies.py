"""nginx and PgBouncer as processes of the tests' own, each on a socket in a private folder."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.markets import wait_for

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen unix:{socket}; location / {{ return 418; }} {locations} }}
}}
"""

# The session is wiped after every transaction, so whatever rests on it fails at once.
PGBOUNCER = """
[databases]
* = host={cluster} user=tester
[pgbouncer]
unix_socket_dir = {folder}
auth_type = plain
auth_file = {folder}/users
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
server_reset_query_always = 1
"""


def find_program(name):
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not program:
        assert os.environ.get("CI") != "true", f"CI must run these tests, but has no {name}"
        pytest.skip(f"{name} is not installed")
    return program


@contextmanager
def _running(command, socket_path, **options):
    def is_listening():
        assert process.poll() is None, log.read_text()
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(socket_path)) == 0

    log = socket_path.with_name("log")
    with log.open("w") as file, subprocess.Popen(command, stderr=file, **options) as process:
        try:
            wait_for(is_listening)
            yield
        finally:
            process.kill()


@contextmanager
def nginx(locations):
    """The path of its socket. Whatever lies outside the `locations` is answered with 418."""
    program = find_program("nginx")
    with tempfile.TemporaryDirectory(prefix="heatmarket-nginx-") as folder:
        path, config = Path(folder, "socket"), Path(folder, "nginx.conf")
        config.write_text(NGINX.format(socket=path, locations=locations))
        with _running([program, "-p", folder, "-c", config, "-e", "stderr"], path):
            yield str(path)


@contextmanager
def pgbouncer(cluster, password):
    """The `host` and `port` of an address's query. The user `tester` needs the password."""
    program = find_program("pgbouncer")
    # Like PostgreSQL, it refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="heatmarket-pgbouncer-") as folder:
        if user:
            shutil.chown(folder, user)
        config = Path(folder, "pgbouncer.ini")
        config.write_text(PGBOUNCER.format(cluster=cluster.folder, folder=folder))
        Path(folder, "users").write_text(f'"tester" "{password}"\n')
        with _running([program, config], Path(folder, ".s.PGSQL.6432"), user=user):
            yield f"host={folder}&port=6432"
