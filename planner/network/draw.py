"""What a round costs a board, in charge above deep sleep. It follows the agent step by step."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from node_agent.mesh.timetable import TRIES, TURNAROUND_MS
from node_agent.wire import frames, records
from planner.arrays import Bools, Floats, Ints
from planner.models.profile import BoardProfile
from planner.network.rounds import Rounds
from planner.network.traffic import Traffic


@dataclass(frozen=True)
class Tree:
    """The nodes, followed by the gateways, whose parent is -1."""

    heard: Ints  # how many other stations each one hears
    parent: Ints
    hops: Ints
    slot: Ints
    is_sensor: Bools


@dataclass(frozen=True)
class Costs:
    """Each part of a round, in millicoulombs."""

    profile: BoardProfile
    traffic: Traffic
    rounds: Rounds

    def to_watts(self, round_mc: float) -> float:
        return round_mc / self.traffic.round_s * self.profile.battery.nominal_v / 1000

    @property
    def guard_s(self) -> float:
        return self.rounds.timetable().guard_ms / 1000

    def rest_mc(self, gap_s: float) -> float:
        """A wait is spent in light sleep, or in deep sleep and a boot if that is cheaper."""
        currents = self.profile.currents
        boot_mc = currents.wake_mc - currents.wake_s * currents.deep_sleep_ma
        return min(max(gap_s, 0) * self._above_sleep_ma(currents.light_sleep_ma), boot_mc)

    def beacons_mc(self, heard: float) -> float:
        """Listening through the beacons, sending one, sampling, and the round's deep sleep."""
        currents = self.profile.currents
        listen_s = self.guard_s + self.rounds.timetable().beacons_end_ms / 1000
        return (
            self.traffic.round_s * currents.deep_sleep_ma
            + self._listen_mc(listen_s, heard)
            + self._send_mc(self.traffic.beacon_s)
            + currents.sense_s * self._above_sleep_ma(currents.awake_ma)
        )

    def send_mc(self, size_bytes: float, tries: float | None = None) -> float:
        """One data frame, until it is acknowledged: by default, at the expected loss."""
        traffic = self.traffic
        tries = traffic.tries if tries is None else tries
        answered_s = traffic.ack_s + 2 * self.profile.currents.frame_s
        unanswered_s = traffic.answer_s + TURNAROUND_MS / 1000
        return tries * self._send_mc(traffic.airtime_s(size_bytes)) + self._listen_mc(
            answered_s + (tries - 1) * unanswered_s, 1
        )

    def receive_mc(self, size_bytes: float, counts: tuple[float, float] | None = None) -> float:
        """`counts` are how often the frame is sent, and how often it arrives."""
        traffic = self.traffic
        tries, acks = counts or (traffic.tries, traffic.acks)
        listen_s = tries * (traffic.airtime_s(size_bytes) + 3 * self.profile.currents.frame_s)
        return self._listen_mc(listen_s, acks) + acks * self._send_mc(traffic.ack_s)

    @property
    def hop_w(self) -> float:
        """To send and receive one sensor's data."""
        full = self.traffic.frame_bytes
        return self.to_watts(
            self.traffic.unit_frames * (self.send_mc(full) + self.receive_mc(full))
        )

    def guest_mc(self) -> float:
        """Waking for a slot anywhere in the round, and listening until another has its data."""
        traffic, rounds = self.traffic, self.rounds
        # Of two slots drawn at random, the second is on average this much after the first.
        later_s = rounds.slots * rounds.data_slot_ms / 1000 / 6
        patience_s = TRIES * traffic.exchange_s(traffic.frame_bytes)
        heard_s = self.guard_s + traffic.exchange_s(frames.OVERHEAD_BYTES + traffic.unit_bytes)
        listen_s = heard_s + traffic.radio.expected_loss * patience_s
        return self.rest_mc(later_s) + self._listen_mc(listen_s, 2)

    def child_mc(self, last_frame_bytes: float) -> float:
        """Waiting for a child's first frame, and for repeats of its last."""
        linger_s = (TRIES - 1) * self.traffic.exchange_s(last_frame_bytes)
        return self._listen_mc(self.guard_s + linger_s, 0)

    def _listen_mc(self, duration_s: float, frames_heard: float) -> float:
        currents = self.profile.currents
        awake_mc = frames_heard * currents.frame_s * (currents.awake_ma - currents.light_sleep_ma)
        listen_ma = self._above_sleep_ma(currents.light_sleep_ma + currents.listen_ma)
        return duration_s * listen_ma + awake_mc

    def _send_mc(self, airtime_s: float) -> float:
        currents = self.profile.currents
        radio_mc = airtime_s * currents.sending_ma(self.traffic.radio.tx_power_dbm)
        return radio_mc + (airtime_s + currents.frame_s) * self._above_sleep_ma(currents.awake_ma)

    def _above_sleep_ma(self, current_ma: float) -> float:
        return current_ma - self.profile.currents.deep_sleep_ma


