"""The agent as MicroPython bytecode."""

import ast
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from sunmesh.firmware.linker import (
    PACKAGE,
    imports_of,
    is_for_type_checking,
    link,
    parse,
    source_of,
)

_START = "node_agent.board.start"
_CORES = ("node_agent.node", "node_agent.sink")
_SHARED = ("node_agent.actions", "node_agent.settings")  # the board's code uses the same classes


@cache
def build_agent() -> dict[str, bytes]:
    """Each file that a board needs, by its path there."""
    files = {}
    for module, source in agent_sources().items():
        path = module.replace(".", "/")
        files[path + ".mpy"] = compile_source(source, path.removeprefix(PACKAGE + "/"))
    return files


def agent_sources() -> dict[str, str]:
    """By module: whatever the start-up can come to import, with each core linked into one."""
    sources: dict[str, str] = {}
    wanted = [_START]
    while wanted:
        module = wanted.pop()
        if module in sources:
            continue
        sources[module] = link(module, _SHARED) if module in _CORES else source_of(module)
        tree = parse(sources[module])
        tree.body = [statement for statement in tree.body if not is_for_type_checking(statement)]
        for part in ast.walk(tree):
            if isinstance(part, ast.ImportFrom) and (part.module or "").startswith(PACKAGE):
                wanted += [source for source, _ in imports_of(part)]
    return sources


def bytecode_version() -> int:
    return next(iter(build_agent().values()))[1]


def compile_source(source: str, name: str) -> bytes:
    """Raises `SyntaxError` for what MicroPython does not take."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_text(source, encoding="utf-8")
        done = subprocess.run(
            [mpy_cross.mpy_cross, "-s", name, path], capture_output=True, errors="replace"
        )
        if done.returncode:
            line = re.search(r"line (\d+)", done.stderr)
            reason = done.stderr.strip().rpartition("\n")[2]
            raise SyntaxError(reason, (name, int(line[1]) if line else 1, 1, ""))
        return path.with_suffix(".mpy").read_bytes()
