"""What the user asks of a placed network. The command line reads the defaults, so no NumPy here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    alpha: float = 0.8  # the share of targets that must be covered
    min_reliability: float = 0.9
    visit_cost: float = 100
    node_cost: float = 50
