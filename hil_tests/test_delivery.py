from gateway.cipher import HostCipher
from gateway.store import tables
from hil_tests.bench.site import READING, ROUND_S
from node_agent.settings import FIXED
from node_agent.wire import frames, records
from sunmesh.flashing.repl import visit_board


def test_two_boards_link(bench, site, sunmesh):
    site.start("near")
    site.wait_for_reading("near", 2)
    assert {reading.payload for reading in site.readings("near")} == {READING}
    assert site.has_every_reading("near")

    site.wait_for_second(ROUND_S - 2)
    found = sunmesh("inspect", "--port", bench.boards["near"].port, "--wait", "--json").json
    (sink,) = [one for one in found["neighbours"] if one["address"] == site.address["sink"]]
    assert (sink["role"], sink["hops"]) == ("parent", 0)
    assert sink["snr_db"] > -7.5  # the least that SF7 can decode
    assert found["is_live"]
    assert found["last_fault"] is None


def test_a_reading_crosses_three_hops_to_the_database_in_its_own_round(site):
    site.start("near", "middle", "far", routing=FIXED)
    site.wait_for_reading("far", 2)

    parents = [site.health(role).parent for role in ("far", "middle", "near")]
    assert parents == [site.address[role] for role in ("middle", "near", "sink")]
    assert site.health("far").hops == 3
    latest = site.readings("far")[-1]
    assert latest.payload == READING
    assert 0 < latest.received_s - latest.taken_s < ROUND_S
    assert site.has_every_reading("far")


def test_a_command_takes_effect(site):
    site.start("near")
    site.command("near", "interval", 3 * ROUND_S)
    site.wait_until(lambda: site.rows(tables.commands)[0].acknowledged_s, 8)

    obeyed = site.round
    site.wait_until(lambda: site.rounds_read("near")[-1] > obeyed + 3, 8)
    later = [number for number in site.rounds_read("near") if number > obeyed]
    assert later[1] - later[0] == 3


def test_nothing_is_lost_when_the_bridge_is_killed_and_the_sink_is_reset(bench, site):
    site.start("near")
    site.wait_for_second(5)  # among the data slots
    site.kill_bridge()
    bench.wait(2 * ROUND_S)
    # The sink has acknowledged two rounds' readings, which this wipes from it.
    with visit_board(bench.boards["sink"].port):
        pass
    site.start_bridge()
    site.wait_for_reading("near")
    assert not site.has_every_reading("near")

    # The node's hourly report would show the gap. A command has it report sooner.
    site.command("near", "budget", 0)
    site.wait_until(lambda: site.has_every_reading("near"), 10)


def test_a_strangers_frames_are_refused(site):
    site.start("near")
    site.flash("middle")  # for its drivers
    node, sink, first = site.address["middle"], site.address["sink"], site.round
    keys = (site.keys.network_key, site.keys.node_key(node))

    def forge(network_key, node_key, number):
        record = records.Record(node, number, number * ROUND_S, records.READING, b"fake")
        body = records.seal_record(HostCipher(node_key), record)
        frame = frames.Frame(frames.LAST_DATA, node, sink, 9, number, body)
        return frames.seal_frame(HostCipher(network_key), frame, number)

    # The first kind would be stored if the sink took it. The second is from a stolen node, and by
    # getting as far as the gateway it shows that the sink hears both.
    forged = [
        forge(*pair, number)
        for number in range(first, first + 4)
        for pair in ((bytes(16), keys[1]), (keys[0], bytes(16)))
    ]
    site.replace_main("middle", "stranger", forged, 100)
    site.wait_until(lambda: len(site.rows(tables.rejects)) >= 2, 5)
    site.wait_for_reading("near")

    assert site.readings("middle") == []
    assert {row.reason for row in site.rows(tables.rejects)} == {"not sealed with its node's key"}
