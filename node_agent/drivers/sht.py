"""Sensirion's SHT3x and SHT4x, which share their addresses and the form of their answer."""

import time

from node_agent.drivers.climate import Climate
from node_agent.drivers.deadline import ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

ADDRESSES = (0x44, 0x45)


def read(i2c: "I2C", address: int) -> Climate:
    # The SHT4x is asked first, because the SHT3x's command would turn on its heater.
    try:
        temp, humidity = _measure(i2c, address, b"\xfd", 10)
        humidity_centi_percent = max(0, min(_scale(humidity, 12_500) - 600, 10_000))
    except OSError:
        temp, humidity = _measure(i2c, address, b"\x24\x00", 16)
        humidity_centi_percent = _scale(humidity, 10_000)
    return Climate(_scale(temp, 17_500) - 4500, humidity_centi_percent, None)


def _measure(i2c: "I2C", address: int, command: bytes, wait_ms: int) -> "tuple[int, int]":
    i2c.writeto(address, command)
    time.sleep_ms(wait_ms)
    answer = i2c.readfrom(address, 6)
    return _checked_word(answer[:3]), _checked_word(answer[3:])


def _checked_word(data: bytes) -> int:
    """A word and its CRC-8 together leave no remainder."""
    remainder = 0xFF
    for byte in data:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder << 1 ^ (0x131 if remainder & 0x80 else 0)
    if remainder:
        raise ChipError("the SHT's answer fails its CRC")
    return data[0] << 8 | data[1]


def _scale(word: int, span: int) -> int:
    return (word * span + 32_767) // 65_535
