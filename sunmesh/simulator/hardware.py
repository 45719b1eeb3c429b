"""The physical side of a simulated node: its drifting clock, its battery, and its sensors."""

import random
import struct
from bisect import bisect

import numpy as np

from node_agent.actions import Sample
from planner.models.profile import Battery
from sunmesh.simulator.climate import Climate

# An RC oscillator's rate follows its temperature. This is the most, over the drift's own limit.
_DRIFT_SHARE_PER_K = 0.01
START_CHARGE = 0.9
# Below the firmware's cut-off a cell still has a little. The board stops when that is gone too,
# and starts again as soon as any is back: all hysteresis is the firmware's.
_BROWN_OUT_DROP_V = 0.3
_BATTERY_NOISE_MV = 5


class Oscillator:
    """Turns true seconds into a board's own milliseconds, and back."""

    def __init__(self, limit_ppm: float, rng: random.Random) -> None:
        self._limit_ppm = limit_ppm
        self._ppm_at_25_c = rng.uniform(-limit_ppm, limit_ppm)
        self._ppm_per_k = rng.uniform(-limit_ppm, limit_ppm) * _DRIFT_SHARE_PER_K
        self._anchor_s = self._anchor_ms = 0.0
        self._ms_per_s = 1000.0

    def restart(self, time_s: float) -> None:
        self._anchor_s, self._anchor_ms = time_s, 0.0

    def follow(self, time_s: float, temp_c: float) -> None:
        self._anchor_ms += (time_s - self._anchor_s) * self._ms_per_s
        self._anchor_s = time_s
        ppm = self._ppm_at_25_c + self._ppm_per_k * (temp_c - 25)
        self._ms_per_s = 1000 + min(max(ppm, -self._limit_ppm), self._limit_ppm) / 1000

    def local_ms(self, time_s: float) -> int:
        return round(self._anchor_ms + (time_s - self._anchor_s) * self._ms_per_s)

    def true_s(self, local_ms: int) -> float:
        return self._anchor_s + (local_ms - self._anchor_ms) / self._ms_per_s


class Supply:
    """A battery behind a charger that throttles when it is full."""

    def __init__(self, battery: Battery, climate: Climate, time_s: float) -> None:
        self.climate = climate
        self._battery = battery
        self._capacity_j = battery.usable_j
        self._empty_j = self._capacity_j * min(1 - 1 / battery.usable_share, -0.01)
        steps_j: list[float] = np.linspace(0, self._capacity_j, len(battery.curve_v)).tolist()
        self._curve_j = [self._empty_j, *steps_j]
        self._curve_v = [battery.curve_v[0] - _BROWN_OUT_DROP_V, *battery.curve_v]
        self.sunlight = 1.0  # the share of the weather's that reaches the panel
        self.stored_j = START_CHARGE * self._capacity_j
        self._settled_s, self._settled_mc = time_s, 0.0
        self.accepted_w = 0.0

    def settle(self, time_s: float, drawn_mc: float) -> None:
        """Bring the battery up to date, given all the charge that the board has ever drawn."""
        elapsed_s = time_s - self._settled_s
        if elapsed_s < 60:
            return
        drawn_j = (drawn_mc - self._settled_mc) * self._battery.nominal_v / 1000
        offered_j = self.sunlight * self.climate.offered_between_j(self._settled_s, time_s)
        stored_j = self.stored_j + offered_j - drawn_j
        self.stored_j = min(max(stored_j, self._empty_j), self._capacity_j)
        self.accepted_w = self.sunlight * self.climate.offered_between_j(time_s - 1, time_s)
        if self.stored_j == self._capacity_j:
            self.accepted_w = min(self.accepted_w, drawn_j / elapsed_s)
        self._settled_s, self._settled_mc = time_s, drawn_mc

    @property
    def volts(self) -> float:
        # Not NumPy's interp, which at every boot would hand the interpreter to another thread.
        curve_j, curve_v = self._curve_j, self._curve_v
        high = bisect(curve_j, self.stored_j, 1, len(curve_j) - 1)
        part = (self.stored_j - curve_j[high - 1]) / (curve_j[high] - curve_j[high - 1])
        return curve_v[high - 1] + part * (curve_v[high] - curve_v[high - 1])

    @property
    def is_alive(self) -> bool:
        return self.stored_j > self._empty_j


class Sensors:
    """`failed` holds the names of the `Sample` fields that give nothing."""

    def __init__(self, supply: Supply, reading_bytes: int, rng: random.Random) -> None:
        self._rng = rng
        self.failed: set[str] = set()
        self.delay_s = 0.0  # that the user's sensor takes, beyond the profile's
        self.supply = supply
        self._reading_bytes = reading_bytes

    def battery_mv(self) -> int | None:
        if "battery_mv" in self.failed:
            return None
        return round(1000 * self.supply.volts + self._rng.gauss(0, _BATTERY_NOISE_MV))

    def sample(self, time_s: float, with_reading: bool) -> Sample:
        """The default reading of a thermometer alone, padded or cut to the plan's size."""
        temp_c, size = self.supply.climate.temp_c(time_s), self._reading_bytes
        reading = struct.pack(">h", round(100 * temp_c)).ljust(size, b"\xff")[:size]
        sample = Sample(
            round(10 * temp_c),
            self.battery_mv(),
            round(1e6 * self.supply.accepted_w),
            reading if with_reading else None,
            False,
        )
        return sample._replace(**dict.fromkeys(self.failed))
