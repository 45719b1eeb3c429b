import statistics

from gateway.store import tables
from hil_tests.bench.site import ROUND_S
from node_agent.actions import POWER_ON
from node_agent.power.thrift import HIBERNATING, NORMAL
from sunmesh.flashing.identity import identify, read_files
from sunmesh.flashing.repl import visit_board

CUTS = 8


def cycle(bench, board):
    board.power(False)
    bench.wait(2)
    board.power(True)


def test_power_cuts_in_mid_write_leave_whole_files(bench, site):
    board = bench.need("near", "power")
    site.flash("near")
    site.replace_main("near", "scribbler", 2200)
    bench.wait(1)
    for cut in range(CUTS):
        bench.wait(2.7 + 0.013 * cut)
        cycle(bench, board)
    bench.wait(2)
    with visit_board(board.quick_port, patience_s=10) as repl:
        identify(repl)
        assert read_files(repl, "/sunmesh/state/found") == [b"+" * CUTS]


def test_a_node_that_loses_power_in_its_round_goes_on_with_fresh_numbers(bench, site):
    board = bench.need("near", "power")
    site.start("near")
    site.wait_for_second(1)
    before = site.readings("near")[-1]
    cycle(bench, board)
    site.wait_for_reading("near")

    assert site.rows(tables.status, "near")[-1].reset_cause == POWER_ON
    assert site.readings("near")[-1].sequence > before.sequence + 100  # past all it had reserved


def test_a_node_sleeps_through_a_brown_out_and_recovers(bench, site):
    board = bench.need("near", "battery", "power")
    site.start("near")
    board.battery(3420)
    site.wait_until(lambda: site.health("near").thrift == HIBERNATING, 4)

    # Enough to run on, but not to start on.
    board.battery(3550)
    cycle(bench, board)
    last_round = site.rounds_read("near")[-1]
    bench.wait(8 * ROUND_S)
    assert site.rounds_read("near")[-1] == last_round

    board.battery(3950)
    site.wait_for_reading("near", 20)
    assert site.health("near").thrift == NORMAL


def test_a_node_draws_next_to_nothing_between_rounds(bench, site):
    board = bench.need("near", "meter")
    site.start("near")
    site.wait_for_second(ROUND_S // 2)
    asleep_ma = statistics.median(board.meter() for _ in range(3))
    site.wait_for_second(0.2)
    assert asleep_ma < 0.2 < board.meter()  # a radio left in standby takes 0.6
