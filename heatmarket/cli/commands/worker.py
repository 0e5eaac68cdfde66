"""`heatmarket worker`."""

import threading
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from heatmarket.base.errors import ClearingError


def command(
    once: Annotated[
        bool, typer.Option("--once", help="End when nothing is due, as under cron.")
    ] = False,
    alive_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Touch this file while all is well, for a health check."),
    ] = None,
) -> None:
    """Clear every auction that is past its gate, oldest first, and in between run assessments.

    It also sends the mail that waits. It reads HEATMARKET_DATABASE_URL. With --once it exits
    with 1 if an auction failed.
    """
    from heatmarket.cli.service_settings import load_settings
    from heatmarket_api.logs import log, start_logging
    from heatmarket_api.mail.mailer import mailing_in_background, send_due_mail
    from heatmarket_api.market.markets import market_ids
    from heatmarket_api.service import open_service
    from heatmarket_api.worker.loop import Worker, stopping_on_sigterm

    if alive_file:
        alive_file.touch()
    with open_service(load_settings()) as service:
        worker = Worker(service, alive_file=alive_file)
        start_logging()
        log("working", database=str(service.database), markets=len(market_ids(service)))
        is_stopping = threading.Event()

        def stop() -> None:
            worker.stop()
            is_stopping.set()

        with stopping_on_sigterm(stop), closing(worker.process):
            if not once:
                with mailing_in_background(service):
                    return worker.run()
            with service.database.explaining_failures():
                failed = worker.run_once()
                send_due_mail(service, is_stopping.is_set)
    if failed:
        names = ", ".join(f"{market} {day}" for market, day in failed)
        raise ClearingError(f"no result for {names}; the auction's state says why")
    return None
