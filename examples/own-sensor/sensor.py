"""Light level from a BH1750 on the board's I2C bus. Copy this file to the board as sensor.py."""

import struct
import time

ADDRESS = 0x23
MEASURE_ONCE = b"\x20"  # the part powers down afterwards


class Sensor:
    def __init__(self, i2c):
        self.i2c = i2c

    def read(self):
        """Lux, as two big-endian bytes."""
        self.i2c.writeto(ADDRESS, MEASURE_ONCE)
        time.sleep_ms(180)
        (counts,) = struct.unpack(">H", self.i2c.readfrom(ADDRESS, 2))
        return struct.pack(">H", counts * 5 // 6)
