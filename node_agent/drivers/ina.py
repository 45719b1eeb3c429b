"""The INA219 and INA226 current monitors, which share an address and their first registers."""

import time

from node_agent.drivers.deadline import wait_for
from node_agent.drivers.registers import read_word, write_word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ADDRESS = 0x40
_CONFIG, _SHUNT, _BUS, _MAKER = 0x00, 0x01, 0x02, 0xFE
_INA226_MAKER = 0x5449  # the INA219 has no such register


def read_power_uw(i2c: "I2C", shunt_milliohm: int) -> int:
    """One conversion. Negative if the current flows from IN− to IN+."""
    try:
        is_ina226 = read_word(i2c, _ADDRESS, _MAKER) == _INA226_MAKER
    except OSError:
        is_ina226 = False
    try:
        shunt_nv, bus_mv = _convert_ina226(i2c) if is_ina226 else _convert_ina219(i2c)
    finally:
        power_down(i2c)
    return shunt_nv // shunt_milliohm * bus_mv // 1000


def power_down(i2c: "I2C") -> None:
    """Both parts power up converting, which draws far more than a sleeping board."""
    write_word(i2c, _ADDRESS, _CONFIG, 0)


def _convert_ina219(i2c: "I2C") -> "tuple[int, int]":
    write_word(i2c, _ADDRESS, _CONFIG, 0x399B)  # 32 V, 320 mV, 12 bits, once
    wait_for(lambda: read_word(i2c, _ADDRESS, _BUS) & 0x02, 10, "the INA219 does not convert")
    shunt = read_word(i2c, _ADDRESS, _SHUNT, is_signed=True)
    return shunt * 10_000, (read_word(i2c, _ADDRESS, _BUS) >> 3) * 4


def _convert_ina226(i2c: "I2C") -> "tuple[int, int]":
    write_word(i2c, _ADDRESS, _CONFIG, 0x4123)  # 1.1 ms for each voltage, once
    time.sleep_ms(3)
    shunt = read_word(i2c, _ADDRESS, _SHUNT, is_signed=True)
    return shunt * 2500, read_word(i2c, _ADDRESS, _BUS) * 5 // 4
