"""Installing MicroPython on a board. esptool is under the GPL, so it is run, never imported."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from gateway.ports import BAUD, open_port
from sunmesh.flashing.boards import KINDS, BoardError
from sunmesh.flashing.firmware_file import MEBIBYTE, Firmware, read_firmware

__all__ = ["Firmware", "install_firmware", "read_firmware"]

FAST_BAUD = 460_800  # as in MicroPython's own instructions
# Erasing may take esptool 120 s, and the largest file 700 s at the slow rate.
TIMEOUT_S = 900.0

_SECTOR_BYTES = 4096
_NATIVE_USB_BOARDS = ("xiao-s3-sx1262",)
_RUN_AGAIN = "Plug the board straight into the computer with a short cable, and run this again."


class _NoAnswer(BoardError):
    """No bootloader was reached."""


class _LinkFailure(BoardError):
    """The bootloader answered and the work then failed, which a slower rate may cure."""


def install_firmware(port: str, firmware: Firmware) -> None:
    """Erases the whole flash, writes and verifies the firmware, and resets the board into it.

    MicroPython takes another firmware's leftovers for a corrupt filesystem, so nothing is kept.
    """
    open_port(port, timeout_s=1).close()
    try:
        _write(port, firmware, FAST_BAUD)
    except _LinkFailure as failure:
        try:
            _write(port, firmware, BAUD)
        except _NoAnswer:
            # The board has gone, and the first failure says what state it was left in.
            raise failure from None


def _write(port: str, firmware: Firmware, baud: int) -> None:
    kind = KINDS[firmware.board]
    # Once BOOT was held, a reset over native USB only re-enters the bootloader.
    reset = "watchdog-reset" if firmware.board in _NATIVE_USB_BOARDS else "hard-reset"
    arguments = [
        f"--port={port}",  # one argument, or a leading - or @ would mean something to esptool
        f"--chip={kind.chip.replace('-', '').lower()}",
        f"--baud={baud}",
        "--before=default-reset",
        f"--after={reset}",
        "write-flash",
        "--erase-all",
        "--no-progress",
    ]
    regions = _regions(firmware)
    with tempfile.TemporaryDirectory() as folder:
        for address, data in regions.items():
            path = Path(folder, f"{address:x}.bin")
            path.write_bytes(data)
            arguments += [hex(address), str(path)]
        log = _run_esptool(port, arguments)
    # The exit status will not do: a native USB port can vanish in the closing reset.
    if log.count("Hash of data verified") < len(regions):
        raise _explain(port, firmware, log)


def _regions(firmware: Firmware) -> dict[int, bytes]:
    """What to write, by address.

    Before it erases, esptool checks that each region fits. A blank last sector makes that check
    cover all the flash that the firmware needs, which is more than the file takes.
    """
    offset = KINDS[firmware.board].firmware_offset
    regions = {offset: firmware.data}
    last_sector = firmware.flash_bytes - _SECTOR_BYTES
    if offset + len(firmware.data) <= last_sector:
        regions[last_sector] = b"\xff" * _SECTOR_BYTES
    return regions


def _run_esptool(port: str, arguments: list[str]) -> str:
    """Its output as one plain line, since it wraps and colours to suit a terminal."""
    try:
        result = subprocess.run(
            # -P keeps the user's own scripts in this folder from shadowing modules.
            [sys.executable, "-P", "-m", "esptool", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
            timeout=TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise BoardError(
            f"{port}: installing MicroPython did not finish in {TIMEOUT_S:.0f} s. {_RUN_AGAIN}"
        ) from None
    return " ".join(re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", result.stdout).split())


def _explain(port: str, firmware: Firmware, log: str) -> BoardError:
    kind = KINDS[firmware.board]
    sd_card = "Take out any SD card. " if firmware.board == "lilygo-t3" else ""
    if attached := re.search(r"This chip is (\S+), not", log):
        return BoardError(
            f"{port}: this board has an {attached[1]}, but the plan wants a {firmware.board}, "
            f"which has an {kind.chip}. Attach that board, or change the board in the plan."
        )
    if fit := re.search(r"will not fit in (\d+) bytes", log):
        return BoardError(
            f"{port}: this board has {int(fit[1]) / MEBIBYTE:g} MB of flash, and the firmware "
            f"needs {firmware.flash_bytes // MEBIBYTE} MB. Check that the board is a "
            f"{firmware.board} and the file is the standard {kind.build} build."
        )
    if re.search("Secure Boot V1|Detected flash encryption|Active security features", log):
        return BoardError(
            f"{port}: this board is locked by secure boot or flash encryption. Use another board."
        )
    if "Failed to communicate with the flash chip" in log:
        return BoardError(
            f"{port}: the board's flash does not answer. {sd_card}"
            "Disconnect whatever is wired to the board, and run this again."
        )
    if "Connected to" in log:
        return _LinkFailure(
            f"{port}: installing MicroPython failed part-way, so the board may not start. "
            f"{_RUN_AGAIN}"
        )
    if "Connecting" in log or "Could not open" in log:
        return _NoAnswer(
            f"{port}: no bootloader answers. {sd_card}Hold the BOOT or PRG button (without one, "
            "ground pin 0), tap reset, let go, and run this again."
        )
    return BoardError(
        f"{port}: esptool did not start. Run `python -m esptool version` to see why, "
        "and check any ESPTOOL_ variables in the environment."
    )
