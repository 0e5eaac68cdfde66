"""`heatmarket serve`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text
from heatmarket.cli.progress import progress


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave the clearing to `heatmarket worker`.")
    ] = False,
    demo: Annotated[
        bool,
        typer.Option("--demo", help="Run a town with four weeks of history, in a scratch file."),
    ] = False,
    new_operator_token: Annotated[
        bool, typer.Option("--new-operator-token", help="Replace a lost token, and show it.")
    ] = False,
) -> None:
    """Run a market: its API, its pages and a worker.

    It reads HEATMARKET_DATABASE_URL (default: the SQLite file heatmarket.db) and
    HEATMARKET_OPERATOR_TOKEN (default: made and shown on first start).
    """
    from pydantic import SecretStr

    from heatmarket.cli.service_settings import load_settings
    from heatmarket_api import server
    from heatmarket_api.demo.history import fill_demo
    from heatmarket_api.logs import start_logging
    from heatmarket_api.market import access
    from heatmarket_api.service import open_service
    from heatmarket_api.store.database import sqlite_url

    settings = load_settings()
    with ExitStack() as stack:
        listener = stack.enter_context(server.listen(host, port))
        if demo:
            folder = stack.enter_context(TemporaryDirectory(prefix="heatmarket-demo-"))
            url = SecretStr(sqlite_url(Path(folder, "demo.db")))
            settings = settings.model_copy(update={"database_url": url, "smtp_host": ""})
        service = stack.enter_context(open_service(settings))
        issue = access.rotate_operator_token if new_operator_token else access.first_operator_token
        if token := issue(service):
            print_text(f"Operator token (shown this once): {token}")
        if demo:
            with progress("Clearing four weeks of auctions") as report:
                filled = fill_demo(service, report)
            for name, token in filled.tokens.items():
                print_text(f"Token of {name}: {token}")
            print_text(filled.story)
        print_text(f"Serving {service.database} at {server.address_of(listener)}")
        sys.stdout.flush()
        start_logging()
        server.serve(service, listener, with_worker=not no_worker)
