"""The agent under real MicroPython."""

import json
import random
from pathlib import Path

from gateway.cipher import HostCipher
from node_agent.node import Node
from sunmesh.simulator import station

ON_BOARD = Path(__file__).with_name("on_board")
CCM = "from cryptolib import aes; from node_agent.wire.ccm import Ccm; h = bytes.fromhex\n"


def test_ccm_matches_packet_vector_1_of_rfc_3610(micropython):
    script = CCM + (
        "ccm = Ccm(aes, bytes(range(0xC0, 0xD0)), 8)\n"
        "nonce = h('00000003020100a0a1a2a3a4a5')\n"
        "print(ccm.seal(nonce, bytes(range(8, 31)), bytes(range(8))).hex())"
    )
    assert micropython("-c", script) == [
        "588c979a61c663d2f066d0c2c0f989806d5f6b61dac38417e8d12cfdf926e0"
    ]


def test_ccm_agrees_with_openssl_at_every_frame_length(micropython, tmp_path):
    rng, lines, expected = random.Random(0), [CCM], []
    for size in range(242):
        key, nonce, plain, associated = (rng.randbytes(n) for n in (16, 13, size, 1 + size % 20))
        sealed = HostCipher(key).seal(nonce, plain, associated)
        forged = sealed[:-1] + bytes([sealed[-1] ^ 1])
        lines.append(
            f"c, n, a = Ccm(aes, {key}), {nonce}, {associated}\n"
            f"print(c.seal(n, {plain}, a).hex(), c.open(n, {sealed}, a).hex(),"
            f" c.open(n, {forged}, a))"
        )
        expected.append(f"{sealed.hex()} {plain.hex()} None")
    (tmp_path / "script.py").write_text("\n".join(lines))
    assert micropython(tmp_path / "script.py") == expected


def test_a_relay_acts_exactly_as_it_does_in_the_simulator(
    micropython, ladder, tmp_path, monkeypatch
):
    address, inputs, actions = ladder.address("a2"), [], []

    def plain(values):
        return [value.hex() if isinstance(value, bytes) else value for value in values]

    class Recorded(Node):
        def __init__(self, settings, make_cipher, now_ms, memory, saved):
            super().__init__(settings, make_cipher, now_ms, memory, saved)
            self.is_recorded = settings.address == address
            if self.is_recorded:
                inputs.append(plain(["boot", now_ms, memory, saved]))

        def run(self):
            program, reply = super().run(), None
            while True:
                action = program.send(reply)
                if self.is_recorded:
                    actions.append([type(action).__name__, *plain(action)])
                now_ms, result = reply = yield action
                if self.is_recorded:
                    inputs.append([type(result).__name__, now_ms, *plain(result or ())])

    monkeypatch.setattr(station, "Node", Recorded)
    parent = next(node for node in ladder.plan.nodes if node.id == address).routes[0].to
    network = ladder.network(1, deaths={ladder.address(parent): 0.6})
    network.run()
    lines = [vars(network.stations[address].settings), *inputs]
    (tmp_path / "life.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))

    replayed = micropython(ON_BOARD / "replay.py", tmp_path / "life.jsonl")

    assert [json.loads(line) for line in replayed] == actions
    assert {action[0] for action in actions} >= {"Send", "Listen", "DeepSleep", "Sense", "Save"}
    assert len({health.parent for _, health in network.tally.health[address]}) > 1
