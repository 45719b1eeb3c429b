"""Catching a board, and running code on it through mpremote's raw REPL."""

import ast
import json
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from gateway.ports import BAUD, MissingPort, PortError, open_port, printable
from sunmesh.firmware.linker import parse
from sunmesh.flashing.boards import BoardError

_ANSWER_S = _START_S = 10
_CALL_S = 30
_KNOCK_S = 0.05  # a waking node reads its port for a few tenths of a second
_AWAKE_S = 1.5
_AFTER_RESET_S = 6
_SETTLE_S = 10  # a port that has just appeared may be busy, or not yet ours to open
_PULSE_S = 0.1
_STOP, _STOP_AND_LEAVE_RAW = b"\x03", b"\x03\x02"
_RESULT_MARK = b"\n@"


class NoMicroPython(BoardError):
    pass


class CodeError(BoardError):
    """Code that we ran raised an exception on the board."""


class Overdue(CodeError):
    """Code that we ran did not end, and was stopped."""


@cache
def board_source(name: str) -> str:
    return Path(__file__).with_name("on_board").joinpath(name + ".py").read_text(encoding="utf-8")


class Repl:
    def __init__(self, port: str, transport: SerialTransport, was_reset: bool) -> None:
        self.port = port
        self.was_reset = was_reset
        self._transport = transport

    def start_afresh(self) -> None:
        """A soft reset, which frees the heap and forgets every import."""
        with self._guard():
            try:
                self._transport.enter_raw_repl(timeout_overall=_START_S)
            except TransportError:
                if _knock(self._transport.serial, _ANSWER_S) is not None:
                    raise
            else:
                return
        raise CodeError(
            f"{self.port}: the board does not finish starting. If it has a boot.py that runs on, "
            "remove that, or erase the board with `sunmesh flash --firmware FILE`."
        )

    def define(self, *names: str) -> None:
        """Files of `on_board/`, whose functions can then be called."""
        for name in names:
            self.run(ast.unparse(parse(board_source(name))))

    def call(self, function: str, *arguments: object, limit_s: float = _CALL_S) -> Any:
        code = f"print('\\n@' + __import__('json').dumps({function}(*{arguments!a})))"
        printed = self.run(code, limit_s)
        try:
            return json.loads(printed.rpartition(_RESULT_MARK)[2])
        except ValueError:
            raise BoardError(
                f"{self.port}: the board's answer was garbled. Try a shorter or better cable."
            ) from None

    def run(self, code: str, limit_s: float = _CALL_S) -> bytes:
        with self._guard():
            self._transport.exec_raw_no_follow(code)
            try:
                printed, trace = self._transport.follow(limit_s)
            except TransportError:
                self._transport.serial.write(_STOP)
                self._transport.follow(_ANSWER_S)
                printed, trace = None, b""
        if printed is None:
            raise Overdue(f"{self.port}: the board took over {limit_s:g} s. Run this again.")
        if trace:
            reason = printable(trace).rpartition("\n")[2]
            raise CodeError(
                f"{self.port}: the board failed with {reason}. Run this again, and if that "
                "fails too, install MicroPython afresh with `sunmesh flash --firmware FILE`."
            )
        return bytes(printed)

    def restart(self) -> None:
        # The wait lets us close the port first, which moves the lines that choose how it boots.
        with self._guard():
            self._transport.exec_raw_no_follow(
                "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"
            )

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (TransportError, OSError, struct.error):
            raise PortError(
                f"{self.port}: the board stopped answering. Check its cable and its power, "
                "and run this again."
            ) from None


@contextmanager
def visit_board(port: str, patience_s: float = 0) -> Iterator[Repl]:
    """Stops the board's program, and starts it again afterwards.

    A sleeping board is reset, unless it wakes within `patience_s`. Its port may also be missing for
    that long, as a native USB port is during sleep.
    """
    transport, is_caught = _wait_for_board(port, patience_s)
    try:
        if not is_caught:
            _reset_and_catch(port, transport.serial)
        repl = Repl(port, transport, was_reset=not is_caught)
        repl.start_afresh()
        try:
            yield repl
        except PortError:
            raise
        except Exception:
            with suppress(PortError):
                repl.restart()
            raise
        repl.restart()
    finally:
        _close(transport)


def _wait_for_board(port: str, patience_s: float) -> tuple[SerialTransport, bool]:
    until_s = time.monotonic() + patience_s
    refused_s = None
    while True:
        transport = None
        try:
            transport = _open(port)
            heard = _knock(transport.serial, max(_AWAKE_S, until_s - time.monotonic()))
            return transport, heard is None
        except OSError as error:
            if transport is not None:
                _close(transport)
            now_s = time.monotonic()
            is_refused = transport is None and not isinstance(error, MissingPort)
            refused_s = (refused_s or now_s) if is_refused else None
            if now_s < min(until_s, (refused_s or now_s) + _SETTLE_S):
                time.sleep(_KNOCK_S)
            elif isinstance(error, PortError):
                raise
            else:
                raise _went_away(port) from None


def _open(port: str) -> SerialTransport:
    try:
        transport = SerialTransport(port, BAUD, timeout=_ANSWER_S)
    except (TransportError, ValueError):
        open_port(port, 0).close()  # mpremote does not say why
        raise _went_away(port) from None
    if "://" not in port:
        transport.serial.write_timeout = _ANSWER_S  # a native USB port that nobody reads fills up
    elif isinstance(connection := getattr(transport.serial, "_socket", None), socket.socket):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or 40 ms go on each call
    return transport


def _close(transport: SerialTransport) -> None:
    for close in (transport.close, transport.serial.close):  # the first fails if the port has gone
        with suppress(OSError, ValueError):
            close()


def _knock(line: Any, duration_s: float) -> bytes | None:
    """None once the board is at its prompt. Otherwise, the last of what it printed."""
    heard, until_s = b"", time.monotonic() + duration_s
    while time.monotonic() < until_s:
        line.write(_STOP_AND_LEAVE_RAW)
        time.sleep(_KNOCK_S)
        while line.in_waiting and time.monotonic() < until_s:
            heard = (heard + line.read(line.in_waiting))[-4096:]
        if b"\r\n>>> " in heard:
            return None
    return heard


def _reset_and_catch(port: str, line: Any) -> None:
    """RTS without DTR holds the chip in reset. DTR without RTS would choose its bootloader."""
    with suppress(OSError):  # some ports have no such lines
        line.dtr, line.rts, line.dtr = False, True, False  # Windows sends RTS only with DTR
        time.sleep(_PULSE_S)
        line.rts, line.dtr = False, False
        time.sleep(_PULSE_S)
        line.dtr, line.rts = True, True
    try:
        heard = _knock(line, _AFTER_RESET_S)
    except OSError:
        raise _went_away(port) from None
    if heard is None:
        return
    install = "To install MicroPython, add `--firmware FILE` to `sunmesh flash`."
    if b"waiting for download" in heard:
        why = "the board is in its bootloader. Let go of BOOT, press reset, and run this again."
    elif heard.strip(b"\x00" + _STOP_AND_LEAVE_RAW):
        why = "the board runs something else."
    else:
        why = "if the board is asleep, press its reset button and run this again within 30 s."
    raise NoMicroPython(f"{port}: no MicroPython answers: {why} {install}")


def _went_away(port: str) -> PortError:
    return PortError(
        f"{port}: the port closed at once. Check the cable, close any other program that has the "
        "board, and run this again."
    )
