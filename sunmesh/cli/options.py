"""Arguments that several commands share, so that they look alike."""

from pathlib import Path
from typing import Annotated

import typer

METHOD_NAMES = "search, exact, r-tsh, tsh or srigh"

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Repeats a run.")]
Scenario = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario.toml.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="For one plan. Without it, search makes its usual effort and exact stops after 60.",
    ),
]
