"""The MAX17048 fuel gauge. It is only read: it hibernates by itself when the load is light."""

from node_agent.drivers.deadline import ChipError
from node_agent.drivers.registers import read_word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ADDRESS = 0x36
_CELL, _VERSION = 0x02, 0x08


def read_cell_mv(i2c: "I2C") -> int:
    if read_word(i2c, _ADDRESS, _VERSION) & 0xFFF0 != 0x0010:
        raise ChipError("the part at 0x36 is not a MAX17048")
    return read_word(i2c, _ADDRESS, _CELL) * 5 // 64  # steps of 78.125 µV
