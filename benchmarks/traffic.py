"""What a plan's sinks would hand to their bridges, sealed as the nodes would seal it."""

import random
import struct
from collections import Counter
from itertools import count

from gateway.cipher import HostCipher
from node_agent.wire import records, usb
from planner.plans.settings import addresses

FIRST_S = 1_780_000_200


def reports(plan, keys, readings, is_full=True):
    """Gives (sink, time_s, records), for whole rounds until they hold that many readings.

    A sink with a backlog fills its reports. An idle one reports after each neighbour's turn.
    """
    nodes, round_s = _Nodes(plan, keys), round(plan.scenario.sensing.interval_s)
    turns = _turns(plan, is_full)
    for number in count():
        if nodes.readings >= readings:
            return
        taken_s = FIRST_S + number * round_s
        for (sink, _), members in turns.items():
            bundle = b""
            for record in (r for node in members for r in nodes.records(node, number, taken_s)):
                if len(bundle) + len(record) > usb.REPORT_RECORD_BYTES:
                    yield sink, taken_s + round_s // 2, bundle
                    bundle = b""
                bundle += record
            yield sink, taken_s + round_s // 2, bundle


def readings_in(bundle):
    """As (node, sequence)."""
    return [
        (records.origin_of(record), records.sequence_of(record))
        for record in records.split_records(bundle)
        if records.kind_of(record) == records.READING
    ]


def _turns(plan, is_full):
    """The nodes whose records reach a sink together."""
    by_site, address_of, turns = {n.site: n for n in plan.nodes}, addresses(plan), {}
    for node in plan.nodes:
        last = node
        while last.routes[0].to in by_site:
            last = by_site[last.routes[0].to]
        turn = (address_of[last.routes[0].to], 0 if is_full else last.id)
        turns.setdefault(turn, []).append(node)
    return dict(sorted(turns.items(), key=lambda item: item[0][1]))


class _Nodes:
    def __init__(self, plan, keys):
        self.readings = 0
        self._round_s, self._address_of = round(plan.scenario.sensing.interval_s), addresses(plan)
        self._ciphers = {node.id: HostCipher(keys.node_key(node.id)) for node in plan.nodes}
        self._made, self._random = Counter(), random.Random(0)

    def records(self, node, number, taken_s):
        def is_due(interval_s):
            return (number + node.id) % max(1, interval_s // self._round_s) == 0

        def seal(kind, payload):
            sequence = (1 << 24) + self._made[node.id]
            self._made[node.id] += 1
            record = records.Record(node.id, sequence, taken_s, kind, payload)
            return records.seal_record(self._ciphers[node.id], record)

        if node.role == "sensor":
            self.readings += 1
            figures = (self._random.randrange(*r) for r in ((-500, 3500), (9000,), (9800, 10300)))
            yield seal(records.READING, struct.pack(">hHHH", *figures, 0xFFFF))
        if is_due(records.HEALTH_INTERVAL_S):
            yield seal(records.HEALTH, records.pack_health(self._health(node)))
        if is_due(records.STATUS_INTERVAL_S):
            yield seal(records.STATUS, records.pack_status(records.Status(1 << 24, *[0] * 11)))

    def _health(self, node):
        draw_uw, budget_uw = round(1e6 * node.power_w), round(1e6 * node.budget_w)
        return records.Health(*[0] * len(records.Health._fields))._replace(
            temp_deci_c=self._random.randrange(100, 250),
            battery_mv=self._random.randrange(3950, 4100),
            harvest_uw=2 * budget_uw,
            draw_uw=draw_uw,
            budget_uw=budget_uw,
            margin_uw=budget_uw - draw_uw,
            ageing_margin_mw=100,
            parent=self._address_of[node.routes[0].to],
            hops=node.hops,
        )
