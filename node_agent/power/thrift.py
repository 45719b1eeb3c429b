"""What a node gives up as its battery empties. Only charge decides: heat never does."""

from node_agent.power.margin import charge_permille
from node_agent.settings import Settings
from node_agent.state.memory import Kept

NORMAL, SHEDDING, FRUGAL, HIBERNATING = 0, 1, 2, 3
FRUGAL_ROUNDS = 4  # a frugal node wakes for one round in this many
# The charge under which each level after NORMAL begins. The last is above the cut-off, so that
# records can still be put safely in flash.
BEGINS_PERMILLE = (150, 80, 30)
_RELIEF_PERMILLE = 70
_FIRST_NAP_MS, _LONGEST_NAP_MS = 600_000, 3_600_000


class Thrift(Kept):
    LAYOUT = ">BI"
    FIELDS = ("level", "nap_ms")

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.level = NORMAL
        self.nap_ms = 0  # the last sleep of a hibernation

    def wake(self, battery_mv: "int | None", had_lost_power: bool) -> None:
        """The first decision of every boot. Restarting takes more than stopping, or it flickers."""
        settings = self._settings
        if battery_mv is not None and battery_mv <= settings.battery_curve_mv[0]:
            self.level = HIBERNATING
        elif had_lost_power or self.nap_ms:
            is_weak = battery_mv is not None and battery_mv < settings.restart_mv
            self.level = HIBERNATING if is_weak else NORMAL
            self.nap_ms *= is_weak

    def observe(self, battery_mv: "int | None") -> None:
        if battery_mv is None:
            self.level = NORMAL  # a failed sensor must not stop the node
            return
        charge = charge_permille(self._settings.battery_curve_mv, battery_mv)
        self.level = min(max(self.level, _level_at(charge)), _level_at(charge - _RELIEF_PERMILLE))

    def next_nap_ms(self) -> int:
        self.nap_ms = min(max(2 * self.nap_ms, _FIRST_NAP_MS), _LONGEST_NAP_MS)
        return self.nap_ms


def _level_at(charge: int) -> int:
    return sum([charge < begins for begins in BEGINS_PERMILLE])
