"""AODV-Rel: the parent is the neighbour v with least Q_v + exp(-M) (Yu et al. 2023, eq. 18).

Plain AODV never revisits a route in use, so costs travel in every round's beacon instead.
Babel's feasibility rule (RFC 8966, section 3.5.1) keeps that free of loops. Requests, replies
and errors prove a link both ways, and mend a route within the node's own slot.
"""

from node_agent.mesh.neighbours import CHILD, ONE, SHUNNED, Neighbour, Neighbours
from node_agent.settings import AODV_REL, FIXED, Settings
from node_agent.state.memory import Kept
from node_agent.wire.frames import (
    EVERYBODY,
    NO_ROUTE,
    NOBODY,
    TOLL_SHIFT,
    UNROUTED,
    Route,
    pack_cost,
    unpack_cost,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Offer = tuple[int, int, Neighbour]  # the cost from here with the toll, and an address for ties

JOINED, PARENT_LOST, CHEAPER = 1, 2, 3
_JOINING_ROUNDS = 4
_REPAIR_ROUNDS = 4  # to wake every neighbour costs each a boot, so it is soon given up
_SILENT_ROUNDS = 4
PATIENCE_ROUNDS = 3
_MAX_ROUTE_AGE = 32
_MAX_HOPS = 255  # a beacon has one byte for them
_MAX_FAILURES = 8
_WEAK_LINK_HOPS = 8


class Router(Kept):
    """`rel_cost` gives exp(-M) for a hop that takes so many tries."""

    LAYOUT = ">HHBIIHBHHBBBB"
    FIELDS = (
        "parent",
        "cost",
        "hops",
        "route_round",
        "best_round",
        "best_cost",
        "reason",
        "challenger",
        "invited",
        "is_proven",
        "tempted_rounds",
        "repair_rounds",
        "joining_rounds",
    )

    def __init__(
        self, settings: Settings, neighbours: Neighbours, rel_cost: "Callable[[int], int]"
    ) -> None:
        self._settings = settings
        self._neighbours = neighbours
        self._rel_cost = rel_cost
        self.planned_parent = settings.planned_parent
        self.rejoin(0)

    def rejoin(self, round_number: int) -> None:
        """What we announced before is unknown or stale, so trust only routes from now on."""
        self.parent, self.cost, self.hops, self.route_round = NOBODY, NO_ROUTE, 0, 0
        # The freshest, then cheapest, route ever announced. Whoever offers better than this
        # cannot be routing through us.
        self.best_round, self.best_cost = round_number, NO_ROUTE
        self.reason = JOINED
        self.challenger = self.standby = self.invited = NOBODY
        self.is_proven = False  # whether the parent answered when it was last spoken to
        self.tempted_rounds, self.repair_rounds = 0, _REPAIR_ROUNDS
        self.follow_plan()

    def follow_plan(self) -> None:
        """Whoever happened to be heard first must not displace the plan's route for good."""
        self.joining_rounds = _JOINING_ROUNDS

    def route(self, round_number: int) -> Route:
        if self.parent == NOBODY:
            return UNROUTED
        return Route(min(round_number - self.route_round, 0xFF), self.cost, self.hops)

    def choose(self, round_number: int) -> None:
        """Settle what this round's beacon says: the parent, the route and who is invited."""
        offers = self._offers(round_number)
        held = _by_address(offers, self.parent)
        if held is None and offers:
            held = _by_address(offers, self.planned_parent) or offers[0]
        if held is None:
            self._lose_parent()
            self.challenger = NOBODY
        else:
            if held[1] != self.parent:
                self._lose_parent()
            self.challenger = self._challenger(offers, held)
            # A move to escape a toll may raise our cost, and is feasible only if that is known.
            rival = _by_address(offers, self.challenger)
            least = self._cost_by(rival[2]) if rival and self._toll(held[2]) else 0
            self._adopt(held, round_number, least)
        self.standby = NOBODY
        for offer in offers:
            if offer[1] != self.parent:
                self.standby = offer[1]
                break
        self.invited = self._invitation()

    def next_to_ask(self, round_number: int, asked: "list[int]") -> "Neighbour | None":
        """Who gets a route request next in this slot. None if the parent will do, or nobody can."""
        if self.is_proven:
            is_due = self.challenger not in asked
            return self._neighbours.find(self.challenger) if is_due else None
        parent = self._neighbours.find(self.parent)
        candidates = [parent] if parent else []
        others = [offer[2] for offer in self._offers(round_number)]
        if self.invited == EVERYBODY:
            candidates += others + self._just_mended()
        else:
            candidates += [other for other in others if other.address == self.invited]
        for candidate in candidates:
            if candidate.address not in asked:
                return candidate
        return None

    def on_reply(self, neighbour: Neighbour, route: Route, round_number: int) -> None:
        """A route reply, or a route error as `UNROUTED`."""
        neighbour.offer(route)
        neighbour.setbacks = 0
        offer = _by_address(self._offers(round_number), neighbour.address)
        if offer is not None:
            was_challenger = self.is_proven and neighbour.address == self.challenger
            self._adopt(offer, round_number)
            if was_challenger:
                self.reason = JOINED if self.joining_rounds else CHEAPER
            self.is_proven, self.challenger, self.repair_rounds = True, NOBODY, _REPAIR_ROUNDS
        elif neighbour.address == self.parent:
            self._lose_parent()

    def on_silence(self, neighbour: Neighbour) -> None:
        """Give up at once on one whose beacon was missing too.

        One that was heard may only have missed our beacon. If it fails again the link is taken
        to be one-way, and is shunned for twice as long each time.
        """
        failures = min((neighbour.setbacks >> 8) + 1, _MAX_FAILURES)
        shunned_rounds = neighbour.setbacks & SHUNNED
        if neighbour.silent_rounds:
            neighbour.offer(UNROUTED)
        elif failures > 1:
            shunned_rounds = 1 << (failures - 1)
        neighbour.setbacks = failures << 8 | shunned_rounds
        if neighbour.address == self.parent:
            self.is_proven = False
            if neighbour.cost == NO_ROUTE or shunned_rounds:
                self._lose_parent()

    def _adopt(self, offer: "Offer", round_number: int, least: int = 0) -> None:
        cost, address, neighbour = offer
        cost = max(cost - self._toll(neighbour), least)
        if address != self.parent:
            self._lose_parent()
        self.parent, self.cost, self.hops = address, pack_cost(cost), neighbour.hops + 1
        self.route_round = round_number - neighbour.route_age
        if self._beats_best(self.route_round, self.cost):
            self.best_round, self.best_cost = self.route_round, self.cost

    def _lose_parent(self) -> None:
        if self.parent != NOBODY:
            self.reason = JOINED if self.joining_rounds else PARENT_LOST
        self.parent, self.cost, self.is_proven, self.tempted_rounds = NOBODY, NO_ROUTE, False, 0

    def _challenger(self, offers: "list[Offer]", held: "Offer") -> int:
        """A better parent. The old one is kept until the new one has answered."""
        if self.joining_rounds or self._settings.routing == FIXED:
            self.joining_rounds = max(self.joining_rounds - 1, 0)
            if _by_address(offers, self.planned_parent):
                return NOBODY if held[1] == self.planned_parent else self.planned_parent
        # Margins move every day. A change must save a good part of a hop, round after round.
        worthwhile = (held[0] - unpack_cost(held[2].cost)) // 4 + held[0] // 16
        if self._settings.routing != AODV_REL or held[0] - offers[0][0] <= worthwhile:
            self.tempted_rounds = 0
            return NOBODY
        self.tempted_rounds = min(self.tempted_rounds + 1, PATIENCE_ROUNDS)
        return offers[0][1] if self.tempted_rounds == PATIENCE_ROUNDS else NOBODY

    def _invitation(self) -> int:
        if self._settings.routing == FIXED:
            return self.challenger
        if not self.is_proven and self.repair_rounds:
            self.repair_rounds -= 1
            return EVERYBODY
        parent = self._neighbours.find(self.parent)
        if self.challenger != NOBODY or parent is None:
            return self.challenger
        # A missing beacon is mostly a lost frame, but a standby saves a round when it is not.
        is_missing = parent.silent_rounds > (parent.slot > self._settings.slot)
        return self.standby if is_missing or not self.is_proven else NOBODY

    def _just_mended(self) -> "list[Neighbour]":
        """Those who had no route at their beacon, and have had their slot since: strongest first.

        Slots run children first, so a whole chain can turn round within one round.
        """
        hopeful = [
            (-neighbour.snr_256th_db, neighbour.address, neighbour)
            for neighbour in self._neighbours.all
            if neighbour.cost == NO_ROUTE
            and neighbour.slot > self._settings.slot
            and not neighbour.silent_rounds
            and not neighbour.setbacks & SHUNNED
        ]
        return [item[2] for item in sorted(hopeful)]

    def _offers(self, round_number: int) -> "list[Offer]":
        """Cheapest first."""
        return sorted(
            [
                (self._cost_by(neighbour) + self._toll(neighbour), neighbour.address, neighbour)
                for neighbour in self._neighbours.all
                if self._is_eligible(neighbour, round_number)
            ]
        )

    def _cost_by(self, neighbour: Neighbour) -> int:
        tries = neighbour.expected_tries(self._settings.ample_snr_db)
        if self._settings.routing == AODV_REL:
            return unpack_cost(neighbour.cost) + self._rel_cost(tries)
        # Counting hops favours the longest, worst links, so those are a last resort.
        return unpack_cost(neighbour.cost) + (ONE if tries <= 2 * ONE else _WEAK_LINK_HOPS * ONE)

    def _toll(self, neighbour: Neighbour) -> int:
        """Only its own children keep a node awake, so its toll is no part of their routes' cost."""
        is_paid = neighbour.toll and self._settings.routing == AODV_REL
        return unpack_cost(neighbour.toll << TOLL_SHIFT) if is_paid else 0

    def _is_eligible(self, neighbour: Neighbour, round_number: int) -> bool:
        # The flashed parent stays eligible, or a mistaken command could never be taken back.
        planned = (self.planned_parent, self._settings.planned_parent)
        if self._settings.routing == FIXED and neighbour.address not in planned:
            return False
        return (
            neighbour.cost != NO_ROUTE
            and neighbour.role != CHILD
            and not neighbour.setbacks & SHUNNED
            and neighbour.hops < _MAX_HOPS
            and neighbour.silent_rounds <= _SILENT_ROUNDS
            and neighbour.route_age <= _MAX_ROUTE_AGE
            # To keep a parent cannot close a loop, however its cost has risen.
            and (
                neighbour.address == self.parent
                or self._beats_best(round_number - neighbour.route_age, neighbour.cost)
            )
        )

    def _beats_best(self, route_round: int, cost: int) -> bool:
        return route_round > self.best_round or (
            route_round == self.best_round and cost < self.best_cost
        )


def _by_address(offers: "list[Offer]", address: int) -> "Offer | None":
    for offer in offers:
        if offer[1] == address:
            return offer
    return None
