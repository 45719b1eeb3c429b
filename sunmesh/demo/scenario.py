"""The demo's scenario, which is also what `sunmesh init` starts a user with."""

from importlib.util import find_spec
from pathlib import Path

from planner.errors import InputError
from planner.files import make_folder, write_atomically

SCENARIO_FILE = "scenario.toml"
_TABLES = ("sites.csv", "targets.csv", "gateways.csv")


def write_scenario(folder: Path) -> Path:
    """Never overwrites: a file of the same name may be the user's own work."""
    field = Path(__file__).with_name("field")
    sources = {"weather.csv": typical_year_path()} | {
        n: field / n for n in (*_TABLES, SCENARIO_FILE)
    }
    make_folder(folder)
    for name in reversed(sources):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists. Choose an empty folder.")
    for name, source in sources.items():
        write_atomically(folder / name, source.read_bytes())
    return folder / SCENARIO_FILE


def typical_year_path() -> Path:
    """Greensboro's TMY3 file, found without the second that importing pvlib takes."""
    pvlib = find_spec("pvlib")
    assert pvlib is not None and pvlib.origin is not None
    return Path(pvlib.origin).with_name("data") / "723170TYA.CSV"
