"""Semtech's SX1262, with a 1.8 V TCXO on DIO3, the RF switch on DIO2 and interrupts on DIO1.

The receiver never runs with a timeout, so erratum 15.3 cannot arise.
"""

import struct
import time

from node_agent.drivers import lora
from node_agent.drivers.deadline import ChipError, wait_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

_CLEAR_IRQ = 0x02
_CLEAR_ERRORS = 0x07
_ROUTE_IRQ = 0x08
_WRITE_REGISTER = 0x0D
_WRITE_BUFFER = 0x0E
_GET_IRQ = 0x12
_GET_BUFFER_STATUS = 0x13
_GET_PACKET_STATUS = 0x14
_GET_ERRORS = 0x17
_READ_REGISTER = 0x1D
_READ_BUFFER = 0x1E
_STANDBY = 0x80
_RECEIVE = 0x82
_TRANSMIT = 0x83
_SLEEP = 0x84
_FREQUENCY = 0x86
_CALIBRATE = 0x89
_PACKET_TYPE = 0x8A
_MODULATION = 0x8B
_PACKET = 0x8C
_TX_POWER = 0x8E
_BUFFER_BASES = 0x8F
_AMPLIFIER = 0x95
_REGULATOR = 0x96
_TCXO = 0x97
_CALIBRATE_IMAGE = 0x98
_RF_SWITCH = 0x9D

_REG_IQ = 0x0736
_REG_SYNC_WORD = 0x0740
_REG_HEADER_CRC = 0x076B
_REG_TX_MODULATION = 0x0889
_REG_TX_CLAMP = 0x08D8

_TX_DONE, _RX_DONE, _CRC_ERROR = 0x01, 0x02, 0x40
_ON_RC, _ON_CRYSTAL = b"\x00", b"\x01"
_PRIVATE = b"\x14\x24"
_BANDWIDTH_CODES = {125: 4, 250: 5, 500: 6}
# Each band's edges in MHz, and its code for the image calibration.
_BANDS = (
    (430, 440, b"\x6b\x6f"),
    (470, 510, b"\x75\x81"),
    (779, 787, b"\xc1\xc5"),
    (863, 870, b"\xd7\xdb"),
    (902, 928, b"\xe1\xe9"),
)
_BUSY_MS = 100  # a calibration, the slowest command, takes up to 30


