"""The latest forecast. It is kept in the database, so that every worker shows the same."""

import sqlalchemy as sa
from pydantic import Field, ValidationError

from gateway.store import queries
from planner.redeploy.placed.forecast import Forecast, Moment

_NAME = "forecast"


class LiveForecast(Forecast):
    made_s: int = Field(description="Its days count from this Unix second.")
    next_visit_s: int
    at_next_visit: Moment
    is_alerting: bool
    lives: int = Field(description="Boards that have been watched, and those that failed.")
    failures: int


def put_forecast(connection: sa.Connection, forecast: LiveForecast) -> None:
    queries.put_setting(connection, _NAME, forecast.model_dump_json())


def read_forecast(connection: sa.Connection) -> LiveForecast | None:
    """One that another release wrote may not be read. It is made again in the next round."""
    try:
        return LiveForecast.model_validate_json(queries.setting(connection, _NAME) or "")
    except ValidationError:
        return None
