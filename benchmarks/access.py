"""Planned slots against channel sensing, for the data phase of one round.

python benchmarks/access.py PLAN

Both use the simulator's channel, the plan's tree and the profile's currents. Sensing gets its best
case: children send in a window shared by their depth, deepest first, a parent stops listening once
it has heard every child's last frame, and a node senses any frame that it could receive, or only
its preamble, as LoRa's channel activity detection is said to.
"""

import heapq
import itertools
import random
import statistics
import sys
from collections import Counter, defaultdict

import planner
from node_agent.mesh.timetable import TRIES
from planner.plans.settings import addresses, board_costs, margins_among_db
from sunmesh.simulator.channel import Channel, Transmission

ROUNDS = 200
SENSING_TRIES = 8
ROW = "{:<28}{:>18}{:>12}{:>18}{:>12}"


class Round:
    def __init__(self, plan, margin_db, seed, window_s=None, senses_whole_frames=True):
        self.costs, self.rng = board_costs(plan), random.Random(seed)
        self.window_s, self.senses_whole_frames = window_s, senses_whole_frames
        self.stations = [*plan.nodes, *plan.gateways]
        index = {getattr(s, "site", s.id): i for i, s in enumerate(self.stations)}
        self.parent = [index[node.routes[0].to] for node in plan.nodes]
        self.channel = Channel(margin_db, plan.scenario.radio, 0.1, seed)
        self.held = Counter({i: int(node.role == "sensor") for i, node in enumerate(plan.nodes)})
        self.sent, self.awake_s = [], defaultdict(list)
        self.now_s, self.deepest = 0.0, max(node.hops for node in plan.nodes)

    def run(self):
        order = itertools.count()
        events = [(0.0, next(order), self.turn(node)) for node in range(len(self.parent))]
        while events:
            self.now_s, _, turn = heapq.heappop(events)
            if (time_s := next(turn, None)) is not None:
                heapq.heappush(events, (time_s, next(order), turn))
        return self

    def turn(self, node):
        traffic, rounds, parent = self.costs.traffic, self.costs.rounds, self.parent[node]
        if self.window_s is None:
            length_s = rounds.data_slot_ms / 1000
            start_s = (rounds.slots - self.stations[node].slot) * length_s
        else:
            length_s, start_s = (
                self.window_s,
                (self.deepest - self.stations[node].hops) * self.window_s,
            )
        end_s, spread_s = start_s + length_s, (self.window_s or 0) / 4
        yield start_s + self.rng.uniform(0, spread_s)
        began_s = self.now_s
        tries, has_arrived = 0, False
        while self.held[node] and tries < (SENSING_TRIES if self.window_s else TRIES):
            count = min(self.held[node], int(traffic.bundle_bytes // traffic.unit_bytes))
            size = traffic.frame_bytes - traffic.bundle_bytes + count * traffic.unit_bytes
            if self.now_s + traffic.exchange_s(size) > end_s:
                break
            if self.window_s and self.is_busy(node):
                yield self.now_s + self.rng.uniform(0.05, 0.5)
                continue
            tries += 1
            if (yield from self.send(node, parent, traffic.airtime_s(size))):
                self.held[parent] += 0 if has_arrived else count
                has_arrived = True
                yield self.now_s + 0.04
                if (yield from self.send(parent, node, traffic.ack_s)):
                    self.held[node] -= count
                    tries, has_arrived = 0, False
                    continue
            backoff_s = self.rng.uniform(0, 0.25 * 2 ** min(tries, 3)) if self.window_s else 0
            yield self.now_s + 0.2 + backoff_s
        linger_s = (TRIES - 1) * traffic.exchange_s(traffic.frame_bytes / 2)
        waited_s = end_s if self.held[node] and self.window_s else self.now_s + linger_s
        self.awake_s[node].append((began_s, self.now_s))
        self.awake_s[parent].append((start_s - self.costs.guard_s, waited_s))

    def is_busy(self, node):
        preamble_s = self.costs.traffic.airtime_s(0) / 2
        return any(
            self.now_s < (each.end_s if self.senses_whole_frames else each.start_s + preamble_s)
            and self.channel.signal_db[each.sender][node] > 0
            for each in self.sent[-20:]
        )

    def send(self, sender, receiver, airtime_s):
        frame = Transmission(sender, self.now_s, self.now_s + airtime_s, b"")
        self.sent.append(frame)
        self.channel.add(frame)
        yield frame.end_s
        rivals = self.channel.rivals(frame)
        if receiver in rivals:
            return False
        return self.channel.receive_snr_db(sender, receiver, rivals) is not None

    def airtime_s(self, station):
        return sum(each.end_s - each.start_s for each in self.sent if each.sender == station)

    def charge_mc(self, station):
        currents = self.costs.profile.currents
        sending_ma = currents.awake_ma + currents.sending_ma(self.costs.traffic.radio.tx_power_dbm)
        charge_mc, awake_until_s = self.airtime_s(station) * sending_ma, -1e9
        for start_s, end_s in sorted(self.awake_s[station]):
            charge_mc += self.costs.rest_mc(start_s - awake_until_s)
            listened_s = max(0, end_s - max(start_s, awake_until_s))
            charge_mc += listened_s * (currents.light_sleep_ma + currents.listen_ma)
            awake_until_s = max(awake_until_s, end_s)
        return charge_mc


def main(plan_path):
    plan, survey = planner.read_plan(plan_path)
    margin_db = margins_among_db(survey, list(addresses(plan)))
    methods = {"planned slots": ()} | {
        f"sensing {what}, {window_s} s": (window_s, what == "frames")
        for what in ("frames", "preambles")
        for window_s in (10, 20, 40)
    }
    print(ROW.format("Method", "In the same round", "Collisions", "Median relay, mC", "Airtime, s"))
    for name, options in methods.items():
        rounds = [Round(plan, margin_db, seed, *options).run() for seed in range(ROUNDS)]
        nodes = len(plan.nodes)
        relays = {parent for parent in rounds[0].parent if parent < nodes}
        arrived = statistics.mean(
            sum(r.held[g] for g in range(nodes, len(r.stations))) for r in rounds
        )
        charges_mc = [statistics.mean(r.charge_mc(relay) for r in rounds) for relay in relays]
        airtime_s = max(statistics.mean(r.airtime_s(relay) for r in rounds) for relay in relays)
        print(
            ROW.format(
                name,
                f"{100 * arrived / plan.summary.sensors:.1f} %",
                f"{statistics.mean(r.channel.collisions for r in rounds):.1f}",
                f"{statistics.median(charges_mc):.0f}",
                f"{airtime_s:.2f}",
            )
        )


if __name__ == "__main__":
    main(sys.argv[1])
