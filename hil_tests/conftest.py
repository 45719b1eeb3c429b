import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def micropython():
    """Runs the real interpreter's Unix port, with the agent on its path, and gives its output."""
    command = shutil.which(
        "micropython", path=f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
    )
    if command is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("micropython is not installed")

    def run(*arguments):
        done = subprocess.run(
            [command, *map(str, arguments)],
            env=os.environ | {"MICROPYPATH": str(ROOT)},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr
        return done.stdout.splitlines()

    return run
