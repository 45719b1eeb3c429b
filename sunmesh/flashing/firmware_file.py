"""Checking a MicroPython firmware file, so that no board is erased for one that cannot boot.

The file holds a bootloader, a partition table and an application, spaced as they lie in flash.
"""

import hashlib
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from pathlib import Path

from planner.errors import InputError
from planner.files import MEGABYTE, read_bytes
from sunmesh.flashing.boards import KINDS

MAX_BYTES = 8 * MEGABYTE  # about the largest flash among the boards; a release is under 2 MB
MEBIBYTE = 1 << 20

_IMAGE_MAGIC = b"\xe9"
_HEADER = struct.Struct("<xBxB8xH9x?")  # segments, flash size and speed, chip, hash appended
_SEGMENT = struct.Struct("<4xI")  # length
_CHECKSUM_SEED = 0xEF
_APPLICATION_MAGIC = struct.pack("<I", 0xABCD5432)  # opens an application's first segment
_TABLE_ADDRESS = 0x8000
_TABLE_BYTES = 0xC00
_PARTITION = struct.Struct("<2sBxI24x")  # magic, type, address
_PARTITION_MAGIC = b"\xaa\x50"
_TABLE_HASH_MAGIC = b"\xeb\xeb"
_APPLICATION_TYPE = 0
_CHIPS = {
    0: "ESP32",
    2: "ESP32-S2",
    5: "ESP32-C3",
    9: "ESP32-S3",
    12: "ESP32-C2",
    13: "ESP32-C6",
    16: "ESP32-H2",
    18: "ESP32-P4",
    23: "ESP32-C5",
}
_LOOKALIKES = {
    b"UF2\n": "a .uf2 file",
    b"\x7fELF": "an .elf file",
    b"PK\x03\x04": "a zip archive",
    b"<": "a web page",
}
_OCTAL_BOARD_NAME = b"with Octal-SPIRAM"  # in the banner of the SPIRAM_OCT variant


@dataclass(frozen=True)
class Firmware:
    board: str
    data: bytes = field(repr=False)
    flash_bytes: int  # the least that it boots on


class _Unfit(Exception):
    """What is wrong with the file, as a clause."""


def read_firmware(path: Path, board: str) -> Firmware:
    remedy = (
        f"For a {board}, download the standard .bin from "
        f"https://micropython.org/download/{KINDS[board].build}/"
    )
    try:
        return _check(_read(path), board)
    except _Unfit as error:
        raise InputError(f"{path}: {error}. {remedy}") from None
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None


def _read(path: Path) -> bytes:
    # `read_bytes` explains a path that cannot be read, but would advise splitting a large file.
    with suppress(OSError):
        if path.stat().st_size > MAX_BYTES:
            raise _Unfit(f"larger than the limit of {MAX_BYTES // MEGABYTE} MB")
    return read_bytes(path, MAX_BYTES)


def _check(data: bytes, board: str) -> Firmware:
    kind = KINDS[board]
    if not data.startswith(_IMAGE_MAGIC):
        raise _Unfit(_describe_other(data))
    _, size_and_speed, chip_id, _ = _HEADER.unpack(_take(data, 0, _HEADER.size))
    chip = _CHIPS.get(chip_id, "unknown chip")
    if chip != kind.chip:
        raise _Unfit(f"this is built for an {chip}, but the board has an {kind.chip}")
    if data.startswith(_APPLICATION_MAGIC, _HEADER.size + _SEGMENT.size):
        raise _Unfit("this is the application alone (.app-bin), with no bootloader")

    _check_image(data, "bootloader")
    table = _take(data, _TABLE_ADDRESS - kind.firmware_offset, _TABLE_BYTES)
    application = data[_application_address(table) - kind.firmware_offset :]
    _check_image(application, "application")

    if b"MicroPython" not in application:
        raise _Unfit("this firmware is not MicroPython")
    if board == "heltec-v3" and _OCTAL_BOARD_NAME in application:
        raise _Unfit("this is the SPIRAM_OCT variant, which takes pins 33 to 37 from the board")
    return Firmware(board, data, MEBIBYTE << (size_and_speed >> 4))


def _describe_other(data: bytes) -> str:
    if not data:
        return "the file is empty"
    start = data.lstrip(b"\xef\xbb\xbf \t\r\n")
    for magic, name in _LOOKALIKES.items():
        if start.startswith(magic):
            return f"this is {name}, not a firmware image"
    return "this is not an ESP32 firmware image"


def _check_image(image: bytes, name: str) -> None:
    """An image is a header, segments, a checksum that ends a 16-byte line, and often a SHA-256."""
    segments, _, _, has_hash = _HEADER.unpack(_take(image, 0, _HEADER.size))
    end = _HEADER.size
    checksum = _CHECKSUM_SEED
    for _ in range(segments):
        (length,) = _SEGMENT.unpack(_take(image, end, _SEGMENT.size))
        checksum = reduce(xor, _take(image, end + _SEGMENT.size, length), checksum)
        end += _SEGMENT.size + length
    end += 16 - end % 16
    digest = hashlib.sha256(image[:end]).digest() if has_hash else b""
    if _take(image, end - 1, 1 + len(digest)) != bytes([checksum]) + digest:
        raise _Unfit(f"the file is damaged: its {name} does not match its checksum")


def _application_address(table: bytes) -> int:
    addresses = []
    for start in range(0, len(table), _PARTITION.size):
        entry = table[start : start + _PARTITION.size]
        magic, partition_type, address = _PARTITION.unpack(entry)
        if magic == _PARTITION_MAGIC and partition_type == _APPLICATION_TYPE:
            addresses.append(int(address))
        elif magic == _TABLE_HASH_MAGIC:
            digest = hashlib.md5(table[:start], usedforsecurity=False).digest()
            if not entry.endswith(digest):
                raise _Unfit("the file is damaged: its partition table does not match its checksum")
    if not addresses:
        raise _Unfit("the file is damaged: it has no partition for an application")
    return addresses[0]


def _take(data: bytes, start: int, length: int) -> bytes:
    if start + length > len(data):
        raise _Unfit("the file is cut short, as by a download that did not finish")
    return data[start : start + length]
