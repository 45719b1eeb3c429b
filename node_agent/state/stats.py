"""Counts of what has happened to a board since it was flashed."""

from node_agent.state.memory import Kept


class Stats(Kept):
    LAYOUT = ">B7I"
    FIELDS = (
        "reset_cause",
        "resets",
        "dropped",
        "dropped_relayed",
        "frames_sent",
        "retries",
        "refusals",
        "frames_rejected",
    )

    def __init__(self) -> None:
        self.reset_cause = self.resets = 0
        self.dropped = 0  # own records given up before the gateway confirmed them
        self.dropped_relayed = 0  # others' records, which their origins still have
        self.frames_sent = self.retries = 0
        self.refusals = 0  # children's frames turned away by a full queue
        self.frames_rejected = 0  # heard, but not sealed with our key for this round
