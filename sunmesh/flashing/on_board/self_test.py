"""Tries the radio and the sensors through the agent that is on the board."""

import binascii

from node_agent.board.hardware import Hardware
from node_agent.board.instruments import Instruments
from node_agent.board.port import RadioPort
from node_agent.board.radio import make_driver
from node_agent.drivers.deadline import ChipError, wait_for
from node_agent.drivers.lora import Tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAST_DBM = -9  # so that a board with no antenna comes to no harm
_LONGEST_FRAME_MS = 2000


def try_radio() -> "str | None":
    """Gives what is wrong, if anything. The frame is no version of ours, and takes no nonce."""
    hardware = Hardware("/sunmesh")
    settings, port = hardware.settings, RadioPort(hardware.pins.radio)
    tuning = Tuning(
        settings.frequency_hz, settings.spreading_factor, settings.bandwidth_khz, _LEAST_DBM
    )
    chip = make_driver(hardware.pins.radio, tuning, port)
    try:
        port.power_antenna(True)
        chip.start()
        chip.load(b"\x00")
        chip.transmit()
        wait_for(port.irq.value, _LONGEST_FRAME_MS, "its interrupt line did not rise")
        chip.confirm_sent()
        chip.sleep()
    except ChipError as error:
        return str(error)
    finally:
        port.power_antenna(False)
    return None


def try_sensors() -> "list[Any]":
    """The fields of a `Sample`."""
    hardware = Hardware("/sunmesh")
    instruments = Instruments(hardware.i2c, hardware.pins.divider, hardware.settings)
    if hasattr(hardware.settings, "watch_needs"):
        instruments.switch(True)
    fields = instruments.sample(getattr(hardware.settings, "is_sensor", False))
    return [binascii.hexlify(one).decode() if isinstance(one, bytes) else one for one in fields]
