"""The web application."""

import json
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from heatmarket_api import pages, routes
from heatmarket_api.context import Context
from heatmarket_api.middleware import RequestMiddleware, answer_error
from heatmarket_api.reception import ReceptionMiddleware
from heatmarket_api.routes.openapi import openapi_of
from heatmarket_api.service import Service


def create_app(service: Service | None) -> FastAPI:
    """With no service, the app can only describe itself."""
    app = FastAPI(
        title="heatmarket",
        version=version("heatmarket"),
        summary="A day-ahead wholesale market for district heat.",
        # Both viewers load their scripts from another site. `/docs` is a page of our own.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = service and Context(service)
    for router in routes.ROUTERS:
        app.include_router(router)
    for router in pages.ROUTERS:
        app.include_router(router, include_in_schema=False)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, answer_error)
    for held, page in pages.HELD_FORMS.items():
        app.add_exception_handler(held, page)
    app.add_middleware(RequestMiddleware)
    app.add_middleware(ReceptionMiddleware)
    app.openapi = cache(partial(openapi_of, app))  # type: ignore[method-assign]
    return app


if __name__ == "__main__":
    print(json.dumps(create_app(None).openapi(), indent=1))
