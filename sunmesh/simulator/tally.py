"""What happened in a run, counted from outside the agents."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gateway.cipher import HostCipher
from node_agent.wire import records
from planner.plans.keys import Keys

_HOUR_S = 3600


@dataclass
class Tally:
    keys: Keys
    taken: dict[int, int] = field(default_factory=lambda: defaultdict(int))  # readings, by node
    latency_s: dict[tuple[int, int], float] = field(default_factory=dict)  # by node and sequence
    health: dict[int, list[tuple[int, records.Health]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    on_air_s: dict[int, list[tuple[float, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    relays: set[int] = field(default_factory=set)
    current_ma: dict[int, float] = field(default_factory=dict)
    brownouts: int = 0
    _ciphers: dict[int, HostCipher] = field(default_factory=dict)

    @property
    def readings_taken(self) -> int:
        return sum(self.taken.values())

    @property
    def readings_delivered(self) -> int:
        return len(self.latency_s)

    def deliver(self, bundle: bytes, time_s: float) -> None:
        for sealed in records.split_records(bundle) or ():
            origin = records.origin_of(sealed)
            if origin not in self._ciphers:
                self._ciphers[origin] = HostCipher(self.keys.node_key(origin))
            record = records.open_record(self._ciphers[origin], sealed)
            if record is None:
                raise RuntimeError(f"a record of node {origin} was damaged on its way")
            if record.kind == records.READING:
                self.latency_s.setdefault((origin, record.sequence), time_s - record.taken_s)
            elif health := records.unpack_health(record.payload):
                self.health[origin].append((record.taken_s, health))

    def max_duty_cycle(self) -> float:
        """The worst station's worst hour, wherever that hour starts."""
        worst_s = 0.0
        for spans in self.on_air_s.values():
            edges_s = np.array(spans).ravel()
            sent_s = np.concatenate(
                [[0], np.cumsum(np.diff(edges_s) * (np.arange(1, len(edges_s)) % 2))]
            )
            in_hour_s = np.interp(edges_s + _HOUR_S, edges_s, sent_s) - sent_s
            worst_s = max(worst_s, float(in_hour_s.max()))
        return worst_s / _HOUR_S
