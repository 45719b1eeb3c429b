"""Zip archives, which is what workbooks and KMZ files are, unpacked within limits."""

import io
import zipfile
import zlib
from pathlib import Path

from planner.errors import InputError
from planner.files import MEGABYTE

MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_MEMBERS = 10_000
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others unpack all at once
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, ValueError)


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unpack(path: Path, data: bytes, endings: tuple[str, ...]) -> dict[str, bytes]:
    """The members whose names end in one of these ways, in any letter case."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(endings)]
            _check_limits(path, members)
            # Reading no more than the stated size defeats an archive that lies about it.
            return {m.filename: archive.open(m).read(m.file_size) for m in members}
    except (*_DAMAGE, RuntimeError):  # the last is for passwords and unknown features
        raise InputError(
            f"{path}: this archive is damaged, cut short or locked. "
            "Save or copy it again, with no password."
        ) from None


def _check_limits(path: Path, members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MAX_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB in "
            f"{MAX_MEMBERS:,} parts. Save only what is needed, in a file of its own."
        )
    if any(member.compress_type not in _BOUNDED_METHODS for member in members):
        raise InputError(f"{path}: packed by an unusual method. Save it again from its program.")
