import json
import subprocess
import sys
from contextlib import ExitStack

import pytest


@pytest.fixture
def start(pytestconfig):
    """Gives a process once it runs, with the addresses that it printed."""

    def run(*arguments):
        command = [sys.executable, "-m", "sunmesh", *map(str, arguments), "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = stack.enter_context(subprocess.Popen(command, cwd=pytestconfig.rootpath, **pipes))
        stack.callback(process.kill)
        line = process.stdout.readline()
        assert line, process.stderr.read()
        return process, json.loads(line)

    with ExitStack() as stack:
        yield run
