"""So that a bench's boards need no sensors. A file stands for the switch on one's power."""

import os

_OFF = "/sensor_is_off"


class Sensor:
    def __init__(self, i2c):
        pass

    def watch(self, is_on):
        open(_OFF, "w").close()
        if is_on:
            os.remove(_OFF)

    def read(self):
        return b"off" if _OFF[1:] in os.listdir("/") else b"bench"
