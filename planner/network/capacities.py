"""What limits a node, in the linear form that placement works with."""

import numpy as np

from node_agent.mesh.neighbours import MAX_NEIGHBOURS, MAX_SINK_NEIGHBOURS
from node_agent.mesh.queue import RELAY_BYTES
from node_agent.wire import frames
from planner.arrays import Floats
from planner.inputs.scenario import Sensing
from planner.models.profile import PaperPower
from planner.network.draw import Costs
from planner.network.rounds import legal_airtime_s, slot_use_s
from planner.placement.problem import Capacity, Links

# A quarter of the neighbour table and of the queue stays free, for other parents and for backlog.
_PLANNED_SHARE = 0.75


def paper_capacities(
    power: PaperPower, sensing: Sensing, links: Links, budget_w: Floats, gateways: int
) -> tuple[Capacity, ...]:
    """Yu et al. (2023), equation 11."""
    sample_bytes = sensing.payload_bytes or power.sample_bytes
    on_air = sample_bytes / power.link_bytes_per_s / sensing.interval_s
    transmit_w = power.transmit_w + power.amplifier_w * links.length_m**power.path_loss_exponent
    capacity = Capacity(
        "power",
        "W",
        limit=np.concatenate([budget_w, np.full(gateways, np.inf)]),
        base=power.sleep_w,
        sensing=power.sample_j / sensing.interval_s,
        receive=power.receive_w * on_air,
        send=transmit_w * on_air,
    )
    return (capacity,)


def board_capacities(
    costs: Costs, links: Links, budget_w: Floats, gateways: int
) -> tuple[Capacity, ...]:
    """Upper bounds that hold whatever slot a node is given.

    A flow is so many full frames, plus one more for the remainder. Every wait between turns
    is charged as the longest could be.
    """
    traffic, rounds = costs.traffic, costs.rounds
    full, unit = traffic.frame_bytes, traffic.unit_frames
    # Full frames already pay for the remainder's bytes, but not for its preamble and header.
    rest = frames.OVERHEAD_BYTES + 4
    wait_mc = costs.rest_mc(traffic.round_s)

    def limit(of_nodes: Floats | float, of_gateways: float = np.inf) -> Floats:
        nodes = np.broadcast_to(of_nodes, len(budget_w))
        return np.concatenate([nodes, np.full(gateways, of_gateways)])

    def on_every_link(amount: float) -> Floats:
        return np.broadcast_to(amount, len(links))

    airtime_s = legal_airtime_s(traffic)
    slot_fixed_s, slot_unit_s = slot_use_s(traffic)
    return (
        Capacity(
            "power",
            "W",
            limit(budget_w),
            base=costs.to_watts(costs.beacons_mc(rounds.slots) + 2 * wait_mc + costs.send_mc(rest)),
            sensing=0.0,
            receive=costs.to_watts(unit * costs.receive_mc(full)),
            send=on_every_link(costs.to_watts(unit * costs.send_mc(full))),
            per_child=costs.to_watts(wait_mc + costs.child_mc(full) + costs.receive_mc(rest)),
        ),
        Capacity(
            "legal airtime",
            "s a round",
            limit(airtime_s, airtime_s - traffic.beacon_s),
            base=traffic.beacon_s + traffic.tries * traffic.airtime_s(rest),
            sensing=0.0,
            receive=unit * traffic.acks * traffic.ack_s,
            send=on_every_link(unit * traffic.tries * traffic.airtime_s(full)),
            per_child=traffic.acks * traffic.ack_s,
        ),
        Capacity(
            "slot length",
            "s",
            limit(rounds.data_slot_ms / 1000),
            base=slot_fixed_s,
            sensing=0.0,
            receive=0.0,
            send=on_every_link(slot_unit_s),
        ),
        Capacity(
            "queue",
            "bytes",
            limit(_PLANNED_SHARE * RELAY_BYTES),
            base=0.0,
            sensing=0.0,
            receive=traffic.unit_bytes,
            send=on_every_link(0.0),
        ),
        Capacity(
            "neighbour table",
            "children",
            limit(_PLANNED_SHARE * MAX_NEIGHBOURS, _PLANNED_SHARE * MAX_SINK_NEIGHBOURS),
            base=0.0,
            sensing=0.0,
            receive=0.0,
            send=on_every_link(0.0),
            per_child=1.0,
        ),
    )
