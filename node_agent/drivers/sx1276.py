"""Semtech's SX1276 at 862 to 1020 MHz, with the antenna on PA_BOOST and interrupts on DIO0."""

import time

from node_agent.drivers import lora
from node_agent.drivers.deadline import ChipError, wait_for

_FIFO = 0x00
_MODE = 0x01
_FREQUENCY = 0x06
_AMPLIFIER = 0x09
_CURRENT_LIMIT = 0x0B
_LNA = 0x0C
_FIFO_POINTER = 0x0D  # the TX and RX bases follow it
_PACKET_START = 0x10
_IRQ_FLAGS = 0x12
_PACKET_BYTES = 0x13
_PACKET_SNR = 0x19
_HEADER = 0x1C
_CONFIG_1 = 0x1D
_CONFIG_2 = 0x1E
_PREAMBLE = 0x20
_PAYLOAD_BYTES = 0x22
_CONFIG_3 = 0x26
_INTERMEDIATE_FREQUENCY = 0x2F
_DETECTION = 0x31
_WIDE_BAND_1 = 0x36
_SYNC_WORD = 0x39
_WIDE_BAND_2 = 0x3A
_IMAGE_CALIBRATION = 0x3B  # in FSK mode only
_DIO_MAP = 0x40
_VERSION = 0x42
_AMPLIFIER_DAC = 0x4D

_FSK_SLEEP, _FSK_STANDBY = 0x00, 0x01
_SLEEP, _STANDBY, _TRANSMIT, _RECEIVE = 0x80, 0x81, 0x83, 0x85
_TX_DONE, _CRC_ERROR, _RX_DONE = 0x08, 0x20, 0x40
_DIO0_RX_DONE, _DIO0_TX_DONE = 0x00, 0x40
_BANDWIDTH_CODES = {125: 7, 250: 8, 500: 9}
_CALIBRATION_MS = 100  # it takes about 10
_WAKE_US = 500  # for the crystal to start


class Sx1276:
    """See `lora.Chip`."""

    def __init__(self, bus: lora.Bus, tuning: lora.Tuning) -> None:
        self._bus = bus
        self._tuning = tuning

    def start(self) -> None:
        frequency_hz = self._tuning.frequency_hz
        if not 862_000_000 <= frequency_hz <= 1_020_000_000:
            raise ValueError(f"{frequency_hz} Hz is outside the SX1276's high band")
        self._bus.reset()
        if self._read(_VERSION) != 0x12:
            raise ChipError("no SX1276 answers: check the board named in the settings")
        self._write(_MODE, _FSK_STANDBY)
        self._write(_FREQUENCY, *((frequency_hz << 19) // lora.CRYSTAL_HZ).to_bytes(3, "big"))
        self._calibrate_image()
        self._write(_MODE, _FSK_SLEEP)  # the modem can be changed only in sleep
        self._write(_MODE, _SLEEP)
        self._standby()
        self._set_modulation()
        self._set_power()

    def load(self, frame: bytes) -> None:
        self._prepare(_DIO0_TX_DONE)
        self._write(_PAYLOAD_BYTES, len(frame))
        self._bus.exchange(bytes((_FIFO | 0x80,)) + frame)

    def transmit(self) -> None:
        self._write(_MODE, _TRANSMIT)

    def confirm_sent(self) -> None:
        if self._take_flags() != _TX_DONE:
            raise ChipError("the SX1276 did not finish sending")

    def listen(self) -> None:
        self._prepare(_DIO0_RX_DONE)
        self._write(_MODE, _RECEIVE)

    def take(self) -> "lora.Packet | None":
        # A frame sent without a CRC raises no CRC error, so the header is asked too.
        if self._take_flags() != _RX_DONE or not self._read(_HEADER) & 0x40:
            return None
        self._write(_FIFO_POINTER, self._read(_PACKET_START))
        frame = self._bus.exchange(bytes((_FIFO,)) + bytes(self._read(_PACKET_BYTES)))[1:]
        return lora.Packet(frame, lora.snr_db(self._read(_PACKET_SNR)))

    def sleep(self) -> None:
        self._write(_MODE, _SLEEP)

    def _calibrate_image(self) -> None:
        """At reset the chip calibrates itself for 434 MHz only."""
        self._write(_AMPLIFIER, 0)
        self._write(_IMAGE_CALIBRATION, self._read(_IMAGE_CALIBRATION) | 0x40)
        wait_for(
            lambda: not self._read(_IMAGE_CALIBRATION) & 0x20,
            _CALIBRATION_MS,
            "the SX1276 did not calibrate",
        )

    def _set_modulation(self) -> None:
        tuning = self._tuning
        self._write(_CONFIG_1, _BANDWIDTH_CODES[tuning.bandwidth_khz] << 4 | 0x02)  # rate 4/5
        self._write(_CONFIG_2, tuning.spreading_factor << 4 | 0x04)  # with a CRC
        self._write(_CONFIG_3, 0x0C if lora.has_long_symbols(tuning) else 0x04)  # automatic gain
        self._write(_PREAMBLE, 0, lora.PREAMBLE_SYMBOLS)
        self._write(_SYNC_WORD, 0x12)
        self._write(_LNA, 0x23)
        # Errata 2.1 (sensitivity at 500 kHz) and 2.3 (spurious reception at the others).
        if tuning.bandwidth_khz == 500:
            self._write(_WIDE_BAND_1, 0x02)
            self._write(_WIDE_BAND_2, 0x64)
            self._write(_DETECTION, self._read(_DETECTION) | 0x80)
        else:
            self._write(_WIDE_BAND_1, 0x03)
            self._write(_DETECTION, self._read(_DETECTION) & 0x7F)
            self._write(_INTERMEDIATE_FREQUENCY, 0x40, 0x00)

    def _set_power(self) -> None:
        power_dbm = max(2, min(self._tuning.power_dbm, 20))
        boost_db = 3 if power_dbm > 17 else 0
        self._write(_AMPLIFIER_DAC, 0x87 if boost_db else 0x84)
        self._write(_AMPLIFIER, 0x80 | power_dbm - boost_db - 2)
        self._write(_CURRENT_LIMIT, 0x31)  # 140 mA, as 20 dBm takes 120

    def _prepare(self, dio_map: int) -> None:
        self._standby()
        self._write(_FIFO_POINTER, 0, 0, 0)
        self._write(_DIO_MAP, dio_map)
        self._write(_IRQ_FLAGS, 0xFF)

    def _standby(self) -> None:
        self._write(_MODE, _STANDBY)
        time.sleep_us(_WAKE_US)
        if self._read(_MODE) != _STANDBY:
            raise ChipError("the SX1276 has stopped answering")

    def _take_flags(self) -> int:
        flags = self._read(_IRQ_FLAGS)
        self._write(_IRQ_FLAGS, flags)
        return flags & (_TX_DONE | _CRC_ERROR | _RX_DONE)

    def _read(self, register: int) -> int:
        return self._bus.exchange(bytes((register, 0)))[1]

    def _write(self, register: int, *values: int) -> None:
        self._bus.exchange(bytes((register | 0x80,) + values))
