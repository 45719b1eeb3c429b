"""From each link's share of its sender's data, to every node's load and draw."""

from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.placement.compiled import compiled, inlined
from sunmesh.lifetime.mesh import Mesh
from sunmesh.lifetime.tariff import (
    RECEIVE,
    RECEIVE_ACK,
    RECEIVE_TRY,
    SEND,
    SEND_TRY,
    Radios,
    Tariff,
)


class Losses(NamedTuple):
    """By link. A frame is sent until both it and its answer have arrived."""

    tries: Floats
    acks: Floats  # how often it arrives, and is answered


class Flows(NamedTuple):
    """By node."""

    draw_w: Floats
    load: Floats
    delivered: Floats  # the share of its data that reaches a gateway


def losses_of(mesh: Mesh, radios: Radios, interference: Floats) -> Losses:
    """`interference` has the stations as its last axis."""
    acks = 1 / (radios.arrival * (1 - interference.take(mesh.source, axis=-1)))
    return Losses(
        acks / (radios.arrival * (1 - interference.take(mesh.destination, axis=-1))), acks
    )


def flows_of(tariff: Tariff, losses: Losses, share: Floats) -> Flows:
    flows = Flows(*np.empty((3, len(tariff.base_w))))
    carry(tariff, losses, share, flows, np.empty((2, len(tariff.base_w)), np.int64))
    return flows


@compiled
def carry(tariff: Tariff, losses: Losses, share: Floats, flows: Flows, scratch: Any) -> None:
    """Fills `flows`. A node whose data cannot arrive sends none."""
    count, order = len(tariff.base_w), scratch[0]
    ordered = _children_first(tariff, share, order, scratch[1])
    for node in range(count):
        flows.draw_w[node] = tariff.base_w[node] + rest_w(tariff, share, node)
        flows.load[node], flows.delivered[node] = tariff.own_load[node], 0.0
    for place in range(ordered - 1, -1, -1):
        node = order[place]
        for link in range(tariff.first_link[node], tariff.first_link[node + 1]):
            parent = tariff.destination[link]
            flows.delivered[node] += share[link] * (
                flows.delivered[parent] if parent < count else 1.0
            )
    for place in range(ordered):
        node = order[place]
        for link in range(tariff.first_link[node], tariff.first_link[node + 1]):
            parent = tariff.destination[link]
            if share[link] > 0 and (parent >= count or flows.delivered[parent] > 0):
                send_w, receive_w = link_w(tariff, losses, link, flows.load[node])
                flows.draw_w[node] += share[link] * send_w
                if parent < count:
                    flows.draw_w[parent] += share[link] * receive_w
                    flows.load[parent] += share[link] * flows.load[node]


@inlined
def link_w(tariff: Tariff, losses: Losses, link: int, load: float) -> tuple[float, float]:
    """What the sender spends, and what the receiver does."""
    whole = min(max(int(load), 0), len(tariff.table_w) - 2)
    tries, acks = losses.tries[link], losses.acks[link]
    send_w, receive_w = tries * tariff.amplifier_w[link] * load, 0.0
    for row, weight in ((whole, whole + 1 - load), (whole + 1, load - whole)):
        table = tariff.table_w
        send_w += weight * (table[row, SEND] + tries * table[row, SEND_TRY])
        receive_w += weight * (
            table[row, RECEIVE] + tries * table[row, RECEIVE_TRY] + acks * table[row, RECEIVE_ACK]
        )
    return send_w, receive_w


@inlined
def rest_w(tariff: Tariff, share: Floats, node: int) -> float:
    """The waits between its turns: each in light sleep, or in deep sleep if a boot costs less."""
    total_w, since_s = 0.0, tariff.first_rest_s
    for wake in range(tariff.first_wake[node], tariff.first_wake[node + 1]):
        if tariff.wake_link[wake] < 0 or share[tariff.wake_link[wake]] > 0:
            gap_s, since_s = tariff.wake_s[wake] - since_s, tariff.wake_s[wake]
            total_w += min(gap_s * tariff.light_sleep_w_per_s, tariff.boot_w)
    last_w = min((tariff.round_s - since_s) * tariff.light_sleep_w_per_s, tariff.boot_w)
    return float(total_w + last_w)


@inlined
def _children_first(tariff: Tariff, share: Floats, order: Any, waiting: Any) -> int:
    """Fills `order`, and gives its length. Nodes on a loop are left out."""
    count, ordered = len(order), 0
    for node in range(count):
        waiting[node] = 0
    for link in range(len(share)):
        if share[link] > 0 and tariff.destination[link] < count:
            waiting[tariff.destination[link]] += 1
    for node in range(count):
        if not waiting[node]:
            order[ordered], ordered = node, ordered + 1
    place = 0
    while place < ordered:
        node, place = order[place], place + 1
        for link in range(tariff.first_link[node], tariff.first_link[node + 1]):
            parent = tariff.destination[link]
            if share[link] > 0 and parent < count:
                waiting[parent] -= 1
                if not waiting[parent]:
                    order[ordered], ordered = parent, ordered + 1
    return ordered
