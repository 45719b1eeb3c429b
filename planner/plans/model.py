"""What `plan.json` holds (docs/plan.md). It never holds a secret."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.inputs.scenario import Scenario
from planner.models.outlook import Outlook
from planner.models.profile import Profile
from planner.network.rounds import Rounds
from planner.placement.effort import Ending
from planner.placement.verify import Breach

FORMAT = 1


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Route(_Part):
    to: str
    share: float
    margin_db: float | None = None  # for boards: the signal above the receiver's sensitivity
    is_measured: bool = False


class Position(_Part):
    x_m: float
    y_m: float
    lat: float | None = None
    lon: float | None = None

    def distance_m(self, other: "Position") -> float:
        return math.hypot(self.x_m - other.x_m, self.y_m - other.y_m)

    def describe(self) -> str:
        if self.lat is None or self.lon is None:
            return f"x {self.x_m:.0f} m, y {self.y_m:.0f} m"
        return f"{self.lat:.5f}, {self.lon:.5f}"


class PlannedNode(_Part):
    id: int
    site: str
    role: Literal["sensor", "relay"]
    power_w: float
    allowance_w: float  # what placement sets aside for it: on boards, its draw in the worst slot
    budget_w: float
    limit: str  # what sets the budget
    routes: list[Route]
    hops: int
    flow: float  # how many sensors' data it sends, its own included
    position: Position
    slot: int | None = None
    outlook: Outlook | None = None  # given weather


class PlannedGateway(_Part):
    id: str
    address: int
    position: Position
    slot: int | None = None


class Summary(_Part):
    method: str
    nodes: int
    sensors: int
    relays: int
    targets: int
    max_hops: int
    over_budget: int
    tightest_site: str
    tightest_margin: float  # the share of its budget that node leaves unspent
    first_visit_site: str | None = None  # given weather: the node that is due first
    first_visit_years: float | None = None
    ending: Ending
    seed: int
    ignores_ageing: bool
    standby: int  # relays that carry nothing until another node dies
    existing: int  # nodes that already stand
    cost: float
    cost_bound: float | None = None  # given when sites differ in cost


class Plan(_Part):
    format: int = FORMAT
    lower_bound: int
    summary: Summary
    breaches: list[Breach]
    nodes: list[PlannedNode]
    gateways: list[PlannedGateway]
    rounds: Rounds | None = None
    scenario: Scenario
    profile: Profile = Field(discriminator="kind")
    survey_sha256: str = ""