class Sx1262:
    """See `lora.Chip`."""

    def __init__(self, bus: lora.Bus, busy: "Pin", tuning: lora.Tuning) -> None:
        self._bus = bus
        self._busy = busy
        self._tuning = tuning
        self._may_be_asleep = True

    def start(self) -> None:
        self._bus.reset()
        self._may_be_asleep = False
        self._command(_STANDBY, _ON_RC)
        self._command(_TCXO, b"\x02\x00\x01\x40")  # 1.8 V, and 5 ms to settle
        self._command(_CALIBRATE, b"\x7f")  # at reset it tried this with the TCXO off
        self._command(_CLEAR_ERRORS, bytes(2))
        self._command(_REGULATOR, b"\x01")  # DC-DC halves the current while listening
        self._command(_RF_SWITCH, b"\x01")
        self._command(_PACKET_TYPE, b"\x01")
        self._tune()
        self._command(_BUFFER_BASES, bytes(2))
        done = _TX_DONE | _RX_DONE
        self._command(_ROUTE_IRQ, struct.pack(">4H", done | _CRC_ERROR, done, 0, 0))
        self._write(_REG_SYNC_WORD, _PRIVATE)
        if self._read(_REG_SYNC_WORD, 2) != _PRIVATE:
            raise ChipError("no SX1262 answers: check the board named in the settings")
        errors = self._query(_GET_ERRORS, 2)
        if any(errors):
            raise ChipError(f"the SX1262 did not calibrate: error flags {errors.hex()}")

    def load(self, frame: bytes) -> None:
        self._prepare(len(frame))
        self._change(_REG_TX_MODULATION, 0x04, self._tuning.bandwidth_khz != 500)  # erratum 15.1
        self._command(_WRITE_BUFFER, b"\x00" + frame)

    def transmit(self) -> None:
        self._command(_TRANSMIT, bytes(3))

    def confirm_sent(self) -> None:
        if self._take_flags() != _TX_DONE:
            raise ChipError("the SX1262 did not finish sending")

    def listen(self) -> None:
        self._prepare(255)
        self._command(_RECEIVE, b"\xff\xff\xff")

    def take(self) -> "lora.Packet | None":
        # A frame sent without a CRC raises no CRC error, so the header is asked too.
        if self._take_flags() != _RX_DONE or not self._read(_REG_HEADER_CRC, 1)[0] & 0x10:
            return None
        size_bytes, offset = self._query(_GET_BUFFER_STATUS, 2)
        frame = self._query(_READ_BUFFER, size_bytes, bytes((offset,)))
        return lora.Packet(frame, lora.snr_db(self._query(_GET_PACKET_STATUS, 3)[1]))

    def sleep(self) -> None:
        self._standby(_ON_RC)
        self._command(_CLEAR_IRQ, b"\xff\xff")
        self._command(_SLEEP, b"\x04")  # keeping the settings costs under 1 µA
        self._may_be_asleep = True
        time.sleep_ms(1)  # it must be left alone while it saves them

    def _tune(self) -> None:
        frequency_hz, spreading_factor, bandwidth_khz, power_dbm = self._tuning
        self._command(_CALIBRATE_IMAGE, _band_code(frequency_hz))
        self._command(_FREQUENCY, struct.pack(">I", (frequency_hz << 25) // lora.CRYSTAL_HZ))
        self._command(_AMPLIFIER, b"\x04\x07\x00\x01")
        self._change(_REG_TX_CLAMP, 0x1E, True)  # erratum 15.2
        self._command(_TX_POWER, struct.pack("bB", max(-9, min(power_dbm, 22)), 4))  # 200 µs ramp
        is_slow = lora.has_long_symbols(self._tuning)
        code = _BANDWIDTH_CODES[bandwidth_khz]
        self._command(_MODULATION, bytes((spreading_factor, code, 1, int(is_slow))))

    def _prepare(self, size_bytes: int) -> None:
        self._standby(_ON_CRYSTAL)
        self._command(_PACKET, struct.pack(">H4B", lora.PREAMBLE_SYMBOLS, 0, size_bytes, 1, 0))
        self._change(_REG_IQ, 0x04, True)  # erratum 15.4
        self._command(_CLEAR_IRQ, b"\xff\xff")

    def _standby(self, oscillator: bytes) -> None:
        if self._may_be_asleep:
            self._bus.pulse_select()  # BUSY stays high in sleep, so this cannot wait for it
            self._may_be_asleep = False
            self._command(_CLEAR_ERRORS, bytes(2))  # waking always reports the TCXO as late
        self._command(_STANDBY, oscillator)

    def _take_flags(self) -> int:
        flags = self._query(_GET_IRQ, 2)
        self._command(_CLEAR_IRQ, flags)
        return int.from_bytes(flags, "big")

    def _change(self, register: int, bits: int, is_set: bool) -> None:
        value = self._read(register, 1)[0]
        self._write(register, bytes((value | bits if is_set else value & ~bits,)))

    def _read(self, register: int, size_bytes: int) -> bytes:
        return self._query(_READ_REGISTER, size_bytes, struct.pack(">H", register))

    def _write(self, register: int, data: bytes) -> None:
        self._command(_WRITE_REGISTER, struct.pack(">H", register) + data)

    def _query(self, opcode: int, size_bytes: int, parameters: bytes = b"") -> bytes:
        """A status byte comes between the parameters and the result."""
        return self._command(opcode, parameters + bytes(1 + size_bytes))[2 + len(parameters) :]

    def _command(self, opcode: int, parameters: bytes) -> bytes:
        if self._busy.value():
            wait_for(lambda: not self._busy.value(), _BUSY_MS, "the SX1262 stays busy")
        return self._bus.exchange(bytes((opcode,)) + parameters)


def _band_code(frequency_hz: int) -> bytes:
    for low_mhz, high_mhz, code in _BANDS:
        if low_mhz * 1_000_000 <= frequency_hz <= high_mhz * 1_000_000:
            return code
    raise ValueError(f"{frequency_hz} Hz is in none of the SX1262's bands")
