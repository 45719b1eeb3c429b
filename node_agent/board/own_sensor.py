"""The user's `sensor.py`. Whatever is wrong with it costs a reading, and never the node."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C


class OwnSensor:
    def __init__(self, i2c: "I2C", max_bytes: int) -> None:
        self._i2c = i2c
        self._max_bytes = max_bytes
        self._sensor: Any = None

    def is_installed(self) -> bool:
        """Looks for the file, as an ImportError could also come from an import inside it."""
        return any(
            _exists(f"{folder or '.'}/sensor.{kind}")
            for folder in sys.path
            for kind in ("py", "mpy")
        )

    def read(self) -> "bytes | None":
        try:
            reading = self._made().read()
            if not isinstance(reading, (bytes, bytearray)) or len(reading) > self._max_bytes:
                raise ValueError(f"Sensor.read() must give bytes, at most {self._max_bytes}")
        except (Exception, SystemExit) as error:
            sys.print_exception(error)
            return None
        return bytes(reading)

    def switch(self, is_on: bool) -> None:
        try:
            self._made().watch(is_on)
        except (Exception, SystemExit) as error:
            sys.print_exception(error)

    def _made(self) -> "Any":
        if self._sensor is None:
            self._sensor = __import__("sensor").Sensor(self._i2c)
        return self._sensor


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
