"""The page at `/`."""

from datetime import UTC, datetime
from pathlib import Path

import jinja2
import sqlalchemy as sa

from gateway.web import views
from planner.plans.model import Plan

_UNITS = {"temp_c": "°C", "humidity_percent": "%", "pressure_hpa": "hPa"}
_MINUTE_S, _HOUR_S, _DAY_S = 60, 3600, 86_400


class Dashboard:
    def __init__(self, plan: Plan) -> None:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters |= {"age": _age, "date": _date, "figures": _figures}
        self._template = environment.get_template("dashboard.html")
        self._plan = plan
        self._names = {node.id: f"node {node.id}" for node in plan.nodes}
        self._names |= {sink.address: f"sink {sink.id}" for sink in plan.gateways}

    def render(self, connection: sa.Connection, now_s: int, has_broker: bool) -> str:
        return self._template.render(
            name=self._plan.scenario.name,
            now_s=now_s,
            has_broker=has_broker,
            nodes=views.nodes(connection, self._plan),
            sinks=views.sinks(connection, self._plan, now_s),
            alerts=views.alerts(connection, only_open=True),
            names=self._names,
        )


def _age(time_s: int, now_s: int) -> str:
    age_s = now_s - time_s
    if age_s < -_MINUTE_S:  # a simulation's time, or a bridge's wrong clock
        return _date(time_s)
    if age_s < _MINUTE_S:
        return "just now"
    if age_s < 2 * _HOUR_S:
        return f"{age_s // _MINUTE_S} min ago"
    return f"{age_s // _HOUR_S} h ago" if age_s < 2 * _DAY_S else f"{age_s // _DAY_S} days ago"


def _date(time_s: int) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M} UTC"


def _figures(values: dict[str, float]) -> str:
    return ", ".join(f"{value:.1f}\N{NO-BREAK SPACE}{_UNITS[key]}" for key, value in values.items())
