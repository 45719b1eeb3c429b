"""What a host must know of each supported board."""

from dataclasses import dataclass


class BoardError(OSError):
    """A board cannot do what was asked. The message names the port and the remedy."""


@dataclass(frozen=True)
class BoardKind:
    chip: str  # as Espressif writes it
    firmware_offset: int
    build: str  # of MicroPython


KINDS = {
    "heltec-v3": BoardKind("ESP32-S3", 0, "ESP32_GENERIC_S3"),
    "lilygo-t3": BoardKind("ESP32", 0x1000, "ESP32_GENERIC"),
    "xiao-s3-sx1262": BoardKind("ESP32-S3", 0, "ESP32_GENERIC_S3"),
}
