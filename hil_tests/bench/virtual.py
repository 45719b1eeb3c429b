"""Four virtual boards, with every ability."""

import time
from contextlib import ExitStack, contextmanager
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

from hil_tests.bench.parts import ROLES, Bench, Board
from node_agent.power.window import BUCKET_S
from sunmesh.firmware.build import build_agent
from sunmesh.flashing.identity import identify
from sunmesh.flashing.install import install
from sunmesh.flashing.repl import visit_board
from sunmesh.virtual.live.board import LiveBoard
from sunmesh.virtual.live.port import serve_port
from sunmesh.virtual.live.world import World

KINDS = {"sx1262": "heltec-v3", "sx1276": "lilygo-t3"}
# A node weighs its temperature once in three hours. Starting shortly before spares us the wait.
_START_UNIX_S = 1_800_000_000 // BUCKET_S * BUCKET_S - 700
_ROOM_C, _HEATED_C = 21, 85
# These poll and pause at the pace of a serial line, which would take a quarter of the suite's time.
_PAUSING = ("mpremote.transport_serial", "serial.rfc2217", "serial.urlhandler.protocol_socket")
_BRISK_TIME = SimpleNamespace(**vars(time) | {"sleep": lambda pause_s: time.sleep(pause_s / 10)})


@cache
def _used_flash():
    """As a real bench's boards are from their second test on, which spares copying the agent."""
    with (
        World() as world,
        LiveBoard(world, KINDS["sx1262"]) as board,
        serve_port(board) as address,
    ):
        files = {"/" + path: data for path, data in build_agent().items()}
        with visit_board(f"socket://{address}") as repl:
            identify(repl)
            install(repl, files, list(files), keeps_state=False)
        return board.flash.dump()


@contextmanager
def virtual_bench(chip):
    with ExitStack() as stack:
        for module in _PAUSING:
            stack.enter_context(patch(f"{module}.time", _BRISK_TIME))
        world = stack.enter_context(World(1000 * _START_UNIX_S))
        live = {role: LiveBoard(world, KINDS[chip]) for role in ROLES}
        addresses = {}
        for role, board in live.items():
            board.flash.load(_used_flash())
            addresses[role] = stack.enter_context(serve_port(stack.enter_context(board)))
        live["sink"].air.out_of_range.add(live["far"].air)
        live["far"].air.out_of_range.add(live["sink"].air)
        boards = {
            role: Board(
                role,
                f"rfc2217://{addresses[role]}",
                KINDS[chip],
                f"socket://{addresses[role]}",
                climate_sensor=True,
                shielded=role == "far",
                power=board.set_power,
                battery=board.set_battery_mv,
                heater=lambda is_on, it=board: it.set_temp_c(_HEATED_C if is_on else _ROOM_C),
                meter=board.current_ma,
            )
            for role, board in live.items()
        }
        yield Bench(boards, "EU868", world.hurry, world.unix_ms)
    assert not [(role, fault) for role, board in live.items() for fault in board.faults]
