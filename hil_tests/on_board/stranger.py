"""Sends the frames that it is given, over and over."""

import time

from node_agent.board.hardware import Hardware
from node_agent.board.runner import Runner

GAP_MS = 1913  # out of step with the rounds, and within the duty cycle


def main(frames, count):
    hardware = Hardware("/sunmesh")
    radio = Runner(hardware).radio
    for number in range(count):
        radio.send(frames[number % len(frames)], 0)
        time.sleep_ms(GAP_MS)
