"""What a test may ask of a bench, real or virtual."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pytest

from sunmesh.flashing.identity import identify
from sunmesh.flashing.repl import visit_board

ROLES = ("sink", "near", "middle", "far")


@dataclass
class Board:
    """An ability that the bench lacks is None or False."""

    role: str
    port: str
    kind: str
    quick_port: str  # the same board, for steps that do not need its reset lines
    climate_sensor: bool = False
    shielded: bool = False  # it hears the other nodes, but not the sink
    power: Callable[[bool], None] | None = None
    battery: Callable[[int], None] | None = None  # sets its voltage, in mV
    heater: Callable[[bool], None] | None = None
    meter: Callable[[], float] | None = None  # its current, in mA


@dataclass
class Bench:
    boards: dict[str, Board]
    region: str
    wait: Callable[[float], None]  # in seconds of the boards' time
    unix_ms: Callable[[], int]
    used: list[Board] = field(default_factory=list)

    def need(self, role, *abilities):
        if role not in self.boards:
            pytest.skip(f"the bench has no [{role}] board")
        board = self.boards[role]
        for ability in abilities:
            if not getattr(board, ability):
                pytest.skip(f"the bench has no `{ability}` for its [{role}] board")
        if board not in self.used:
            self.used.append(board)
        return board


def park(port, *more_paths):
    """The agent no longer starts, and so leaves the air to the next test."""
    with visit_board(port) as repl:
        identify(repl)
        repl.call("remove_files", ["/main.py", "/sunmesh", "/sensor_is_off", *more_paths])
