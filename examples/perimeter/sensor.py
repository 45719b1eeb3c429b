"""A detector whose power is switched by a pin, and which latches another when it hears something.

Give this file to `sunmesh flash --sensor`. The pins are free on a Heltec V3.
"""

from machine import Pin

POWER, HEARD = 5, 6


class Sensor:
    def __init__(self, i2c):
        pass

    def watch(self, is_on):
        """The hold keeps the pin as it is through deep sleep."""
        pin = Pin(POWER, Pin.OUT, value=is_on, hold=False)
        pin.init(hold=True)

    def read(self):
        return bytes([Pin(HEARD, Pin.IN).value()])
