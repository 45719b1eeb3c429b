"""A battery's voltage, through a divider on one of the ESP32's ADC pins."""

import time
from collections import namedtuple

from machine import ADC, Pin

# `enable` is the pin that connects the divider, or None if it is always connected.
Divider = namedtuple("Divider", ("pin", "ratio_percent", "attenuation", "enable"))

_SAMPLES = 8
_SETTLE_MS = 10


def read_battery_mv(divider: Divider) -> int:
    if divider.enable is None:
        return _measure_mv(divider)
    # Heltec reversed this pin between revisions. On each, a resistor pulls it to "off".
    enable = Pin(divider.enable, Pin.IN)
    enable.init(Pin.OUT, value=1 - enable.value())
    try:
        time.sleep_ms(_SETTLE_MS)
        return _measure_mv(divider)
    finally:
        enable.init(Pin.IN)


def _measure_mv(divider: Divider) -> int:
    adc = ADC(Pin(divider.pin), atten=divider.attenuation)
    pin_uv = sum(adc.read_uv() for _ in range(_SAMPLES)) // _SAMPLES
    return int(pin_uv * divider.ratio_percent // 100_000)
