"""Carries out the core's actions."""

import sys

import machine

from node_agent import actions
from node_agent.board.port import RadioPort
from node_agent.board.radio import Radio
from node_agent.board.waiter import Waiter
from node_agent.drivers.lora import Tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from node_agent.board.console import Console
    from node_agent.board.hardware import Hardware
    from node_agent.board.instruments import Instruments

_MAX_SLEEP_MS = 24 * 3_600_000


class Runner:
    def __init__(self, hardware: "Hardware") -> None:
        settings, pins = hardware.settings, hardware.pins.radio
        self._hardware = hardware
        self._instruments: Instruments | None = None
        self._console: Console | None = None
        port = RadioPort(pins)
        if hardware.is_sink:
            from node_agent.board import console

            self._console = console.Console(port.irq)
        tuning = Tuning(
            settings.frequency_hz,
            settings.spreading_factor,
            settings.bandwidth_khz,
            settings.tx_power_dbm,
        )
        self._waiter = Waiter(hardware.clock, hardware.watchdog, port, self._console)
        self.radio = Radio(pins, tuning, port, hardware.clock, self._waiter)

    def run(self, program: "actions.Steps[Any]") -> None:
        """Ends only in a deep sleep, a reset or an exception."""
        hardware = self._hardware
        # Each is called with its action's fields.
        handlers: dict[type, Callable[..., Any]] = {
            actions.Send: self.radio.send,
            actions.Listen: self._listen,
            actions.Pause: self._pause,
            actions.DeepSleep: self._deep_sleep,
            actions.Reboot: self._reboot,
            actions.Remember: machine.RTC().memory,
            actions.Save: hardware.files.save,
            actions.Load: hardware.files.load,
            actions.Sense: lambda with_reading: self._fitted().sample(with_reading),
            actions.Switch: lambda is_on: self._fitted().switch(is_on),
            actions.Print: _print,
        }
        action = next(program)
        while True:
            self._look_around()
            result = handlers[type(action)](*action)
            self._look_around()
            action = program.send((hardware.clock.now_ms(), result))

    def _look_around(self) -> None:
        self.radio.notice()
        self._hardware.watchdog.feed()

    def _listen(self, until_ms: int) -> "actions.Heard | actions.Typed | None":
        console = self._console
        if console is None:
            return self.radio.listen(until_ms, lambda: False)
        heard = self.radio.listen(until_ms, console.collect)
        if heard is None and console.collect():
            return actions.Typed(console.take())
        return heard

    def _pause(self, until_ms: int) -> None:
        self.radio.sleep()
        self._waiter.wait(until_ms)

    def _deep_sleep(self, until_ms: int) -> None:
        self.radio.shut_down()
        # A negative time would be taken for an enormous one.
        machine.deepsleep(max(1, min(until_ms - self._hardware.clock.now_ms(), _MAX_SLEEP_MS)))

    def _reboot(self) -> None:
        self.radio.shut_down()
        machine.reset()

    def _fitted(self) -> "Instruments":
        if self._instruments is None:
            from node_agent.board import instruments  # most boots never need it

            hardware = self._hardware
            self._instruments = instruments.Instruments(
                hardware.i2c, hardware.pins.divider, hardware.settings
            )
        return self._instruments


def _print(text: bytes) -> None:
    sys.stdout.buffer.write(text)
