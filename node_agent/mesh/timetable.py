"""Where things happen in a round. The planner sizes the slots with these same figures.

Beacons go out in slot order, parents first, so time and route costs cross the mesh in one pass.
Data goes in the reverse order, so a reading reaches the sink in the round it was taken.
"""

from node_agent.wire.frames import ACK_BYTES
from node_agent.wire.letters import LETTER_BYTES, LETTERS_PER_FRAME

LONGEST_ANSWER_BYTES = ACK_BYTES + LETTERS_PER_FRAME * LETTER_BYTES
TRIES = 4
BEACON_GAP_MS = 80
SENSE_MS = 500
# From a frame's end to the start of the next: at least, for its sender to be listening again, and
# at most, if it is an answer.
SWITCH_MS, TURNAROUND_MS = 25, 100
LEARNED_DRIFT_PPM = 400  # how far a clock's rate may move in a round


def guard_ms(round_ms: int) -> int:
    """How far two synchronised clocks may differ by the end of a round."""
    return 50 + round_ms // 1000 * LEARNED_DRIFT_PPM // 1000


def exchange_ms(frame_airtime_ms: int, answer_airtime_ms: int) -> int:
    """One try: a frame and the wait for its answer."""
    return frame_airtime_ms + answer_airtime_ms + 2 * TURNAROUND_MS


class Timetable:
    """Offsets from the start of a round, in network time."""

    def __init__(self, round_ms: int, slots: int, beacon_slot_ms: int, data_slot_ms: int) -> None:
        self.slots = slots
        self.beacon_slot_ms = beacon_slot_ms
        self.data_slot_ms = data_slot_ms
        self.guard_ms = guard_ms(round_ms)
        self.beacons_end_ms = slots * beacon_slot_ms

    def beacon_ms(self, slot: int) -> int:
        return slot * self.beacon_slot_ms + BEACON_GAP_MS // 2

    def data_ms(self, slot: int) -> int:
        """When the slot opens. Its owner starts a guard later, and stops a guard before its end."""
        return self.beacons_end_ms + SENSE_MS + (self.slots - 1 - slot) * self.data_slot_ms
