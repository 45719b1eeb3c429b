import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.cipher import HostCipher
from node_agent.memory import unwrap, wrap
from node_agent.mesh.clock import Clock
from node_agent.mesh.ledger import Ledger
from node_agent.mesh.queue import CAPACITY_BYTES, RELAY_BYTES, Queue
from node_agent.node import Node
from node_agent.wire import records

RECORD = records.seal_record(HostCipher(bytes(16)), records.Record(1, 1, 0, 1, bytes(8)))


@given(st.binary(max_size=100), st.data())
def test_memory_with_any_bit_flipped_is_not_trusted(state, data):
    stored = bytearray(wrap(state))
    assert unwrap(bytes(stored)).rest() == state
    stored[data.draw(st.integers(0, len(stored) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    assert unwrap(bytes(stored)) is None


def test_damaged_counters_stop_the_node_rather_than_reuse_a_nonce(ladder):
    with pytest.raises(ValueError, match="flash the board again"):
        Node(ladder.settings("a1"), HostCipher, 0, b"", b"garbage")


@given(st.lists(st.tuples(st.integers(0, 400_000), st.integers(1, 9000)), max_size=150))
def test_no_hour_holds_more_than_the_legal_airtime(requests):
    ledger, now_ms, sent = Ledger(36_000), 0, []
    for wait_ms, airtime_ms in requests:
        now_ms += wait_ms
        if ledger.spend(now_ms, airtime_ms):
            sent.append((now_ms, airtime_ms))
            assert sum(ms for at_ms, ms in sent if at_ms > now_ms - 3_600_000) <= 36_000


def test_airtime_comes_back_after_an_hour():
    ledger = Ledger(36_000)
    assert [ledger.spend(0, 36_000), ledger.spend(3_599_000, 1)] == [True, False]
    assert ledger.spend(4_100_000, 36_000)


def test_a_full_queue_refuses_children_first_and_counts_what_it_drops():
    queue = Queue()
    while queue.offer(RECORD):
        pass
    assert len(queue) == RELAY_BYTES
    for _ in range(100):
        queue.add_own(RECORD)
    assert queue.dropped == 100 - (CAPACITY_BYTES - RELAY_BYTES) // len(RECORD)
    assert queue.peek(241) == 10 * RECORD


@pytest.mark.parametrize("ppm", [-3000, 0, 3000])
def test_drift_is_learned_from_two_beacons(ppm):
    def local_ms(round_number):
        return 12_345 + round((round_number - 1000) * 600_000 * (1 + ppm / 1e6))

    clock = Clock(600_000, 0)
    clock.sync(local_ms(1000), 1000, 0, 0)
    clock.next_round()
    assert not clock.may_use_slots()
    assert abs(clock.local_ms(1001, 0) - local_ms(1001)) < clock.window_ms()
    clock.sync(local_ms(1001), 1001, 0, 0)
    assert clock.may_use_slots()
    assert clock.local_ms(1004, 0) == pytest.approx(local_ms(1004), abs=3)


def test_a_lost_node_listens_for_a_sixteenth_of_the_time():
    clock, listened_ms = Clock(600_000, 0), 0
    for number in range(1600):
        listened_ms += 2 * clock.window_ms() * clock.listens_in(number)
        clock.next_round()
    assert listened_ms / (1600 * 600_000) == pytest.approx(1 / 16, rel=0.05)
