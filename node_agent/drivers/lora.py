"""What the two LoRa drivers share.

Every frame has an explicit header, a CRC, coding rate 4/5, eight symbols of preamble and the
private sync word. A chip raises its IRQ pin when it has sent or received a frame.
"""

import time
from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from machine import SPI, Pin

    class Chip(Protocol):
        """Any method raises `ChipError` if the chip does not answer."""

        def start(self) -> None:
            """Reset, calibrate and tune. Only `sleep` works before this."""

        def load(self, frame: bytes) -> None:
            """Do the slow part of sending, so that `transmit` is prompt."""

        def transmit(self) -> None: ...

        def confirm_sent(self) -> None:
            """Call once the IRQ pin has risen, or should have."""

        def listen(self) -> None:
            """Receive until told to do something else."""

        def take(self) -> "Packet | None":
            """Lower the IRQ pin, and give the frame behind it if that has a valid CRC."""

        def sleep(self) -> None: ...


PREAMBLE_SYMBOLS = 8
CRYSTAL_HZ = 32_000_000

Tuning = namedtuple("Tuning", ("frequency_hz", "spreading_factor", "bandwidth_khz", "power_dbm"))
Packet = namedtuple("Packet", ("frame", "snr_db"))


class Bus:
    """A radio's SPI bus, with its select and reset lines."""

    def __init__(self, spi: "SPI", select: "Pin", reset: "Pin") -> None:
        self._spi = spi
        self._select = select
        self._reset = reset

    def exchange(self, sent: bytes) -> bytes:
        answer = bytearray(len(sent))
        self._select.value(0)
        try:
            self._spi.write_readinto(sent, answer)
        finally:
            self._select.value(1)
        return bytes(answer)

    def pulse_select(self) -> None:
        self._select.value(0)
        time.sleep_us(50)
        self._select.value(1)

    def reset(self) -> None:
        self._reset.value(0)
        time.sleep_ms(1)
        self._reset.value(1)
        time.sleep_ms(5)


def has_long_symbols(tuning: Tuning) -> bool:
    """Symbols of 16 ms or more need the low data rate optimisation, at both ends."""
    return bool(1 << tuning.spreading_factor >= 16 * tuning.bandwidth_khz)


def snr_db(register: int) -> int:
    """Both chips give a signed byte of quarter decibels."""
    quarters = register - 256 if register > 127 else register
    return (quarters + 2) // 4
