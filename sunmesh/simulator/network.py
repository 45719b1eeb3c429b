"""The event loop that joins stations through the channel. A seed repeats a run."""

import heapq
import itertools
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from node_agent.settings import Settings
from planner.errors import InputError
from planner.plans.keys import Keys
from planner.plans.model import Plan
from planner.plans.settings import board_costs, board_settings
from planner.plans.survey import Survey
from sunmesh.simulator.channel import Channel, Transmission
from sunmesh.simulator.climate import node_climates
from sunmesh.simulator.conditions import Conditions
from sunmesh.simulator.hardware import Oscillator, Supply
from sunmesh.simulator.station import Station
from sunmesh.simulator.tally import Tally

MAX_NODES = 2000
_DRAIN_ROUNDS = 12
_TIMESTAMP_JITTER_S = 0.002

# Told a sink's address, the time, and the records it was handed in the round just ended.
RoundListener = Callable[[int, int, bytes], None]


class Network:
    def __init__(self, plan: Plan, survey: Survey, keys: Keys, conditions: Conditions) -> None:
        costs = board_costs(plan)
        if len(plan.nodes) > MAX_NODES:
            raise InputError(f"this plan is over the simulator's limit of {MAX_NODES:,} nodes.")
        self.tally = Tally(keys)
        self.is_sampling = True
        self.round_s = costs.traffic.round_s
        self.time_s = float(conditions.start_s)
        self._conditions = conditions
        self._events: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self._order = itertools.count()
        self._rng = random.Random(conditions.seed)
        self._handed = {gateway.address: b"" for gateway in plan.gateways}

        positions = {n.id: n.position for n in plan.nodes} | {
            g.address: g.position for g in plan.gateways
        }
        xy_m = np.array([(position.x_m, position.y_m) for position in positions.values()])
        self.channel = Channel(xy_m, plan.scenario.radio, conditions.loss, conditions.seed)
        settings = board_settings(plan, survey, keys, conditions.routing)
        end_s = conditions.day_s(conditions.days) + _DRAIN_ROUNDS * self.round_s
        climates = node_climates(plan, survey, costs.profile, conditions, end_s)
        self.stations: dict[int, Station] = {}
        for index, address in enumerate(positions):
            is_node = address in climates
            supply = (
                Supply(costs.profile.battery, climates[address], self.time_s) if is_node else None
            )
            oscillator = Oscillator(conditions.drift_ppm if is_node else 0, self._rng)
            station = Station(
                self, index, Settings(settings[address]), costs, oscillator, supply, self.time_s
            )
            self.stations[address] = station
            # Nodes are switched on one by one, at any point of a round.
            on_s = self.time_s + is_node * self._rng.uniform(0, self.round_s)
            self.at(on_s, station.power_on, on_s)
        self._by_index = list(self.stations.values())
        for node, day in conditions.deaths.items():
            self.at(conditions.day_s(day), self.stations[node].power_off, conditions.day_s(day))

    def run(self, on_round: RoundListener | None = None) -> Tally:
        """Run the conditions' days, then stop sampling and let the queues drain."""
        conditions = self._conditions
        self.run_until(conditions.day_s(conditions.days), on_round)
        for address, station in self.stations.items():
            if station.supply is not None:
                station.catch_up(self.time_s)
                self.tally.current_ma[address] = station.drawn_mc / (
                    self.time_s - conditions.start_s
                )
        self.is_sampling = False
        self.run_until(self.time_s + _DRAIN_ROUNDS * self.round_s, on_round)
        return self.tally

    def run_until(self, end_s: float, on_round: RoundListener | None = None) -> None:
        events = self._events
        while self.time_s < end_s:
            self.time_s = min((self.time_s // self.round_s + 1) * self.round_s, end_s)
            while events and events[0][0] < self.time_s:
                _, _, callback, argument = heapq.heappop(events)
                callback(argument)
            for sink, records in self._handed.items():
                if on_round is not None and self.stations[sink].agent is not None:
                    on_round(sink, int(self.time_s), records)
                self._handed[sink] = b""

    def at(self, time_s: float, callback: Callable[[Any], None], argument: Any) -> None:
        heapq.heappush(self._events, (time_s, next(self._order), callback, argument))

    def transmit(self, transmission: Transmission) -> None:
        self.channel.add(transmission)
        self.at(transmission.end_s, self._arrive, transmission)

    def deliver(self, sink: int, bundle: bytes, time_s: float) -> None:
        self.tally.deliver(bundle, time_s)
        self._handed[sink] += bundle

    def _arrive(self, transmission: Transmission) -> None:
        """Only a radio that listened from start to end can have it: none that slept or sent."""
        channel, sender = self.channel, transmission.sender
        rivals = channel.rivals(transmission)
        for receiver in channel.audience[sender]:
            station = self._by_index[receiver]
            if station.listening_since_s <= transmission.start_s:
                snr_db = channel.receive_snr_db(sender, receiver, rivals)
                if snr_db is not None:
                    station.hear(transmission, snr_db, self._rng.random() * _TIMESTAMP_JITTER_S)
