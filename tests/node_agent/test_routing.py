import random

import pytest

from node_agent.mesh.neighbours import MAX_NEIGHBOURS, ONE, Neighbours
from node_agent.mesh.routing import CHEAPER, PARENT_LOST, Router
from node_agent.settings import AODV, AODV_REL, FIXED, Settings
from node_agent.wire.frames import BEACON, EVERYBODY, NO_ROUTE, NOBODY, Beacon, Frame


class Peer:
    """A router on its own, whose hop costs are set by the test."""

    def __init__(self, address=1, routing=AODV_REL, planned_parent=NOBODY):
        values = {
            "format": 1,
            "routing": routing,
            "planned_parent": planned_parent,
            "ample_snr_db": 0,
        }
        self.address = address
        self.neighbours = Neighbours(address)
        self.router = Router(Settings(values), self.neighbours)
        self.own_cost = ONE

    def hop_cost(self, tries):
        return self.own_cost * tries // ONE

    def hear(self, round_number, sender, cost, route_age=0, parent=NOBODY, snr_db=10):
        frame = Frame(BEACON, sender, EVERYBODY, 0, round_number, b"")
        beacon = Beacon(round_number, 0, 0, route_age, cost, 1, parent)
        return self.neighbours.hear(frame, beacon, snr_db, self.router.parent)

    def round(self, round_number, costs):
        for sender, cost in costs.items():
            self.hear(round_number, sender, cost)
        self.router.choose(round_number, self)
        return self.router.parent


def test_the_parent_has_the_least_cost_plus_hop():
    peer = Peer()
    peer.hear(1, 4, 100, snr_db=-6)  # cheapest, but 6 dB short: five tries
    assert peer.round(1, {2: 700, 3: 500}) == 3
    assert peer.router.cost == 500 + ONE


def test_the_plans_parent_comes_first_and_is_left_only_after_three_rounds():
    peer = Peer(planned_parent=2)
    assert [peer.round(number, {2: 900, 3: 500}) for number in (1, 2, 3, 4)] == [2, 2, 2, 3]
    assert peer.router.reason == CHEAPER


def test_a_small_gain_moves_nothing():
    peer = Peer(planned_parent=2)
    assert {peer.round(number, {2: 550, 3: 500}) for number in range(1, 30)} == {2}


def test_plain_aodv_counts_hops_and_keeps_a_route_that_works():
    peer = Peer(routing=AODV, planned_parent=2)
    peer.own_cost = 5 * ONE
    assert {peer.round(number, {2: 4 * ONE, 3: ONE}) for number in range(1, 9)} == {2}
    assert peer.router.cost == 5 * ONE
    assert peer.round(9, {2: NO_ROUTE, 3: ONE}) == 3
    assert peer.router.reason == PARENT_LOST


def test_fixed_routing_takes_no_other_parent():
    assert Peer(routing=FIXED, planned_parent=2).round(1, {3: 0}) == NOBODY


def test_a_route_that_may_run_through_us_is_refused_until_it_is_fresher():
    peer = Peer()
    peer.round(1, {2: 100})
    peer.hear(2, 3, 100 + 3 * ONE, route_age=1)
    assert peer.round(2, {2: NO_ROUTE}) == NOBODY
    assert peer.round(3, {3: 100 + 3 * ONE}) == 3


def test_a_replayed_beacon_is_refused():
    peer = Peer()
    assert [peer.hear(5, 2, 100), peer.hear(5, 2, 0), peer.hear(4, 2, 0)] == [True, False, False]
    assert peer.neighbours.find(2).cost == 100


def test_a_full_table_keeps_the_parent_and_makes_room_for_a_child():
    peer = Peer()
    peer.hear(1, 2, 0, snr_db=-5)
    peer.round(1, {})
    for sender in range(10, 60):
        peer.hear(1, sender, 900, snr_db=8)
    peer.hear(1, 99, 900, parent=1, snr_db=-7)
    assert len(peer.neighbours.all) == MAX_NEIGHBOURS
    assert peer.neighbours.find(2) and peer.neighbours.find(99)


@pytest.mark.parametrize("seed", range(20))
def test_no_loop_ever_forms_while_costs_and_links_change_at_random(seed):
    rng = random.Random(seed)
    sink, peers = 100, {address: Peer(address) for address in range(1, 13)}
    routed = 0
    for number in range(1, 120):
        if number % 10 == 1:
            links = {frozenset(rng.sample([sink, *peers], 2)) for _ in range(24)}

        def broadcast(sender, cost, route_age, parent, number=number, links=links):
            for peer in peers.values():
                if frozenset((sender, peer.address)) in links and rng.random() > 0.3:
                    peer.hear(number, sender, cost, route_age, parent)

        broadcast(sink, 0, 0, NOBODY)
        for peer in rng.sample(list(peers.values()), len(peers)):
            peer.own_cost = rng.randrange(35, 1900)
            router = peer.router
            router.choose(number, peer)
            broadcast(peer.address, router.cost, number - router.route_round, router.parent)
            path = [peer.address]
            while path[-1] in peers:
                path.append(peers[path[-1]].router.parent)
                assert path[-1] not in path[:-1]
            routed += path[-1] == sink
    assert routed > 12 * 119 / 3
