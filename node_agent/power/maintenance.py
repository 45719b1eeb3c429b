"""The wait before the agent starts. Nothing reads Ctrl-C once a node has begun to sleep."""

from node_agent.actions import DEEP_SLEEP, WATCHDOG

_WINDOW_S = 35
_FLAT_WINDOW_S = 3  # a long one would spend what the panel has just put back


def maintenance_window_s(cause: int, battery_mv: "int | None", restart_mv: int) -> int:
    if cause in (DEEP_SLEEP, WATCHDOG):
        return 0
    return _FLAT_WINDOW_S if battery_mv is not None and battery_mv < restart_mv else _WINDOW_S
