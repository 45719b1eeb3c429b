"""What the gateway's commands have changed. The flashed settings are never rewritten."""

from node_agent.state.memory import Kept
from node_agent.wire import letters
from node_agent.wire.letters import Letter


class Orders(Kept):
    LAYOUT = ">IIIH"
    FIELDS = ("serial", "interval_s", "budget_uw", "parent")

    def __init__(self) -> None:
        self.serial = 0
        self.interval_s = self.budget_uw = self.parent = 0  # 0 is as planned

    def obey(self, command: Letter) -> bool:
        """False for a command that is old, or of a kind from a later release."""
        if command.first <= self.serial:
            return False
        if command.kind == letters.INTERVAL:
            self.interval_s = command.second
        elif command.kind == letters.BUDGET:
            self.budget_uw = command.second
        elif command.kind == letters.PARENT:
            self.parent = command.second & 0xFFFF
        elif command.kind not in (letters.REBOOT, letters.TURNS):
            return False
        self.serial = command.first
        return True
