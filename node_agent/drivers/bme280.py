"""Bosch's BME280, and the BMP280, which is often sold as one but measures no humidity.

Bosch's compensation is multiplied through by powers of two, so that it stays in integers.
"""

import struct
import time

from node_agent.drivers.climate import Climate
from node_agent.drivers.deadline import ChipError, wait_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

ADDRESSES = (0x76, 0x77)
_TRIM, _HUMIDITY_TRIM, _ID = 0x88, 0xE1, 0xD0
_HUMIDITY_CONTROL, _STATUS, _CONTROL, _DATA = 0xF2, 0xF3, 0xF4, 0xF7
_BME280, _BMP280 = 0x60, 0x58
_NOT_MEASURED = 0x80000


def read(i2c: "I2C", address: int) -> Climate:
    """One measurement, after which the part goes back to sleep by itself."""
    part = i2c.readfrom_mem(address, _ID, 1)[0]
    if part not in (_BME280, _BMP280):
        raise ChipError(f"the part at 0x{address:x} is not a BME280")
    if part == _BME280:
        i2c.writeto_mem(address, _HUMIDITY_CONTROL, b"\x01")  # takes effect with the next write
    i2c.writeto_mem(address, _CONTROL, b"\x25")
    time.sleep_ms(10)
    wait_for(
        lambda: not i2c.readfrom_mem(address, _STATUS, 1)[0] & 0x09, 20, "the BME280 stays busy"
    )
    data = i2c.readfrom_mem(address, _DATA, 8)
    raw_pressure, raw_temp = (int.from_bytes(data[at : at + 3], "big") >> 4 for at in (0, 3))
    if raw_pressure == raw_temp == _NOT_MEASURED:
        raise ChipError("the BME280 did not measure")

    trim = i2c.readfrom_mem(address, _TRIM, 26)
    fine = _fine_temp(raw_temp, trim)
    humidity = None
    if part == _BME280:
        humidity_trim = trim[25:] + i2c.readfrom_mem(address, _HUMIDITY_TRIM, 7)
        humidity = _humidity_centi_percent(data[6] << 8 | data[7], fine, humidity_trim)
    return Climate((fine * 5 + 128) >> 8, humidity, _pressure_pa(raw_pressure, fine, trim))


def _fine_temp(raw: int, trim: bytes) -> int:
    """In 5120ths of a degree."""
    t1, t2, t3 = struct.unpack_from("<Hhh", trim)
    rise = raw - 16 * t1
    return int(((rise * t2 << 20) + rise * rise * t3) >> 34)


def _pressure_pa(raw: int, fine: int, trim: bytes) -> int:
    p1, p2, p3, p4, p5, p6, p7, p8, p9 = struct.unpack_from("<H8h", trim, 6)
    warmth = fine - 128_000
    offset = warmth * warmth * p6 + (warmth * p5 << 17) + (p4 << 35)
    gain = p1 * ((1 << 55) + warmth * warmth * p3 + (warmth * p2 << 20))
    if not gain:
        raise ChipError("the BME280's calibration is blank")
    linear = (6250 * (((1 << 20) - raw << 31) - offset) << 32) // gain  # in 256ths of a pascal
    curve = (p9 * linear * linear >> 39) + (p8 * linear >> 15) + (p7 << 8)
    return int((linear + (curve >> 4) + 128) >> 8)


def _humidity_centi_percent(raw: int, fine: int, trim: bytes) -> int:
    h1, h2, h3, h4_high, nibbles, h5_high, h6 = struct.unpack("<BhBbBbb", trim)
    h4, h5 = h4_high * 16 + (nibbles & 0x0F), h5_high * 16 + (nibbles >> 4)
    warmth = fine - 76_800
    factor = (1 << 26) + h3 * warmth
    level = (raw - 64 * h4 << 14) - h5 * warmth
    linear = level * h2 * factor * ((1 << 52) + h6 * warmth * factor) >> 92  # in 65536ths of 1 %
    curved = linear - (h1 * linear * linear >> 35)
    return int(max(0, min((curved * 100 + 32_768) >> 16, 10_000)))
