"""The web application."""

import json
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from heatmarket_api import pages, routes
from heatmarket_api.context import Context
from heatmarket_api.middleware import RequestMiddleware, problem_of
from heatmarket_api.pages.rendering import error_page
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.openapi import openapi_of
from heatmarket_api.routes.replies import problem_reply
from heatmarket_api.service import Service


def create_app(service: Service | None) -> FastAPI:
    """With no service, the app can only describe itself."""
    app = FastAPI(
        title="heatmarket",
        version=version("heatmarket"),
        summary="A day-ahead wholesale market for district heat.",
        # Both viewers load their scripts from another site.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = service and Context.of(service)
    for router in routes.ROUTERS:
        app.include_router(router)
    for router in pages.ROUTERS:
        app.include_router(router, include_in_schema=False)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _answer_framework_error)
    app.add_middleware(RequestMiddleware, answer=_answer)
    app.openapi = cache(partial(openapi_of, app))  # type: ignore[method-assign]
    return app


def _answer(request: Request, problem: ProblemError) -> Response:
    is_browser = "text/html" in request.headers.get("accept", "")
    if is_browser and not request.scope["path"].startswith("/v1/"):
        return error_page(request, problem)
    return problem_reply(problem)


async def _answer_framework_error(request: Request, error: Exception) -> Response:
    return _answer(request, problem_of(error))


if __name__ == "__main__":
    print(json.dumps(create_app(None).openapi(), indent=1))
