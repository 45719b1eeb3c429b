"""Does nothing but replace a file as the agent does, and notes at each start how it found it."""

import time

from node_agent.board.files import Files

SIZE_BYTES = 600  # more than littlefs keeps within a folder's own block


def main(from_ms):
    files = Files("/sunmesh/state")
    found = files.load("scribble")
    if found is not None:
        is_whole = found == found[:1] * SIZE_BYTES != b""
        files.save("found", (files.load("found") or b"") + (b"+" if is_whole else b"-"))
    time.sleep_ms(max(0, from_ms - time.ticks_ms()))
    number = 0
    while True:
        number += 1
        files.save("scribble", bytes((number % 251,)) * SIZE_BYTES)
