"""Putting the routes together behind the guard, and answering what goes wrong."""

import json
from collections.abc import Callable
from pathlib import Path

import sqlalchemy as sa
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from gateway.deployment import Deployment
from gateway.web import api, metrics
from gateway.web.guard import Guard, Token
from gateway.web.pages import page_routes
from gateway.web.render import compile_templates, render
from gateway.web.sign_in import ask_for_token, sign_in_routes
from gateway.web.views import Source
from planner.errors import InputError


def make_app(
    deployment: Callable[[], Deployment],
    database: sa.Engine,
    trouble: Callable[[], str | None],
    token: str | None,
) -> FastAPI:
    """`trouble` gives None, or a word for /healthz such as "no_broker"."""
    # FastAPI's own documentation pages load their scripts from the internet, and its redirects
    # would lose a proxy's folder.
    app = FastAPI(
        title="sunmesh gateway", version="1", docs_url=None, redoc_url=None, redirect_slashes=False
    )
    compile_templates()
    source, secret = Source(deployment, database), None if token is None else Token(token)
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.add_middleware(Guard, token=secret, sign_in=ask_for_token)
    # Only so that OpenAPI tells of the token. It is the guard that checks it.
    bearer = [Depends(HTTPBearer(auto_error=False))] if secret else []
    app.include_router(api.node_routes(source), dependencies=bearer)
    app.include_router(api.alert_routes(source), dependencies=bearer)
    app.include_router(page_routes(source, trouble, secret is not None))
    if secret:
        app.include_router(sign_in_routes(secret))
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", responses={503: {"description": "`status` names the trouble."}})
    def healthz() -> JSONResponse:
        if word := trouble():
            return JSONResponse({"status": word}, 503)
        with source.view() as view:
            view.sinks  # noqa: B018 - reading it tries the database
        return JSONResponse({"status": "ok"})

    @app.get("/metrics", include_in_schema=False)
    def prometheus() -> Response:
        with source.view() as view:
            text = metrics.Metrics(view, trouble()).text()
        return Response(text, media_type=metrics.CONTENT_TYPE)

    for error in (HTTPException, RequestValidationError, InputError):
        app.add_exception_handler(error, _bad_request)
    for failure in (sa.exc.DBAPIError, sa.exc.TimeoutError):
        app.add_exception_handler(failure, _no_database)
    return app


def _bad_request(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = _explain(request, error.status_code, error.detail, {"detail": error.detail})
        response.headers.update(error.headers or {})
        return response
    faults = [{"loc": ["body"], "msg": str(error), "type": "value_error"}]
    if isinstance(error, RequestValidationError):
        # Without the input, which may be something that JSON cannot hold.
        faults = [{key: fault[key] for key in faults[0]} for fault in error.errors()]
    return _explain(request, 422, f"{faults[0]['loc'][-1]}: {faults[0]['msg']}", {"detail": faults})


def _no_database(request: Request, error: Exception) -> Response:
    message = "The gateway cannot use its database just now. Try again, or see its log."
    return _explain(request, 503, message, {"status": "no_database"})


def _explain(request: Request, status: int, message: str, body: object) -> Response:
    is_for_programs = request.scope["path"].startswith(("/api/", "/healthz", "/metrics"))
    if is_for_programs or "text/html" not in request.headers.get("accept", ""):
        return Response(json.dumps(body), status, media_type="application/json")
    return render(request, "error.html", status, message=message)
