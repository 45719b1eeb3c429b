"""Run under MicroPython: feed the agent a recorded life, and print the actions it takes."""

import json
import sys
from binascii import hexlify, unhexlify

from cryptolib import aes

from node_agent.actions import Heard, Sample
from node_agent.node import Node
from node_agent.settings import Settings
from node_agent.wire.ccm import Ccm


def show(action):
    values = [hexlify(value).decode() if isinstance(value, bytes) else value for value in action]
    print(json.dumps([type(action).__name__] + values))


def main(path):
    with open(path) as file:
        settings = Settings(json.loads(file.readline()))
        for line in file:
            kind, now_ms, *values = json.loads(line)
            if kind == "boot":
                memory, saved = (unhexlify(value) for value in values)
                program = Node(settings, lambda key: Ccm(aes, key), now_ms, memory, saved).run()
                show(next(program))
                continue
            result = None
            if kind == "Heard":
                result = Heard(unhexlify(values[0]), values[1], values[2])
            elif kind == "Sample":
                result = Sample(values[0], values[1], values[2], values[3] and unhexlify(values[3]))
            show(program.send((now_ms, result)))


main(sys.argv[1])
