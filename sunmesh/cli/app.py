"""The `sunmesh` command. Failures become one message and an exit status here, and nowhere else."""

import atexit
import gc
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from planner.errors import InputError, NoSolution
from sunmesh.cli import (
    alerts,
    boards,
    data,
    demo,
    energy,
    flash,
    lifetime,
    planning,
    redeploy,
    schedule,
    serve,
    simulate,
    studies,
    upkeep,
)
from sunmesh.cli.output import note

FAILED, BAD_INPUT, NO_SOLUTION = 1, 2, 3

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    demo.demo,
    planning.init,
    energy.budget,
    energy.size,
    planning.plan,
    schedule.schedule,
    studies.compare,
    studies.sweep,
    simulate.simulate,
    lifetime.lifetime,
    flash.flash,
    flash.bundle,
    boards.inspect,
    boards.virtual_board,
    serve.bridge,
    serve.gateway,
    alerts.alerts,
    alerts.test_alert,
    data.export,
    data.backup,
    upkeep.replan,
    upkeep.command,
):
    app.command()(command)
app.add_typer(redeploy.app, name="redeploy")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sunmesh {version('sunmesh')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan, run and watch solar-powered LoRa sensor networks."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a plain ASCII terminal has no degree sign
    # Collecting Numba's objects on the way out would take a third of a second.
    atexit.register(gc.freeze)
    try:
        app(arguments, prog_name="sunmesh")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except NoSolution as error:
        _fail(str(error), NO_SOLUTION)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), FAILED)


def _fail(message: str, status: int) -> None:
    note(f"error: {message}")
    sys.exit(status)
