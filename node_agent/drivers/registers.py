"""The 16-bit big-endian registers of the INA and MAX parts."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C


def read_word(i2c: "I2C", address: int, register: int, is_signed: bool = False) -> int:
    data = i2c.readfrom_mem(address, register, 2)
    word: int = struct.unpack(">h" if is_signed else ">H", data)[0]
    return word


def write_word(i2c: "I2C", address: int, register: int, word: int) -> None:
    i2c.writeto_mem(address, register, struct.pack(">H", word))
