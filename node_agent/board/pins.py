"""How each supported board is wired, in GPIO numbers."""

from collections import namedtuple

from machine import ADC

from node_agent.drivers.adc import Divider

SX1262, SX1276 = "sx1262", "sx1276"

# `antenna` powers the RF switch. `is_irq_rtc` says whether `irq` is one of the RTC's pins.
RadioPins = namedtuple(
    "RadioPins",
    ("chip", "sck", "mosi", "miso", "select", "reset", "busy", "irq", "is_irq_rtc", "antenna"),
)
Pins = namedtuple("Pins", ("radio", "sda", "scl", "divider", "stay_awake"))

BOARDS = {
    "heltec-v3": Pins(
        RadioPins(
            SX1262, 9, 10, 11, select=8, reset=12, busy=13, irq=14, is_irq_rtc=True, antenna=None
        ),
        sda=41,
        scl=42,
        divider=Divider(pin=1, ratio_percent=490, attenuation=ADC.ATTN_2_5DB, enable=37),
        stay_awake=7,
    ),
    "lilygo-t3": Pins(
        RadioPins(
            SX1276, 5, 27, 19, select=18, reset=23, busy=None, irq=26, is_irq_rtc=True, antenna=None
        ),
        sda=21,
        scl=22,
        divider=Divider(pin=35, ratio_percent=200, attenuation=ADC.ATTN_11DB, enable=None),
        stay_awake=4,
    ),
    "xiao-s3-sx1262": Pins(
        RadioPins(
            SX1262, 7, 9, 8, select=41, reset=42, busy=40, irq=39, is_irq_rtc=False, antenna=38
        ),
        sda=5,
        scl=6,
        divider=None,
        stay_awake=2,
    ),
}
