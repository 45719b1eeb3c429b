"""`demo`."""

from pathlib import Path
from typing import Annotated

import typer

from sunmesh.cli.options import AsJson, Seed
from sunmesh.cli.output import note, print_json, print_lines


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for its files.")] = Path(
        "demo-output"
    ),
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Plan a network, simulate it through a hot spell and a death, and watch it from a gateway."""
    from sunmesh.demo.run import run_demo

    result = run_demo(out, seed, note)
    if as_json:
        print_json(
            vars(result) | {"story": [f"{heading}: {text}" for heading, text in result.story]}
        )
    else:
        print_lines([*result.story, ("Open", ", ".join(result.files))])
