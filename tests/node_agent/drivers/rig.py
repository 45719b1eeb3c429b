"""Drivers wired to a virtual board's chips, with no runner above them."""

from importlib import import_module


def load(board, *names):
    """Driver modules that stay bound to this board."""
    with board:
        return [import_module(f"node_agent.drivers.{name}") for name in names]


def i2c_bus(board):
    machine, gpio = board.modules["machine"], board.circuit.wiring.gpio
    return machine.I2C(0, machine.Pin(gpio["sda"]), machine.Pin(gpio["scl"]), 400_000)


class RadioRig:
    def __init__(self, board):
        machine, gpio = board.modules["machine"], board.circuit.wiring.gpio
        lora, deadline, sx1262, sx1276 = load(board, "lora", "deadline", "sx1262", "sx1276")
        pin = {signal: machine.Pin(number, machine.Pin.IN) for signal, number in gpio.items()}
        for signal in ("cs", "rst"):
            pin[signal].init(machine.Pin.OUT, value=1)
        spi = machine.SPI(1, 2_000_000, sck=pin["sck"], mosi=pin["mosi"], miso=pin["miso"])
        tuning = lora.Tuning(*board.channel()[:3], board.settings["tx_power_dbm"])
        self.board = board
        self.model = board.radio
        self.error = deadline.ChipError
        self.bus = lora.Bus(spi, pin["cs"], pin["rst"])
        if "busy" in pin:
            self.chip = sx1262.Sx1262(self.bus, pin["busy"], tuning)
        else:
            self.chip = sx1276.Sx1276(self.bus, tuning)

    def send(self, frame):
        self.chip.load(frame)
        self.chip.transmit()
        self.board.clock.now_us = self.model.sent[-1].end_us
        self.chip.confirm_sent()
        return self.model.sent[-1]
