"""Network time from a drifting clock: an anchor, a learned rate, and how far to trust them."""

from node_agent.memory import Kept
from node_agent.mesh.timetable import LEARNED_DRIFT_PPM, guard_ms

UNSET, SET, LEARNED = 0, 1, 2
_OLDEST = 255
_UNLEARNED_DRIFT_PPM = 10_000
_SEASONAL_DRIFT_PPM = 2_500  # how far a learned rate may move, however long the wait
_MAX_DRIFT_PPM = 50_000
_TRUSTED_ROUNDS = 3
_EAGER_ROUNDS = 3
_SEARCH_SHARE = 16  # a lost node listens for about one part in this of the time, at most


class Clock(Kept):
    LAYOUT = ">qIIiBBB"
    FIELDS = (
        "anchor_ms",
        "anchor_round",
        "anchor_offset_ms",
        "drift_ppm",
        "state",
        "age",
        "missed",
    )

    def __init__(self, round_ms: int, now_ms: int) -> None:
        self._round_ms = round_ms
        # Until a beacon is heard, rounds are counted from boot, each in the middle of a search.
        self.anchor_ms = now_ms + round_ms // 2
        self.anchor_round = self.anchor_offset_ms = self.drift_ppm = 0
        self.state = UNSET
        self.age = _OLDEST  # rounds since this time left a sink
        self.missed = 1  # rounds since it was last taken from anybody

    def local_ms(self, round_number: int, offset_ms: int) -> int:
        elapsed_ms = self._since_anchor_ms(round_number, offset_ms)
        return self.anchor_ms + elapsed_ms + elapsed_ms // 100 * self.drift_ppm // 10_000

    def next_round(self) -> None:
        self.age = min(self.age + 1, _OLDEST)
        self.missed = min(self.missed + 1, _OLDEST)

    def sync(self, local_ms: int, round_number: int, offset_ms: int, age: int) -> None:
        """Take the time from a beacon whose sender is nearer a sink's time than we are."""
        elapsed_ms = self._since_anchor_ms(round_number, offset_ms)
        if self.state != UNSET and elapsed_ms > self._round_ms // 2:
            error_ppm = (
                (local_ms - self.local_ms(round_number, offset_ms)) * 1_000_000 // elapsed_ms
            )
            if abs(self.drift_ppm + error_ppm) > _MAX_DRIFT_PPM:
                self.state = SET  # no crystal is this bad: the network's time was changed
            else:
                # Half steps, because each hop down the tree would amplify the last one's jitter.
                self.drift_ppm += error_ppm // 2 if self.state == LEARNED else error_ppm
                self.state = LEARNED
        elif self.state == UNSET:
            self.state = SET
        self.anchor_ms, self.anchor_round, self.anchor_offset_ms = local_ms, round_number, offset_ms
        self.age, self.missed = age, 0

    def may_beacon(self) -> bool:
        return self.missed == 0 or self.may_use_slots()

    def may_use_slots(self) -> bool:
        """Whether the node would hit its slots, and so stay out of other nodes' slots."""
        return self.state == LEARNED and not self.is_lost()

    def is_lost(self) -> bool:
        return self.state == UNSET or self.missed > _TRUSTED_ROUNDS

    def window_ms(self) -> int:
        """How long before and after the beacons to listen. Half a round covers any error."""
        if self.state == UNSET:
            return self._round_ms // 2
        ppm = _UNLEARNED_DRIFT_PPM
        if self.state == LEARNED:
            ppm = min(LEARNED_DRIFT_PPM * max(self.age, 1), _SEASONAL_DRIFT_PPM)
        error_ms = self.age * (self._round_ms // 1000) * ppm // 1000
        if self.age == _OLDEST:
            error_ms = self._round_ms
        return min(max(error_ms, guard_ms(self._round_ms)), self._round_ms // 2)

    def listens_in(self, round_number: int) -> bool:
        """Wide windows are opened seldom, and in the same rounds by all who share the count.

        So after a long outage a whole branch rejoins at once, instead of one hop per search.
        """
        if self.missed <= _EAGER_ROUNDS:
            return True
        period = 1
        while period * self._round_ms < 2 * self.window_ms() * _SEARCH_SHARE:
            period *= 2
        return round_number % period == 0

    def _since_anchor_ms(self, round_number: int, offset_ms: int) -> int:
        rounds = round_number - self.anchor_round
        return rounds * self._round_ms + offset_ms - self.anchor_offset_ms
