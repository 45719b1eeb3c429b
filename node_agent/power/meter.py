"""A node's own draw, from the time it spends in each state: it cannot read a shunt while asleep."""

from node_agent.settings import Settings
from node_agent.state.memory import Kept

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from node_agent.actions import Steps


def worth_deep_sleep_ms(boot_uc: int, boot_ms: int, light_sleep_ua: int, deep_sleep_ua: int) -> int:
    """The shortest wait for which a reboot costs less than light sleep would."""
    return max(2 * boot_ms, 1000 * boot_uc // max(light_sleep_ua - deep_sleep_ua, 1))


class Meter(Kept):
    LAYOUT = ">qqQ"
    FIELDS = ("now_ms", "since_ms", "charge_nc")

    def __init__(self, settings: Settings, now_ms: int) -> None:
        self._settings = settings
        self.now_ms = self.since_ms = now_ms
        self.charge_nc = 0

    def advance(self, now_ms: int, current_ua: int) -> None:
        self.charge_nc += max(0, now_ms - self.now_ms) * current_ua
        self.now_ms = now_ms

    def awake(self, action: "Any") -> "Steps[Any]":
        """Carry out an action that keeps the CPU busy, and give its result."""
        now_ms, result = yield action
        self.advance(now_ms, self._settings.awake_ua)
        return result

    def add(self, duration_ms: int, current_ua: int) -> None:
        self.charge_nc += duration_ms * current_ua

    def wake(self, now_ms: int) -> None:
        self.advance(now_ms, self._settings.deep_sleep_ua)
        self.charge_nc += 1000 * self._settings.boot_uc

    def read(self) -> "tuple[int, int]":
        """The seconds since the last reading, and the mean draw over them in microwatts."""
        elapsed_ms = max(self.now_ms - self.since_ms, 1)
        draw_uw = self.charge_nc // elapsed_ms * self._settings.battery_nominal_mv // 1000
        self.since_ms, self.charge_nc = self.now_ms, 0
        return (elapsed_ms + 500) // 1000, draw_uw
