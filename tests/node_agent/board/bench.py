"""Virtual boards with a scripted core. MicroPython imports this too."""

import os

from node_agent.actions import DeepSleep
from node_agent.settings import FORMAT
from sunmesh.virtual.board import VirtualBoard
from sunmesh.virtual.waiting import Module

HELTEC, T3, XIAO = BOARDS = ("heltec-v3", "lilygo-t3", "xiao-s3-sx1262")
SINK = 0xFF00
AFTER_WINDOW_MS = 36_000
HOUR_MS = 3_600_000
SETTINGS = {
    "address": 7,
    "frequency_hz": 868_100_000,
    "spreading_factor": 7,
    "bandwidth_khz": 125,
    "tx_power_dbm": 14,
    "payload_bytes": 8,
    "shunt_milliohm": 100,
    "restart_mv": 3700,
    "battery_curve_mv": [3400, 3700, 4200],
}


class Bench(VirtualBoard):
    """Keyword arguments that name settings change those; the rest go to the board."""

    def __init__(self, parent, name=HELTEC, **options):
        settings = {key: options.pop(key, value) for key, value in SETTINGS.items()}
        settings.update({"format": FORMAT, "board": name})
        folder = f"{parent}/board{len(os.listdir(str(parent)))}"
        os.mkdir(folder)
        super().__init__(folder, settings, **options)
        self.cores = []

    def install(self, script):
        """`script(boot)` is the generator that each boot runs in place of the core's."""

        def core(kind):
            def make(settings, make_cipher, boot):
                self.cores.append(Module(kind=kind, make_cipher=make_cipher, boot=boot))
                return Module(run=lambda: script(boot))

            return make

        self.modules["node_agent.node"] = Module(Node=core("node"))
        self.modules["node_agent.sink"] = Module(Sink=core("sink"))
        return self

    def perform(self, *actions):
        """Carry these out in one boot, then sleep. Gives the `(now_ms, result)` of each."""
        replies = []

        def script(boot):
            for action in actions:
                replies.append((yield action))
            yield DeepSleep(self.clock.now_ms + 2 * HOUR_MS)

        self.install(script).run(self.clock.now_ms + HOUR_MS)
        assert len(replies) == len(actions), self.printed
        return replies

    def results(self, *actions):
        return [result for _, result in self.perform(*actions)]
