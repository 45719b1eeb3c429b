"""Stand-ins for the modules that the firmware imports, bound to one processor."""

import gc
import sys

from sunmesh.virtual import peripherals
from sunmesh.virtual.halts import Reset, require
from sunmesh.virtual.processor import DEEP_SLEEP, HARD_RESET, POWER_ON, SOFT_RESET, WATCHDOG
from sunmesh.virtual.waiting import Module, select_module, time_module
from sunmesh.virtual.wiring import is_rtc_pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sunmesh.virtual.processor import Processor


def stand_ins(cpu: "Processor") -> "dict[str, Any]":
    modules = hardware_modules(cpu) | {"time": time_module(cpu), "sys": _sys(cpu)}
    modules["select"] = select_module(cpu, modules["sys"].stdin)
    if sys.implementation.name != "micropython":
        from sunmesh.virtual import cpython

        modules["cryptolib"] = Module(aes=cpython.Aes)
        modules["gc"] = Module(gc, collect=lambda: None, threshold=lambda _: None)
    return modules


def hardware_modules(cpu: "Processor") -> "dict[str, Module]":
    return {"machine": _machine(cpu), "esp32": _esp32(cpu)}


def _bind(base: "Any", cpu: "Processor") -> type:
    def initialise(self: object, *arguments: "Any", **options: "Any") -> None:
        base.__init__(self, cpu, *arguments, **options)

    return type(base.__name__, (base,), {"__init__": initialise})


def _machine(cpu: "Processor") -> Module:
    def reset() -> None:
        raise Reset(HARD_RESET)

    names = ("Pin", "SPI", "I2C", "ADC", "WDT", "RTC")
    return Module(
        lightsleep=lambda duration_ms=0: cpu.light_sleep(duration_ms),
        deepsleep=lambda duration_ms=0: cpu.deep_sleep(duration_ms),
        reset=reset,
        reset_cause=lambda: cpu.cause,
        unique_id=lambda: cpu.unique_id,
        PWRON_RESET=POWER_ON,
        HARD_RESET=HARD_RESET,
        WDT_RESET=WATCHDOG,
        DEEPSLEEP_RESET=DEEP_SLEEP,
        SOFT_RESET=SOFT_RESET,
        **{name: _bind(getattr(peripherals, name), cpu) for name in names},
    )


def _esp32(cpu: "Processor") -> Module:
    wiring = cpu.circuit.wiring

    def wake_on_ext0(pin: "peripherals.Pin | None", level: bool) -> None:
        require(level, "only waking on a high level is modelled")
        if pin is not None and not is_rtc_pin(wiring, pin.number):
            raise ValueError("invalid pin")
        cpu.ext0_pin = None if pin is None else pin.number

    def wake_on_gpio(pins: "list[peripherals.Pin]", level: bool) -> None:
        require(level, "only waking on a high level is modelled")
        cpu.gpio_wake_pins = [pin.number for pin in pins]

    def gpio_deep_sleep_hold(is_on: bool) -> None:
        cpu.holds_all_pins = is_on

    thermometer = "mcu_temperature" if wiring.is_s3 else "raw_temperature"
    return Module(
        WAKEUP_ANY_HIGH=True,
        wake_on_ext0=wake_on_ext0,
        wake_on_gpio=wake_on_gpio,
        gpio_deep_sleep_hold=gpio_deep_sleep_hold,
        **{thermometer: lambda: cpu.die_temp_c if wiring.is_s3 else 128},
    )


def _sys(cpu: "Processor") -> Module:
    def read(size_bytes: int) -> bytes:
        require(size_bytes <= len(cpu.typed), "a read of the USB port that would block")
        text, cpu.typed = bytes(cpu.typed[:size_bytes]), cpu.typed[size_bytes:]
        return text

    def print_exception(error: BaseException, file: "Any" = None) -> None:
        (stdout if file is None else file).write(_describe(error))

    stdout = Module(
        write=lambda text: cpu.printed.extend(text.encode()),
        buffer=Module(write=lambda data: cpu.printed.extend(data)),
    )
    stdin = Module(buffer=Module(read=read))
    return Module(sys, stdin=stdin, stdout=stdout, print_exception=print_exception)


def _describe(error: BaseException) -> str:
    if sys.implementation.name != "micropython":
        from sunmesh.virtual import cpython

        return cpython.describe(error)
    import io

    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    return text.getvalue()
