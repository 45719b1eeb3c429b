"""From reset to the core's first action, and what follows if anything goes wrong."""

import io
import sys
import time

import machine

from node_agent.actions import DEEP_SLEEP, Boot
from node_agent.board.battery import attempt
from node_agent.board.hardware import Hardware, SettingsError
from node_agent.board.heap import keep_compact
from node_agent.board.watchdog import allow_a_visit
from node_agent.power.maintenance import maintenance_window_s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from node_agent.actions import Steps
    from node_agent.board.runner import Runner

_RETRY_MS = 5000
_BACK_OFF_MS = 600_000
_FAULT = "fault"


def main(folder: str = "/sunmesh") -> None:
    """Returns, to the REPL, only if the owner asks or the settings are unusable."""
    try:
        hardware = Hardware(folder)
        if hardware.is_told_to_stay_awake():
            _say(f"GPIO {hardware.pins.stay_awake} is low, so the agent does not start.")
        else:
            _run(hardware)
    except SettingsError as error:
        _say(f"{error}. Flash this board again.")
    except KeyboardInterrupt:
        _say("stopped. Reset the board to start again.")
    except Exception as error:
        sys.print_exception(error)
    try:
        allow_a_visit()
    except KeyboardInterrupt:  # some tools send two
        allow_a_visit()


def _run(hardware: Hardware) -> None:
    runner = None
    try:
        cause = machine.reset_cause()
        battery_mv = hardware.battery_mv()
        if cause != DEEP_SLEEP and hardware.settings.shunt_milliohm > 0:
            _stop_current_monitor(hardware)
        window_s = maintenance_window_s(cause, battery_mv, hardware.settings.restart_mv)
        if window_s and not hardware.is_sink:
            _say(f"starting in {window_s} s. Press Ctrl-C for the REPL.")
            time.sleep_ms(1000 * window_s)
        hardware.watchdog.feed()
        runner = _make_runner(hardware)
        runner.run(_make_program(hardware, cause, battery_mv))
    except Exception as error:
        _recover(hardware, runner, error)


def _recover(hardware: Hardware, runner: "Runner | None", error: Exception) -> None:
    # Nothing that fails here may keep the board awake.
    try:
        (runner or _make_runner(hardware)).radio.shut_down()
    except Exception as further:
        sys.print_exception(further)
    try:
        _record(hardware, error)
    except Exception as further:
        sys.print_exception(further)
    # With nothing in RTC memory the core cannot count its crashes, and so cannot back off.
    machine.deepsleep(_RETRY_MS if hardware.is_sink or machine.RTC().memory() else _BACK_OFF_MS)


def _stop_current_monitor(hardware: Hardware) -> None:
    """Done here because a node on a flat battery may not measure anything for days."""
    from node_agent.drivers import ina

    attempt(ina.power_down, hardware.i2c)


def _make_runner(hardware: Hardware) -> "Runner":
    from node_agent.board.runner import Runner

    return Runner(hardware)


def _make_program(hardware: Hardware, cause: int, battery_mv: "int | None") -> "Steps[Any]":
    import cryptolib

    from node_agent.wire.ccm import Ccm

    keep_compact()  # first, since a core that is installed as source is compiled here
    core: Any
    if hardware.is_sink:
        from node_agent.sink import Sink

        core = Sink
    else:
        from node_agent.node import Node

        core = Node
    boot = Boot(hardware.clock.now_ms(), cause, battery_mv, machine.RTC().memory())
    program: Steps[Any] = core(hardware.settings, lambda key: Ccm(cryptolib.aes, key), boot).run()
    return program


def _record(hardware: Hardware, error: Exception) -> None:
    trace = io.StringIO()
    sys.print_exception(error, trace)
    sys.stdout.write(trace.getvalue())
    text = trace.getvalue().encode()
    battery_mv = hardware.battery_mv()
    is_safe = battery_mv is None or battery_mv >= hardware.settings.battery_curve_mv[0]
    if is_safe and hardware.files.load(_FAULT) != text:
        hardware.files.save(_FAULT, text)


def _say(message: str) -> None:
    sys.stdout.write(f"sunmesh: {message}\n")
