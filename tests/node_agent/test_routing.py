import random

from hypothesis import given
from hypothesis import strategies as st

from node_agent.mesh.neighbours import MAX_NEIGHBOURS, ONE, Neighbours
from node_agent.mesh.routing import CHEAPER, PARENT_LOST, Router
from node_agent.settings import AODV, AODV_REL, FIXED, Settings
from node_agent.wire.frames import (
    BEACON,
    EVERYBODY,
    NO_ROUTE,
    NOBODY,
    Beacon,
    Frame,
    Route,
    pack_cost,
    pack_toll,
    unpack_cost,
)

SINKS = (100, 101)


class Peer:
    """A router on its own, whose hop costs are set by the test."""

    def __init__(self, address=1, routing=AODV_REL, planned_parent=NOBODY):
        values = {"format": 1, "routing": routing, "planned_parent": planned_parent}
        self.address = address
        self.neighbours = Neighbours(address)
        self.router = Router(
            Settings(values | {"ample_snr_db": 0, "slot": 5}),
            self.neighbours,
            lambda tries: self.own_cost * tries // ONE,
        )
        self.own_cost = ONE
        self.deaf = set()  # those who never hear it
        self.asked = []

    def hear(
        self, round_number, sender, cost, route_age=0, parent=NOBODY, snr_db=10, slot=0, toll=0
    ):
        frame = Frame(BEACON, sender, EVERYBODY, 0, round_number, b"")
        beacon = Beacon(
            round_number,
            slot,
            0,
            Route(route_age, cost if cost == NO_ROUTE else pack_cost(cost), 1),
            parent,
            NOBODY,
            toll,
        )
        return self.neighbours.hear(frame, beacon, snr_db, (self.router.parent,))

    def ask_around(self, round_number, answer):
        self.asked = []
        while neighbour := self.router.next_to_ask(round_number, self.asked):
            self.asked.append(neighbour.address)
            if route := answer(neighbour):
                self.router.on_reply(neighbour, route, round_number)
            else:
                self.router.on_silence(neighbour)

    def round(self, round_number, costs, replies=()):
        def answer(one):
            as_announced = Route(one.route_age, one.cost, one.hops)
            return one.address not in self.deaf and dict(replies).get(one.address, as_announced)

        for sender, cost in costs.items():
            self.hear(round_number, sender, cost)
        self.router.choose(round_number)
        self.ask_around(round_number, answer)
        self.neighbours.pass_rounds(1)
        return self.router.parent


def test_the_parent_has_the_least_cost_plus_hop():
    peer = Peer()
    peer.hear(1, 4, 100, snr_db=-6)  # cheapest, but 6 dB short: five tries
    assert peer.round(1, {2: 700, 3: 500}) == 3
    assert peer.router.cost == pack_cost(500 + ONE)


def test_the_plans_parent_comes_first_and_is_left_only_after_three_rounds():
    peer = Peer(planned_parent=2)
    assert {peer.round(number, {2: 900, 3: 500}) for number in (1, 2, 3, 4)} == {2}
    assert [peer.round(number, {2: 900, 3: 500}) for number in (5, 6, 7)] == [2, 2, 3]
    assert peer.router.reason == CHEAPER


def test_a_toll_sends_a_child_round_by_a_sibling_and_is_not_passed_on():
    peer = Peer(planned_parent=2)
    for number in range(1, 9):
        peer.hear(number, 2, 256, toll=pack_toll(2000))
        # Its route costs more than ours, so it is feasible only once we have announced as much.
        parent = peer.round(number, {3: 600})
    assert (parent, peer.router.reason) == (3, CHEAPER)
    assert unpack_cost(peer.router.cost) == 600 + ONE

    plain = Peer(routing=AODV)
    plain.hear(1, 2, 256, toll=pack_toll(2000))
    assert plain.round(1, {3: 600}) == 2


@given(st.integers(0, 2**250), st.integers(1, 2**20))
def test_a_packed_cost_is_rounded_up_by_under_a_256th_and_rises_with_every_hop(cost, hop):
    packed = pack_cost(cost)
    assert cost <= unpack_cost(packed) <= cost + cost // 256
    assert packed < pack_cost(unpack_cost(packed) + hop) < NO_ROUTE


def test_a_small_gain_moves_nothing():
    peer = Peer(planned_parent=2)
    assert {peer.round(number, {2: 550, 3: 500}) for number in range(1, 30)} == {2}


