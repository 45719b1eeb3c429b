"""AODV-Rel: the parent is the neighbour v with least Q_v + exp(-M) (Yu et al. 2023, eq. 18).

Plain AODV never revisits a route in use, so costs travel in every round's beacon instead.
Babel's feasibility rule (RFC 8966, section 3.5.1) keeps that free of loops.
"""

from node_agent.memory import Kept
from node_agent.mesh.neighbours import ONE, Neighbour, Neighbours
from node_agent.settings import AODV_REL, FIXED, Settings
from node_agent.wire.frames import NO_ROUTE, NOBODY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.power.margin import Margin

JOINED, PARENT_LOST, CHEAPER = 1, 2, 3
_JOINING_ROUNDS = 4
_SILENT_ROUNDS = 4
_PATIENCE_ROUNDS = 3
_SHUNNED_ROUNDS = 6
_UNANSWERED_ROUNDS = 3
_MAX_HOPS = 64
_WEAK_LINK_HOPS = 8


class Router(Kept):
    LAYOUT = ">HHBIIHBBBB"
    FIELDS = (
        "parent",
        "cost",
        "hops",
        "route_round",
        "best_round",
        "best_cost",
        "reason",
        "tempted_rounds",
        "unanswered_rounds",
        "joining_rounds",
    )

    def __init__(self, settings: Settings, neighbours: Neighbours) -> None:
        self._settings = settings
        self._neighbours = neighbours
        self.parent = NOBODY
        self.cost = NO_ROUTE
        self.hops = self.route_round = 0
        # The freshest, then cheapest, route ever announced. Whoever offers better than this
        # cannot be routing through us.
        self.best_round, self.best_cost = 0, NO_ROUTE
        self.reason = JOINED
        self.tempted_rounds = self.unanswered_rounds = self.joining_rounds = 0

    def rejoin(self, round_number: int) -> None:
        """What we announced before is unknown or stale, so trust only routes from now on."""
        self.best_round, self.best_cost = round_number, NO_ROUTE
        self.joining_rounds = _JOINING_ROUNDS

    def choose(self, round_number: int, margin: "Margin") -> None:
        """Settle the parent and the cost to announce in this round's beacon."""
        offers = [
            (neighbour.cost + self._hop_cost(neighbour, margin), neighbour.address, neighbour)
            for neighbour in self._neighbours.all
            if self._is_eligible(neighbour, round_number)
        ]
        if not offers:
            if self.parent != NOBODY:
                self.reason = PARENT_LOST
            self.parent, self.cost = NOBODY, NO_ROUTE
            return
        cost, address, neighbour = self._pick(offers)
        if address != self.parent:
            self.tempted_rounds = self.unanswered_rounds = 0
        self.parent, self.cost = address, min(cost, NO_ROUTE - 1)
        self.hops, self.route_round = neighbour.hops + 1, neighbour.route_round
        if self._beats_best(self.route_round, self.cost):
            self.best_round, self.best_cost = self.route_round, self.cost

    def parent_answered(self) -> None:
        self.unanswered_rounds = 0

    def parent_did_not_answer(self, parent: Neighbour, round_number: int) -> None:
        """Give up at once on a parent whose beacon was missing too.

        One that was heard may only have missed our beacon, so it gets a few rounds before the
        link is taken to be one-way.
        """
        if self._settings.routing == FIXED:
            return
        self.unanswered_rounds += 1
        if parent.heard_round != round_number:
            parent.cost = NO_ROUTE  # until its next beacon
        elif self.unanswered_rounds >= _UNANSWERED_ROUNDS:
            parent.shunned_rounds = _SHUNNED_ROUNDS

    def _pick(self, offers: "list[tuple[int, int, Neighbour]]") -> "tuple[int, int, Neighbour]":
        cheapest = min(offers)
        if self.joining_rounds:
            # Whoever happened to be heard first must not displace the plan's route for good.
            self.joining_rounds -= 1
            for offer in offers:
                if offer[1] == self._settings.planned_parent:
                    self.reason = JOINED
                    return offer
        incumbent = self.parent or self._settings.planned_parent
        held = [offer for offer in offers if offer[1] == incumbent]
        if not held:
            if self.parent != NOBODY:
                self.reason = PARENT_LOST
            return cheapest
        # Margins move every day. A change must save a good part of a hop, round after round.
        worthwhile = (held[0][0] - held[0][2].cost) // 4 + held[0][0] // 16
        if self._settings.routing != AODV_REL or held[0][0] - cheapest[0] <= worthwhile:
            self.tempted_rounds = 0
            return held[0]
        self.tempted_rounds += 1
        if self.tempted_rounds < _PATIENCE_ROUNDS:
            return held[0]
        self.reason = CHEAPER
        return cheapest

    def _hop_cost(self, neighbour: Neighbour, margin: "Margin") -> int:
        tries = neighbour.expected_tries(self._settings.ample_snr_db)
        if self._settings.routing == AODV_REL:
            return margin.hop_cost(tries)
        # Counting hops favours the longest, worst links, so those are a last resort.
        return ONE if tries <= 2 * ONE else _WEAK_LINK_HOPS * ONE

    def _is_eligible(self, neighbour: Neighbour, round_number: int) -> bool:
        if self._settings.routing == FIXED:
            return neighbour.address == self._settings.planned_parent and neighbour.cost != NO_ROUTE
        return (
            neighbour.cost != NO_ROUTE
            and not neighbour.is_child
            and not neighbour.shunned_rounds
            and neighbour.hops < _MAX_HOPS
            and round_number - neighbour.heard_round <= _SILENT_ROUNDS
            and self._beats_best(neighbour.route_round, neighbour.cost)
        )

    def _beats_best(self, route_round: int, cost: int) -> bool:
        return route_round > self.best_round or (
            route_round == self.best_round and cost < self.best_cost
        )
