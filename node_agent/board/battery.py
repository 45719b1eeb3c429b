"""The battery's voltage: all that most boots measure."""

from node_agent.drivers import adc, max17048
from node_agent.drivers.deadline import ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from machine import I2C

    Figure = TypeVar("Figure")

# No ESP32 runs on less, so a lower reading means USB power and no battery.
_PLAUSIBLE_MV = 2000


def attempt(read: "Callable[..., Figure]", *arguments: "Any") -> "Figure | None":
    """None if the part is absent or fails."""
    try:
        return read(*arguments)
    except (OSError, ChipError):
        return None


def read_mv(i2c: "I2C", divider: "adc.Divider | None") -> "int | None":
    battery_mv = attempt(max17048.read_cell_mv, i2c) or 0
    if battery_mv < _PLAUSIBLE_MV and divider is not None:
        battery_mv = attempt(adc.read_battery_mv, divider) or 0
    return battery_mv if battery_mv >= _PLAUSIBLE_MV else None
