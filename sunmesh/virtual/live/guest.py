"""Runs in MicroPython's Unix port, and makes an ESP32 of it. `calls.py` is the other end."""

import builtins
import gc
import json
import os
import select
import sys

import vfs
from waiting import Module, select_module, time_module  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = 4096
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6
_CALL_US, _MOST_LAG_US, _MOST_OWED_US = 50, 1000, 2000
_IMPORTS_US = 300_000  # which take no time here, and are when a real board can be caught awake


class Host:
    """Stands in for the processor. Short waits and calls with no result go with the next call."""

    def __init__(self, setup: "dict[str, Any]") -> None:
        self.clock = self
        self.ticks_start_ms = 0
        self.now_us: int = setup["now_us"]
        self.started_us: int = setup["started_us"]
        self.powered_us: int = setup["powered_us"]
        self._socket = open(setup["calls_fd"], "r+b")  # noqa: SIM115
        self.is_in_scripts = True
        self._owed_us = self._lag_us = 0
        self._calls: list[object] = []
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)

    def spend(self, duration_us: int) -> None:
        self.now_us += duration_us
        self._owed_us += duration_us
        if self._owed_us > _MOST_OWED_US:
            self.call("cpu", "spend", 0)

    def idle(self, duration_us: int) -> None:
        self.call("cpu", "idle", duration_us)

    def has_input(self) -> bool:
        return bool(self._input.poll(0))

    def tell(self, target: str, name: str, *given: "Any", **named: "Any") -> None:
        """For a call with no result. At the REPL there may be no next call for it to go with."""
        send = self._post if self.is_in_scripts else self.call
        send(target, name, *given, **named)
        self.spend(_CALL_US)

    def read_pin(self, handle: str) -> int:
        """A loop that watches a pin is slowed a little more each time round, to spare calls."""
        self._lag_us = min(2 * self._lag_us or _CALL_US, _MOST_LAG_US)
        self.spend(self._lag_us)
        level: int = self.call(handle, "value")
        return level

    def _post(self, target: str, name: str, *given: "Any", **named: "Any") -> None:
        options = {key: _encode(value) for key, value in named.items()}
        self._calls.append((self._owed_us, target, name, _encode(given), options))
        self._owed_us = 0

    def call(self, target: str, name: str, *given: "Any", **named: "Any") -> "Any":
        self._post(target, name, *given, **named)
        request, self._calls = json.dumps(self._calls), []
        self._socket.write(request.encode() + b"\n")
        reply = self._socket.read(int(self._socket.read(6)))
        self.now_us, error, result, buffers = json.loads(reply)
        if name != "value":
            self._lag_us = 0
        if error:
            raise getattr(builtins, error[0], RuntimeError)(*error[1:])
        for value in given:
            if isinstance(value, bytearray):
                value[:] = _decode(buffers.pop(0))
        return _decode(result)


class Peripheral:
    host: Host

    def __init__(self, *given: "Any", **named: "Any") -> None:
        self.handle = self.host.call("machine", type(self).__name__, *given, **named)

    def __getattr__(self, name: str) -> "Any":
        def method(*given: "Any", **named: "Any") -> "Any":
            if name in ("feed", "init") or (name == "value" and given):
                return self.host.tell(self.handle, name, *given, **named)
            if name == "value":
                return self.host.read_pin(self.handle)
            return self.host.call(self.handle, name, *given, **named)

        setattr(self, name, method)
        return method


class BlockDevice:
    def __init__(self, host: Host, descriptor: int, blocks: int) -> None:
        self._host = host
        self._file = open(descriptor, "rb")  # noqa: SIM115
        self._blocks = blocks

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, data: bytearray, offset: int = 0) -> None:
        self._host.call("flash", "program", block * _BLOCK_BYTES + offset, bytes(data))

    def ioctl(self, request: int, block: int) -> int:
        if request == _ERASE:
            self._host.call("flash", "erase", block)
        return {_BLOCK_COUNT: self._blocks, _BLOCK_SIZE: _BLOCK_BYTES}.get(request, 0)


def boot(names: "dict[str, Any]") -> None:
    """`names` are the REPL's, in which a board runs `boot.py` and `main.py`."""
    setup = json.loads(os.getenv("SETUP", ""))
    host = Peripheral.host = Host(setup)
    _mount(BlockDevice(host, setup["flash_fd"], setup["blocks"]))
    sys.path[:] = ["", ".frozen", "/lib"]
    _install_modules(host, setup)
    try:
        for script in setup["scripts"]:
            if script in os.listdir("/"):
                host.spend(_IMPORTS_US)
                with open(script) as file:
                    exec(compile(file.read(), script, "exec"), names)
    except (Exception, KeyboardInterrupt) as error:
        sys.print_exception(error)
    host.is_in_scripts = False
    host.call("session", "finish_scripts")


def _mount(device: "Any") -> None:
    littlefs: Any = vfs.VfsLfs2
    vfs.umount("/")
    try:
        files = littlefs(device)
    except OSError:  # the first start
        littlefs.mkfs(device)
        files = littlefs(device)
    vfs.mount(files, "/")


def _install_modules(host: Host, setup: "dict[str, Any]") -> None:
    def member(module: str, name: str, described: "Any") -> "Any":
        if isinstance(described, dict):
            return type(name, (Peripheral,), described)
        if described is None:
            return lambda *given, **named: host.call(module, name, *given, **named)
        return described

    modules: dict[str, Any] = {
        module: Module(**{name: member(module, name, members[name]) for name in members})
        for module, members in setup["modules"].items()
    }
    modules["machine"].soft_reset = sys.exit
    # Most of the garbage is this file's, and would have a threshold collect all the time.
    modules["gc"] = Module(gc, threshold=lambda size_bytes: gc.threshold(4 * size_bytes))
    modules["time"] = time_module(host)
    modules["select"] = select_module(host, sys.stdin)
    implementation = Module(sys.implementation, **setup["implementation"])
    modules["sys"] = Module(sys, platform=setup["platform"], implementation=implementation)
    sys.modules.clear()
    sys.modules.update(modules)


def _encode(value: "Any") -> "Any":
    if value is None or isinstance(value, (int, str, float, bool)):
        return value
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    if isinstance(value, Peripheral):
        return {"object": value.handle}
    if callable(value):
        return None
    return {"bytearray" if isinstance(value, bytearray) else "bytes": bytes(value).hex()}


def _decode(value: "Any") -> "Any":
    return bytes.fromhex(value["bytes"]) if isinstance(value, dict) else value
