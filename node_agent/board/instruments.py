"""Whichever sensors are fitted, turned into a `Sample`.

Parts are looked for each time, so one that fails for a while is used again when it recovers.
"""

import struct

from node_agent.actions import Sample
from node_agent.board import battery, own_sensor
from node_agent.board.battery import attempt
from node_agent.drivers import bme280, die, ina, sht
from node_agent.drivers.climate import Climate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import I2C

    from node_agent.drivers.adc import Divider
    from node_agent.settings import Settings

_NOT_MEASURED = 0xFFFF


class Instruments:
    def __init__(self, i2c: "I2C", divider: "Divider | None", settings: "Settings") -> None:
        self._i2c = i2c
        self._divider = divider
        self._settings = settings
        self._own_sensor = own_sensor.OwnSensor(i2c, settings.payload_bytes)

    def sample(self, with_reading: bool) -> Sample:
        wants_climate = with_reading and not self._own_sensor.is_installed()
        climate = self._climate(with_pressure=wants_climate)
        if climate is None:
            temp_deci_c = attempt(die.read_temp_deci_c)
        else:
            temp_deci_c = (climate.temp_centi_c + 5) // 10
        is_die_temp = climate is None and temp_deci_c is not None
        battery_mv = battery.read_mv(self._i2c, self._divider)
        harvest_uw = self._harvest_uw()

        reading = None
        if wants_climate and climate is not None:
            reading = _pack(climate)[: self._settings.payload_bytes]
        elif with_reading and not wants_climate:
            reading = self._own_sensor.read()
        return Sample(temp_deci_c, battery_mv, harvest_uw, reading, is_die_temp)

    def switch(self, is_on: bool) -> None:
        if self._own_sensor.is_installed():
            self._own_sensor.switch(is_on)

    def _harvest_uw(self) -> "int | None":
        shunt_milliohm = self._settings.shunt_milliohm
        if shunt_milliohm <= 0:
            return None
        power_uw = attempt(ina.read_power_uw, self._i2c, shunt_milliohm)
        # At night a charger leaks a little backwards.
        return None if power_uw is None else max(0, power_uw)

    def _climate(self, with_pressure: bool) -> "Climate | None":
        """An SHT is the more accurate, so a BME280 beside one gives only the pressure."""
        first = self._find(sht.read, sht.ADDRESSES)
        if first is not None and not with_pressure:
            return first
        second = self._find(bme280.read, bme280.ADDRESSES)
        if first is None or second is None:
            return first or second
        return Climate(first.temp_centi_c, first.humidity_centi_percent, second.pressure_pa)

    def _find(
        self, read: "Callable[[I2C, int], Climate]", addresses: "tuple[int, ...]"
    ) -> "Climate | None":
        for address in addresses:
            climate = attempt(read, self._i2c, address)
            if climate is not None:
                return climate
        return None


def _pack(climate: Climate) -> bytes:
    """Hundredths of a degree (signed), hundredths of a per cent, and tenths of a hectopascal."""
    temp_centi_c, humidity, pressure_pa = climate
    return struct.pack(
        ">hHH",
        max(-0x8000, min(temp_centi_c, 0x7FFF)),
        _NOT_MEASURED if humidity is None else humidity,
        _NOT_MEASURED if pressure_pa is None else max(0, min(pressure_pa // 10, _NOT_MEASURED)),
    )
