"""A board as its settings describe it, with the parts that every boot needs."""

import json
import time

from machine import I2C, Pin

from node_agent.board import battery
from node_agent.board.clock import Clock
from node_agent.board.files import Files
from node_agent.board.pins import BOARDS
from node_agent.board.watchdog import Watchdog
from node_agent.settings import FIRST_SINK, Settings

_I2C_HZ = 100_000
_NUMBERS = (
    "address",
    "frequency_hz",
    "spreading_factor",
    "bandwidth_khz",
    "tx_power_dbm",
    "payload_bytes",
    "shunt_milliohm",
    "restart_mv",
)


class SettingsError(Exception):
    """The settings are missing or damaged."""


class Hardware:
    def __init__(self, folder: str) -> None:
        self.settings = _read_settings(folder + "/settings.json")
        self.is_sink = self.settings.address >= FIRST_SINK
        self.pins = BOARDS[self.settings.board]
        self.files = Files(folder + "/state")
        self.clock = Clock()
        self.watchdog = Watchdog()
        self.i2c = I2C(0, sda=Pin(self.pins.sda), scl=Pin(self.pins.scl), freq=_I2C_HZ)

    def battery_mv(self) -> "int | None":
        return battery.read_mv(self.i2c, self.pins.divider)

    def is_told_to_stay_awake(self) -> bool:
        pin = Pin(self.pins.stay_awake, Pin.IN, Pin.PULL_UP)
        time.sleep_us(200)  # the pull-up is weak, and there may be a wire to charge
        return not pin.value()


def _read_settings(path: str) -> Settings:
    try:
        with open(path) as file:
            settings = Settings(json.load(file))
        if settings.board not in BOARDS:
            raise ValueError(f"there is no board called {settings.board}")
        numbers = [getattr(settings, name) for name in _NUMBERS] + [settings.battery_curve_mv[0]]
        if not all(isinstance(number, int) for number in numbers):
            raise ValueError("a figure is not a whole number")
    except (OSError, ValueError, AttributeError, LookupError, TypeError) as error:
        raise SettingsError(f"cannot use {path} ({error})") from None
    return settings
