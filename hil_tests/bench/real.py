"""Real boards, as a bench file names them (docs/hardware-tests.md)."""

import shlex
import subprocess
import time
import tomllib
from contextlib import contextmanager
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from hil_tests.bench.parts import ROLES, Bench, Board, park
from planner.errors import InputError
from planner.files import MEGABYTE, read_text
from sunmesh.flashing.boards import KINDS

_COMMAND_S = 60
_CHARGED_MV = 3950


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    port: str
    board: Literal[tuple(KINDS)]
    climate_sensor: bool = False
    shielded: bool = False
    power: str | None = None
    battery: str | None = None
    heater: str | None = None
    meter: str | None = None


class _BenchFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    region: str
    sink: _Entry | None = None
    near: _Entry | None = None
    middle: _Entry | None = None
    far: _Entry | None = None


def read_bench(path):
    remedy = "See hil_tests/bench.example.toml."
    try:
        file = _BenchFile.model_validate(tomllib.loads(read_text(path, MEGABYTE)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. {remedy}") from None
    except ValidationError as invalid:
        error = invalid.errors()[-1]
        place = ".".join(map(str, error["loc"]))
        raise InputError(f"{path}, at {place}: {error['msg']}. {remedy}") from None
    entries = {role: getattr(file, role) for role in ROLES}
    boards = {role: _board(role, entry) for role, entry in entries.items() if entry}
    return Bench(boards, file.region, time.sleep, lambda: time.time_ns() // 1_000_000)


@contextmanager
def at_rest(bench):
    """Whatever becomes of a test, no heater stays on, and no board stays dark or on the air."""
    _rest(bench)
    try:
        yield bench
    finally:
        _rest(bench)
        for board in bench.used:
            park(board.port)


def _rest(bench):
    for board in bench.boards.values():
        for ability, value in (
            (board.heater, False),
            (board.battery, _CHARGED_MV),
            (board.power, True),
        ):
            if ability:
                ability(value)


def _board(role, entry):
    def switch(command):
        return command and (lambda is_on: _run(command, "{state}", "on" if is_on else "off"))

    return Board(
        role,
        entry.port,
        entry.board,
        entry.port,
        entry.climate_sensor,
        entry.shielded,
        power=switch(entry.power),
        battery=entry.battery and (lambda mv: _run(entry.battery, "{volts}", f"{mv / 1000:.3f}")),
        heater=switch(entry.heater),
        meter=entry.meter and (lambda: float(_run(entry.meter).split()[-1])),
    )


def _run(command, field="{}", value=""):
    words = [word.replace(field, value) for word in shlex.split(command)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=_COMMAND_S)
    assert done.returncode == 0, f"the bench's command failed: {shlex.join(words)}\n{done.stderr}"
    return done.stdout
