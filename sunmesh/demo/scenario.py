"""The demo's scenario, which is also what `sunmesh init` starts a user with."""

from pathlib import Path

from planner.errors import InputError
from planner.files import make_folder, write_atomically
from planner.inputs.weather.read import pvlib_path

SCENARIO_FILE = "scenario.toml"
_TABLES = ("sites.csv", "targets.csv", "gateways.csv")


def write_scenario(folder: Path) -> Path:
    """Never overwrites: a file of the same name may be the user's own work."""
    field = Path(__file__).with_name("field")
    sources = {"weather.csv": pvlib_path()} | {n: field / n for n in (*_TABLES, SCENARIO_FILE)}
    make_folder(folder)
    for name in reversed(sources):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists. Choose an empty folder.")
    for name, source in sources.items():
        write_atomically(folder / name, source.read_bytes())
    return folder / SCENARIO_FILE
