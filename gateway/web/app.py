"""The routes. Lists come inside an object, which has room for a cursor."""

import time
from collections.abc import Callable
from typing import Annotated

import sqlalchemy as sa
from fastapi import FastAPI, Query, Request
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel

from gateway.store import queries
from gateway.store.database import snapshot
from gateway.web import views
from gateway.web.dashboard import Dashboard
from planner.plans.model import Plan

_UNAVAILABLE = 503


class Nodes(BaseModel):
    items: list[views.Node]


class Alerts(BaseModel):
    items: list[views.Alert]


def make_app(plan: Plan, database: sa.Engine, has_broker: Callable[[], bool]) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="sunmesh gateway", version="1", docs_url=None, redoc_url=None)
    dashboard = Dashboard(plan)

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        with snapshot(database) as connection:
            html = dashboard.render(connection, time.time_ns() // 10**9, has_broker())
        return HTMLResponse(html, headers={"Cache-Control": "no-store"})

    @app.get("/healthz")
    def healthz() -> JSONResponse:
        with snapshot(database) as connection:
            queries.stations(connection)
        if not has_broker():
            return JSONResponse({"status": "no_broker"}, _UNAVAILABLE)
        return JSONResponse({"status": "ok"})

    @app.get("/api/v1/nodes")
    def nodes() -> Nodes:
        with snapshot(database) as connection:
            return Nodes(items=views.nodes(connection, plan))

    @app.get("/api/v1/alerts")
    def alerts(only_open: Annotated[bool, Query(alias="open")] = False) -> Alerts:
        with snapshot(database) as connection:
            return Alerts(items=views.alerts(connection, only_open=only_open))

    @app.exception_handler(sa.exc.DBAPIError)
    def no_database(request: Request, error: Exception) -> JSONResponse:
        return JSONResponse({"status": "no_database"}, _UNAVAILABLE)

    return app
