"""Arguments that several commands share, so that they look alike."""

from pathlib import Path
from typing import Annotated

import typer

from node_agent.settings import AODV, AODV_REL, FIXED
from planner.errors import InputError, suggest

METHOD_NAMES = "search, exact, r-tsh, tsh or srigh"

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Repeats a run.")]
Scenario = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario.toml.")]
BoardPlan = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json for a board.")]
Database = Annotated[
    str,
    typer.Option(
        "--db",
        metavar="FILE_OR_URL",
        envvar="SUNMESH_DB",
        help="An SQLite file, or postgresql://USER:PASSWORD@HOST:PORT/NAME.",
    ),
]
Routing = Annotated[str, typer.Option(metavar="R", help="aodv-rel, aodv or fixed.")]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        help="As /dev/ttyUSB0, COM3 or socket://HOST:PORT. Not needed with one board plugged in.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="For one plan. Without it, search makes its usual effort and exact stops after 60.",
    ),
]


def check_routing(routing: str) -> None:
    routings = (AODV_REL, AODV, FIXED)
    if routing not in routings:
        raise InputError(f"--routing: unknown routing '{routing}'. {suggest(routing, routings)}")
