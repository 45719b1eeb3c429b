"""So that a bench's boards need no sensors."""


class Sensor:
    def __init__(self, i2c):
        pass

    def read(self):
        return b"bench"