def test_plain_aodv_counts_hops_and_keeps_a_route_that_works():
    peer = Peer(routing=AODV, planned_parent=2)
    peer.own_cost = 5 * ONE
    assert {peer.round(number, {2: 4 * ONE, 3: ONE}) for number in range(1, 9)} == {2}
    assert peer.router.cost == pack_cost(5 * ONE)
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


def test_a_cheaper_parent_that_cannot_hear_us_is_never_taken_and_seldom_asked():
    peer, asked = Peer(planned_parent=2), 0
    peer.deaf = {3}
    for number in range(1, 200):
        assert peer.round(number, {2: 900, 3: 100}) == 2
        asked += 3 in peer.asked
    assert 2 <= asked <= 10


def test_a_missing_beacon_invites_the_next_best_and_a_lost_parent_everybody():
    peer = Peer()
    peer.round(1, {2: 100, 3: 200, 4: 300})
    peer.round(2, {2: 100, 3: 200, 4: 300})
    assert peer.router.invited == NOBODY
    peer.round(3, {3: 200, 4: 300})
    assert peer.router.invited == 3
    peer.deaf = {3}
    assert peer.round(4, {2: NO_ROUTE, 3: 200, 4: 300}) == 4
    assert (peer.router.invited, peer.asked) == (EVERYBODY, [3, 4])


def test_a_former_child_that_has_just_found_a_route_is_asked_for_it():
    peer = Peer()
    peer.round(1, {2: 100})
    peer.hear(2, 7, NO_ROUTE, slot=9)
    assert peer.round(2, {2: NO_ROUTE}, replies={7: Route(0, pack_cost(900), 3)}) == 7
    assert (peer.router.cost, peer.router.hops) == (pack_cost(900 + ONE), 4)


def test_a_node_with_no_way_out_soon_stops_waking_its_neighbours():
    peer, invitations = Peer(), []
    for number in range(1, 30):
        peer.round(number, {2: NO_ROUTE})
        invitations.append(peer.router.invited)
    assert invitations == [EVERYBODY] * 4 + [NOBODY] * 25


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


def _churn_round(number, peers, links, rng):
    """Yields after every change to any route."""

    def arrives(sender, receiver):
        return (sender, receiver) in links and rng.random() > 0.3

    def broadcast(sender, route, parent):
        cost = NO_ROUTE if route.cost == NO_ROUTE else unpack_cost(route.cost)
        toll = random.Random(sender + number // 8).choice([0, 0, 60, 120])
        for peer in peers.values():
            if arrives(sender, peer.address):
                peer.hear(
                    number, sender, cost, route.age, parent, slot=rng.randrange(10), toll=toll
                )

    for sink in SINKS:
        broadcast(sink, Route(0, 0, 0), NOBODY)
    order = rng.sample(list(peers.values()), len(peers))
    for peer in order:
        peer.own_cost = rng.randrange(35, 1900)
        peer.router.choose(number)
        broadcast(peer.address, peer.router.route(number), peer.router.parent)
        yield
    for peer in reversed(order):

        def answer(one, address=peer.address):
            if arrives(address, one.address) and arrives(one.address, address):
                other = peers.get(one.address)
                return other.router.route(number) if other else Route(0, 0, 0)
            return None

        peer.ask_around(number, answer)
        peer.neighbours.pass_rounds(1)
        if rng.random() < 0.02:  # a reset, which forgets what was announced
            peer.router.rejoin(number + 1)
        yield


@given(st.integers(0, 2**32), st.sampled_from([AODV_REL, AODV]))
def test_no_loop_ever_forms_while_costs_links_and_nodes_change_at_random(seed, routing):
    rng = random.Random(seed)
    peers = {address: Peer(address, routing) for address in range(1, 13)}
    routed = 0
    for number in range(1, 60):
        if number % 10 == 1:
            pairs = [rng.sample([*SINKS, *peers], 2) for _ in range(30)]
            links = {(a, b) for a, b in pairs} | {(b, a) for a, b in pairs if rng.random() < 0.9}
        for _ in _churn_round(number, peers, links, rng):
            for address in peers:
                path = [address]
                while path[-1] in peers:
                    path.append(peers[path[-1]].router.parent)
                    assert path[-1] not in path[:-1]
                routed += path[-1] in SINKS
    assert routed > 59 * 24 * 12 / 10
