"""What the host asks of any board, whether or not it has the agent."""

import binascii
import hashlib
import os
import sys
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MAX_READ_BYTES = 8192


def begin_visit() -> "dict[str, Any]":
    if sys.platform == "esp32":
        machine.WDT(timeout=3_600_000)  # the program that we stopped may have left a short one
    implementation: Any = sys.implementation
    return {
        "board": hexed(machine.unique_id()),
        "platform": sys.platform,
        "machine": getattr(implementation, "_machine", ""),
        "version": list(implementation.version[:3]),
        "bytecode": getattr(implementation, "_mpy", 0) & 0xFF,
    }


def space() -> "list[int]":
    """The size of a block, and how many there are in all and free."""
    block_bytes, _, blocks, free_blocks = os.statvfs("/")[:4]
    return [block_bytes, blocks, free_blocks]


def hashes(paths: "list[str]") -> "list[str | None]":
    return [_hash(path) for path in paths]


def read_files(paths: "list[str]") -> "list[str | None]":
    return [_read(path) for path in paths]


def append(pieces: "list[list[str]]") -> None:
    for path, text in pieces:
        with open(path, "ab") as file:
            file.write(binascii.a2b_base64(text))


def copy(source: str, path: str) -> None:
    with open(source, "rb") as original, open(path, "wb") as file:
        while file.write(original.read(1024)):
            pass


def rename(source: str, path: str) -> None:
    os.rename(source, path)


def run_file(path: str) -> None:
    with open(path) as file:
        exec(file.read(), {})


def rtc() -> "list[Any]":
    return [time.time_ns() // 1_000_000, hexed(machine.RTC().memory())]


def clear_rtc() -> None:
    machine.RTC().memory(b"")


def hexed(data: bytes) -> str:
    return binascii.hexlify(data).decode()


def _hash(path: str) -> "str | None":
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while piece := file.read(1024):
                digest.update(piece)
    except OSError:
        return None
    return hexed(digest.digest())


def _read(path: str) -> "str | None":
    try:
        with open(path, "rb") as file:
            return hexed(file.read(_MAX_READ_BYTES))
    except OSError:
        return None