def predict_power_w(costs: Costs, tree: Tree) -> Floats:
    """Each node's mean draw on the planned routes, at the scenario's expected loss."""
    traffic, timetable = costs.traffic, costs.rounds.timetable()
    nodes = np.flatnonzero(tree.parent >= 0)
    round_mc = np.zeros(len(tree.parent))
    round_mc[nodes] = [
        costs.beacons_mc(count * (1 - traffic.radio.expected_loss)) for count in tree.heard[nodes]
    ]
    turns: list[list[tuple[float, float]]] = [
        [(0, timetable.beacons_end_ms / 1000), (traffic.round_s, traffic.round_s)] for _ in round_mc
    ]

    sent_bytes = _sent_bytes(traffic, tree)
    for node in nodes:
        parent = tree.parent[node]
        # Rounds differ, because nodes take turns to report their health.
        loads, counts = np.unique(sent_bytes[node], return_counts=True)
        busy_s = 0.0
        for load_bytes, share in zip(loads, counts / counts.sum(), strict=True):
            sizes = frame_sizes(traffic, load_bytes)
            round_mc[node] += share * sum(map(costs.send_mc, sizes))
            round_mc[parent] += share * (
                sum(map(costs.receive_mc, sizes)) + costs.child_mc(sizes[-1])
            )
            busy_s += share * traffic.tries * sum(map(traffic.airtime_s, sizes))
        start_s = timetable.data_ms(int(tree.slot[node])) / 1000
        for station in (node, parent):
            turns[station].append((start_s, start_s + busy_s))
    for node in nodes:
        gaps_s = (start_s - end_s for (_, end_s), (start_s, _) in pairwise(sorted(turns[node])))
        round_mc[node] += sum(map(costs.rest_mc, gaps_s))
    return np.array([costs.to_watts(charge_mc) for charge_mc in round_mc[nodes]])


def _sent_bytes(traffic: Traffic, tree: Tree) -> Floats:
    """By station, and by round of the cycle in which every node reports its status once."""
    phase = np.arange(traffic.status_rounds) + np.arange(1, len(tree.parent) + 1)[:, None]
    sent = (
        tree.is_sensor[:, None] * float(traffic.reading_bytes)
        + (phase % traffic.health_rounds == 0) * records.HEALTH_BYTES
        + (phase % traffic.status_rounds == 0) * records.STATUS_BYTES
    )
    for station in np.argsort(-tree.hops, kind="stable"):
        if tree.parent[station] >= 0:
            sent[tree.parent[station]] += sent[station]
    return np.asarray(sent)


def frame_sizes(traffic: Traffic, load_bytes: float) -> list[float]:
    full_bytes = max(traffic.bundle_bytes - traffic.reading_bytes / 2, traffic.reading_bytes)
    count = 1 if load_bytes <= traffic.bundle_bytes else math.ceil(load_bytes / full_bytes)
    last_bytes = load_bytes - (count - 1) * full_bytes
    return [frames.OVERHEAD_BYTES + size for size in [full_bytes] * (count - 1) + [last_bytes]]
