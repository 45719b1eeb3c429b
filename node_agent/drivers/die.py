"""The processor's own temperature."""

import esp32


def read_temp_deci_c() -> "int | None":
    """None on the original ESP32.

    Its sensor is off by an unknown amount, different for each chip. A wrong temperature would
    raise false alerts and steer routes, whereas a missing one is known to be missing.
    """
    return 10 * esp32.mcu_temperature() if hasattr(esp32, "mcu_temperature") else None
