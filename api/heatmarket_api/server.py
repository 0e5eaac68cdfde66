"""Running the web application, and a worker, as processes."""

import gc
import logging
import socket
from contextlib import nullcontext

import uvicorn
from fastapi import FastAPI

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.app import create_app
from heatmarket_api.logs import log
from heatmarket_api.mail.mailer import mailing_in_background
from heatmarket_api.market.servers import reporting
from heatmarket_api.service import Service
from heatmarket_api.worker.loop import stopping_on_sigterm, working_in_background

_SHORTEST_SAFE_TOKEN = 20
_SHUTDOWN_S = 10
_KEEP_ALIVE_S = 75
"""Longer than clients and proxies keep an idle connection, or a request could meet its closing."""


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        problem = f"cannot be listened on ({(error.strerror or str(error)).partition(' (')[0]})"
        remedy = "choose another --port or --host"
        raise InputError([Fault(f"{host}:{port}", problem, remedy)]) from None
    # Connections inherit this. Without it, a reply in two packets waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def http_server(app: FastAPI, trusted_proxies: str) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        forwarded_allow_ips=trusted_proxies,
        timeout_keep_alive=_KEEP_ALIVE_S,
        timeout_graceful_shutdown=_SHUTDOWN_S,
    )
    return uvicorn.Server(config)


def serve(service: Service, listener: socket.socket, *, with_worker: bool) -> None:
    """Answer until SIGINT or SIGTERM."""
    given = service.settings.operator_token
    if given and len(given.get_secret_value()) < _SHORTEST_SAFE_TOKEN:
        log("operator_token_is_short", logging.WARNING, least_length=_SHORTEST_SAFE_TOKEN)
    server = http_server(create_app(service), service.settings.trusted_proxies)
    log("serving", address=address_of(listener), database=str(service.database))
    # What the imports made lives for good, and need not be walked by every collection.
    gc.freeze()
    with (
        stopping_on_sigterm(lambda: setattr(server, "should_exit", True)),
        reporting(service),
        working_in_background(service) if with_worker else nullcontext(),
        mailing_in_background(service) if with_worker else nullcontext(),
    ):
        server.run([listener])
