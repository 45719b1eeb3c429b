import random
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from node_agent.sentry import Sentry
from node_agent.state.memory import Reader

DAY = 144 * 20_000  # a round at midnight


class Group:
    """Nodes that all see one target, which needs `k` of them."""

    def __init__(self, charges, k=1):
        self.round, self.charges, self.k = DAY, list(charges), k
        self.sentries = [self.new(node) for node in range(len(charges))]

    def new(self, node):
        peers = [other + 1 for other in range(len(self.charges)) if other != node]
        values = {"watch_peers": peers, "watch_needs": [[1] * len(peers) + [self.k]]}
        return Sentry(SimpleNamespace(address=node + 1, round_ms=600_000, **values))

    def run(self, rounds, hears=lambda sender, hearer: True, dead=()):
        """Gives who was on in each round. Every node goes through its memory between them."""
        history = []
        for _ in range(rounds):
            self.round += 1
            living = [(n, one) for n, one in enumerate(self.sentries) if n not in dead]
            for node, sentry in living:
                sentry.observe(self.charges[node])
                tail = sentry.announce(self.round, False)
                for other, hearer in living:
                    if other != node and hears(node, other):
                        hearer.hear(self.round, node + 1, tail)
            history.append({n for n, s in living if s.has_promised(self.round) or s.is_in_doubt()})
            for node, sentry in living:
                self.sentries[node] = self.new(node)
                self.sentries[node].load(Reader(sentry.dump()))
        return history


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.floats(0, 1), st.integers(1, 2))
def test_no_loss_reset_or_change_of_charge_leaves_the_target_short(seed, loss, k):
    rng, group = random.Random(seed), Group([500] * 4, k)
    for _ in range(15):
        group.charges[rng.randrange(4)] = rng.randrange(100, 1000)
        if rng.random() < 0.3:
            node = rng.randrange(4)
            group.sentries[node] = group.new(node)
        assert all(len(on) >= k for on in group.run(5, lambda *_: rng.random() > loss))


def test_the_strongest_watches_alone_and_hands_over_when_it_no_longer_is():
    group = Group([600, 900, 700])
    assert group.run(15)[-3:] == [{1}] * 3
    group.charges[1] = 400
    history = group.run(20)
    assert history[-3:] == [{2}] * 3
    assert sum(map(len, history)) <= 21


def test_a_dead_watchers_targets_are_taken_up_when_its_promises_end():
    group = Group([600, 900, 700])
    group.run(15)
    history = group.run(15, dead={1})
    assert [bool(on) for on in history[:5]] == [False] * 3 + [True] * 2
    assert history[-1] == {2}


@pytest.mark.parametrize(("nodes", "on"), [(2, {0, 1}), (3, {1})])
def test_a_node_that_cannot_hear_the_watcher_rests_only_if_another_tells_it(nodes, on):
    group = Group([600, 900, 700][:nodes])
    group.sentries[1].turns = (DAY // 144 + 1) % 256 << 24 | 0xFFFFFF
    assert group.run(30, lambda sender, hearer: (sender, hearer) != (1, 0))[-1] == on


def test_the_gateways_turns_are_followed_until_they_end():
    group = Group([300, 900])
    group.run(18)
    for sentry, hours in zip(group.sentries, (0x00FFFF, 0xFF0000), strict=True):
        sentry.turns = (DAY // 144 + 1) % 256 << 24 | hours
    history = dict(enumerate(group.run(150), start=19))
    assert [history[r] for r in (40, 95, 96, 143, 160)] == [{0}, {0}, {1}, {1}, {1}]
