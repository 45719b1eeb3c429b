"""sunmesh's services as real processes."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


class Service:
    """`with Service(log, "gateway", ...)`. It can be killed, and started again."""

    def __init__(self, log, *arguments):
        self.log = log
        self._command = [sys.executable, "-m", "sunmesh", *map(str, arguments), "--json"]

    def start(self):
        """Returns once it runs."""
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, cwd=ROOT, stdout=subprocess.PIPE, stderr=log
            )
        line = self.process.stdout.readline()
        assert line, self.log.read_text()
        self.addresses = json.loads(line)

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
