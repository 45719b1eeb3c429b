"""One run of MicroPython's Unix port, from a reset to the next."""

import importlib.util
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
from functools import cache
from pathlib import Path

# Objects are twice as large here as on an ESP32, which has some 160 kB without PSRAM.
_HEAP = "heapsize=320K"
_GUEST_PATH = f"{Path(__file__).parent}:{Path(__file__).parents[1]}"
_CHUNK_BYTES = 65_536


@cache
def micropython_command() -> list[str]:
    named = os.environ.get("SUNMESH_MICROPYTHON")
    packaged = None if named else importlib.util.find_spec("micropython_run")
    if packaged and packaged.origin:
        # The package's own command starts all of CPython first, which takes three times as long.
        folder = str(Path(packaged.origin).parent)
        start = f"import sys; sys.path[:] = [{folder!r}]; import micropython_run as m; "
        return [sys.executable, "-I", "-S", "-c", start + "sys.exit(m.run_main(sys.argv))"]
    if os.name == "posix" and (found := shutil.which(named or "micropython")):
        return [found]
    raise OSError(
        "virtual boards need MicroPython's Unix port, on Linux or macOS. "
        "Install it as `micropython`, or give its path in SUNMESH_MICROPYTHON."
    )


class Interpreter:
    def __init__(self, setup: dict[str, object], flash_fd: int) -> None:
        self._calls, their_calls = socket.socketpair()
        # Their end of the port stays open here too, to see what they have yet to read.
        self._port, self._their_port = socket.socketpair()
        self._port.setblocking(False)
        self._partial = b""
        setup = setup | {"calls_fd": their_calls.fileno(), "flash_fd": flash_fd}
        start = "__import__('guest').boot(globals())"
        with their_calls:
            self._process = subprocess.Popen(
                [*micropython_command(), "-X", _HEAP, "-i", "-c", start],
                stdin=self._their_port.fileno(),
                stdout=self._their_port.fileno(),
                stderr=subprocess.STDOUT,
                env={"MICROPYPATH": _GUEST_PATH, "SETUP": json.dumps(setup)},
                pass_fds=(their_calls.fileno(), flash_fd),
                start_new_session=True,  # a Ctrl-C at our terminal is not for it
            )
        self._poll = select.poll()
        self._poll.register(self._calls, select.POLLIN)
        self._poll.register(self._port, select.POLLIN)

    def wait(self, timeout_s: float) -> tuple[bytes, bytes | None]:
        """What it has printed, then its request: empty if there is none, None if it has ended."""
        ready = dict(self._poll.poll(1000 * timeout_s))
        request: bytes | None = b""
        if self._calls.fileno() in ready:
            received = _receive(self._calls)
            self._partial += received
            if not received:
                request = None
            elif received.endswith(b"\n"):
                request, self._partial = self._partial, b""
        return _receive(self._port, socket.MSG_DONTWAIT) if ready else b"", request

    def reply(self, answer: bytes) -> None:
        _send(self._calls, answer)

    def type(self, text: bytes) -> None:
        _send(self._port, text)

    def unread(self) -> bytes:
        return _receive(self._their_port, socket.MSG_DONTWAIT | socket.MSG_PEEK)

    def interrupt(self) -> None:
        """Only while it is running code: at the prompt, this ends it."""
        self._process.send_signal(signal.SIGINT)

    def has_crashed(self) -> bool:
        """Once it has ended."""
        return self._process.wait() != 0

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for end in (self._calls, self._port, self._their_port):
            end.close()


def _receive(end: socket.socket, flags: int = 0) -> bytes:
    try:
        return end.recv(_CHUNK_BYTES, flags)
    except (BlockingIOError, ConnectionError):
        return b""


def _send(end: socket.socket, data: bytes) -> None:
    """As on a board, what is not read in time is lost."""
    try:
        end.send(data)
    except (BlockingIOError, ConnectionError):
        return
