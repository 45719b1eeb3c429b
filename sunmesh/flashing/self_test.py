"""Whether a board's radio and sensors work, and what the sensors read."""

from typing import Any

from node_agent.actions import Sample
from sunmesh.flashing.boards import BoardError
from sunmesh.flashing.repl import Overdue, Repl

_SENSORS_S = 20  # the agent's watchdog allows no longer


def check_radio(repl: Repl, kind: str) -> None:
    repl.define("self_test")
    if fault := repl.call("try_radio"):
        raise BoardError(
            f"{repl.port}: the radio is not answering ({fault}). Check that this board is a {kind} "
            "and that its radio is seated; name another kind with --board. Then run this again."
        )


def take_sample(repl: Repl) -> Sample:
    repl.define("self_test")
    try:
        sample = Sample(*repl.call("try_sensors", limit_s=_SENSORS_S))
    except Overdue:
        raise Overdue(
            f"{repl.port}: reading the sensors took over {_SENSORS_S:g} s. Mend the board's "
            "sensor.py, or check the I2C wiring, and run this again."
        ) from None
    return sample._replace(reading=sample.reading and bytes.fromhex(sample.reading))


def show_sample(sample: Sample) -> dict[str, Any]:
    def scaled(value: int | None, divisor: int) -> float | None:
        return None if value is None else value / divisor

    return {
        "battery_v": scaled(sample.battery_mv, 1000),
        "temp_c": scaled(sample.temp_deci_c, 10),
        "is_die_temp": sample.is_die_temp,
        "harvest_w": scaled(sample.harvest_uw, 1_000_000),
        "reading": sample.reading.hex() if sample.reading else None,
    }


def sample_warnings(sample: Sample, settings: dict[str, Any]) -> list[str]:
    """What is not fitted yet may be by the time that the node goes out, so none is an error."""
    if "is_sensor" not in settings:
        return []
    warnings = []
    if settings["is_sensor"] and sample.reading is None:
        warnings.append(
            "no sensor gave a reading, so this node will send none. Check the I2C wiring, "
            "or your sensor.py."
        )
    if sample.battery_mv is None:
        warnings.append(
            "no battery was measured, so this node cannot spare a flat one. Connect it; "
            "a XIAO also needs a MAX17048."
        )
    elif sample.battery_mv < settings["restart_mv"]:
        warnings.append(
            f"the battery is at {sample.battery_mv / 1000:.2f} V. After a power cut the node waits "
            f"for {settings['restart_mv'] / 1000:.2f} V, so charge it."
        )
    return warnings
