"""Serves one run of the interpreter: its scripts, and then its REPL."""

import time
from collections.abc import Callable

from sunmesh.virtual.halts import Reset
from sunmesh.virtual.live.calls import Calls
from sunmesh.virtual.live.flash import FlashChip
from sunmesh.virtual.live.interpreter import Interpreter
from sunmesh.virtual.live.processor import LiveProcessor
from sunmesh.virtual.live.repl import ReplOutput
from sunmesh.virtual.live.world import NEVER_US, World
from sunmesh.virtual.processor import HARD_RESET

CTRL_A, CTRL_C = b"\x01", b"\x03"
_PROMPT_S, _LOOK_S = 0.002, 0.1
# Code that makes no call for this long is in a loop of its own. It gets Ctrl-C as a signal, and
# time goes on without it.
_STUCK_S = 2.0
_COMMAND_S = 0.3  # for the REPL to carry out what was typed, before a hurry goes on without it


class Session:
    """Everything here needs the world's lock."""

    def __init__(
        self,
        world: World,
        cpu: LiveProcessor,
        flash: FlashChip,
        identity: dict[str, object],
        is_raw: bool,
        faults: list[str],
    ) -> None:
        self.is_in_scripts = True
        self.output = ReplOutput()
        self._world = world
        self._cpu = cpu
        self._starts_raw = is_raw
        self._is_in_call = False
        self._held = b""
        self._ctrl_c_s: float | None = None
        self._typed_s = 0.0
        self._calls = Calls(cpu, flash, self, faults)
        setup = identity | {
            "now_us": cpu.clock.now_us,
            "started_us": cpu.started_us,
            "powered_us": cpu.powered_us,
            "blocks": flash.blocks,
            "modules": self._calls.describe_modules(),
            "scripts": ["boot.py"] if is_raw else ["boot.py", "main.py"],
        }
        self.interpreter = Interpreter(setup, flash.fileno())

    def serve(self, show: Callable[[bytes], None]) -> None:
        """Returns at a soft reset. Any other end is raised."""
        cpu, called_s = self._cpu, time.monotonic()
        while True:
            if not self.is_in_scripts or time.monotonic() > called_s + _STUCK_S:
                self._world.hold(cpu, self._typed_s + _COMMAND_S)
                cpu.clock.leave()
            printed, request = self._hear()
            if printed:
                show(self.output.convert(printed))
            if cpu.clock.wake_us is not None:
                cpu.clock.join()
            self._world.hold(cpu, 0)
            cpu.spend(0)  # in case the watchdog is due, or the power has gone
            if request is None:
                if self.interpreter.has_crashed():
                    raise Reset(HARD_RESET)
                return
            if request:
                self._answer(request)
                called_s = time.monotonic()
            else:
                self._interrupt_if_stuck()

    def type(self, text: bytes) -> None:
        if CTRL_C in text:
            self._ctrl_c_s = self._ctrl_c_s or time.monotonic()
            if self.is_in_scripts or self._is_in_call:
                self._cpu.is_interrupted, text = True, text.replace(CTRL_C, b"")
        if self._starts_raw:
            self._held += text
        else:
            self.interpreter.type(text)
        self._typed_s = time.monotonic()
        if not self.is_in_scripts and not self._is_in_call:
            self._world.hold(self._cpu, self._typed_s + _COMMAND_S)
        self._cpu.has_new_input = True
        self._cpu.clock.nudge()

    def cut_off(self) -> None:
        """The world waits for the board to notice, or the power could be back before it has."""
        self.interpreter.kill()
        if not self._is_in_call and self._cpu.clock.wake_us == NEVER_US:
            self._cpu.clock.join()

    def finish_scripts(self) -> None:
        """The interpreter calls this."""
        self.is_in_scripts = self._cpu.is_interrupted = False
        if self._starts_raw:
            self._starts_raw = False
            self.output.hide_until_raw()
            self.interpreter.type(CTRL_A + self._held)

    def _hear(self) -> tuple[bytes, bytes | None]:
        # Most calls follow the last at once, and passing the lock round would double their cost.
        heard = self.interpreter.wait(_PROMPT_S if self.is_in_scripts else 0)
        if heard != (b"", b""):
            return heard
        self._world.lock.release()
        try:
            return self.interpreter.wait(_LOOK_S)
        finally:
            self._world.lock.acquire()

    def _answer(self, request: bytes) -> None:
        if self._ctrl_c_s is not None and CTRL_C in self.interpreter.unread():
            self._cpu.is_interrupted = True
        self._ctrl_c_s, self._is_in_call = None, True
        self.interpreter.reply(self._calls.answer(request))
        self._is_in_call = False
        self._cpu.is_interrupted &= self.is_in_scripts

    def _interrupt_if_stuck(self) -> None:
        if self._ctrl_c_s is not None and time.monotonic() > self._ctrl_c_s + _STUCK_S:
            if self._cpu.is_interrupted or CTRL_C in self.interpreter.unread():
                self.interpreter.interrupt()
            self._ctrl_c_s, self._cpu.is_interrupted = None, False
