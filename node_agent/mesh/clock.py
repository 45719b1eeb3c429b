"""Network time from a drifting clock: an anchor, a learned rate, and how far to trust them."""

from node_agent.mesh.timetable import BEACON_GAP_MS, LEARNED_DRIFT_PPM, guard_ms
from node_agent.state.memory import Kept

UNSET, SET, LEARNED = 0, 1, 2
_OLDEST = 255
_SEASONAL_DRIFT_PPM = 2_500  # how far a learned rate may move, however long the wait
_MAX_DRIFT_PPM = 50_000  # the worst quoted for an ESP32 outdoors
_TRUSTED_ROUNDS = 3
_EAGER_ROUNDS = 3
# A lost node listens through one round in this many, and for as long again in shorter windows.
_SEARCH_ROUNDS = 32
_SEARCH_AFTER_ROUNDS = 8


class Clock(Kept):
    LAYOUT = ">qIIiHBBB"
    FIELDS = (
        "anchor_ms",
        "anchor_round",
        "anchor_offset_ms",
        "drift_ppm",
        "jitter_ms",
        "state",
        "age",
        "missed",
    )

    def __init__(self, round_ms: int, now_ms: int) -> None:
        self._round_ms = round_ms
        # Until a beacon is heard, rounds are counted from boot, each in the middle of a search.
        self.anchor_ms = now_ms + round_ms // 2
        self.anchor_round = self.anchor_offset_ms = self.drift_ppm = 0
        self.jitter_ms = 0  # how far out it has lately been found
        self.state = UNSET
        self.age = _OLDEST  # rounds since this time left a sink
        self.missed = 1  # rounds since it was last taken from anybody

    def local_ms(self, round_number: int, offset_ms: int) -> int:
        elapsed_ms = self._since_anchor_ms(round_number, offset_ms)
        return self.anchor_ms + elapsed_ms + elapsed_ms // 100 * self.drift_ppm // 10_000

    def pass_rounds(self, count: int) -> None:
        self.age = min(self.age + count, _OLDEST)
        self.missed = min(self.missed + count, _OLDEST)

    def sync(self, local_ms: int, round_number: int, offset_ms: int, age: int) -> None:
        """Take the time from a beacon whose sender is nearer a sink's time than we are."""
        elapsed_ms = self._since_anchor_ms(round_number, offset_ms)
        error_ms = local_ms - self.local_ms(round_number, offset_ms)
        if self.state == UNSET or (self.is_lost() and abs(error_ms) > self._error_ms()):
            self.state = SET  # more than drift: the network's time was changed, either way
        elif elapsed_ms > self._round_ms // 2:
            error_ppm = error_ms * 1_000_000 // elapsed_ms
            # Half steps, because each hop down the tree would amplify the last one's jitter.
            drift_ppm = self.drift_ppm + (error_ppm // 2 if self.state == LEARNED else error_ppm)
            self.drift_ppm = min(max(drift_ppm, -_MAX_DRIFT_PPM), _MAX_DRIFT_PPM)
            if self.state == LEARNED:
                self.jitter_ms = (3 * self.jitter_ms + min(abs(error_ms), 0xFFFF)) // 4
            self.state = LEARNED
        self.anchor_ms, self.anchor_round, self.anchor_offset_ms = local_ms, round_number, offset_ms
        self.age, self.missed = age, 0

    def may_beacon(self, offset_ms: int) -> bool:
        """An unsteady clock waits for the beacon that it expects, rather than risk drowning it."""
        is_waiting = self.missed == 1 and self.anchor_offset_ms < offset_ms
        is_steady = self.jitter_ms <= BEACON_GAP_MS // 4
        return self.missed == 0 or (self.may_use_slots() and (is_steady or not is_waiting))

    def may_use_slots(self) -> bool:
        """Whether the node would hit its slots, and so stay out of other nodes' slots."""
        return self.state == LEARNED and not self.is_lost()

    def is_lost(self) -> bool:
        return self.state == UNSET or self.missed > _TRUSTED_ROUNDS

    def window_ms(self, round_number: int) -> int:
        """How long before and after this round's beacons to listen; 0 for not at all.

        Wide windows are opened seldom, and in the same rounds by all who share the count. So
        after a long outage a whole branch rejoins at once, instead of one hop per search.
        """
        whole_ms = self._round_ms // 2
        if self.state == UNSET:
            is_due = self.missed <= _EAGER_ROUNDS or round_number % (_SEARCH_ROUNDS // 2) == 0
            return whole_ms if is_due else 0
        window_ms = min(self._error_ms(), whole_ms)
        if self.missed <= _EAGER_ROUNDS:
            return window_ms
        if self.missed > _SEARCH_AFTER_ROUNDS and round_number % _SEARCH_ROUNDS == 0:
            return whole_ms  # the network's time may have been changed
        period = 1
        while period * whole_ms < window_ms * _SEARCH_ROUNDS:
            period *= 2
        return 0 if round_number % period else window_ms

    def _error_ms(self) -> int:
        """How far drift alone may have taken this clock from the network's."""
        if self.age == _OLDEST:
            return self._round_ms
        ppm = _MAX_DRIFT_PPM
        if self.state == LEARNED:
            ppm = min(LEARNED_DRIFT_PPM * max(self.age, 1), _SEASONAL_DRIFT_PPM)
        return max(self.age * (self._round_ms // 1000) * ppm // 1000, guard_ms(self._round_ms))

    def _since_anchor_ms(self, round_number: int, offset_ms: int) -> int:
        rounds = round_number - self.anchor_round
        return rounds * self._round_ms + offset_ms - self.anchor_offset_ms
