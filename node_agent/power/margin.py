"""The live power margin (Yu et al. 2023, eq. 19), and the cost of a hop that follows from it."""

import struct

from node_agent.actions import Sample
from node_agent.mesh.neighbours import ONE
from node_agent.power.ageing import UNIT, exp, steady_temp_deci_c, wear_rate
from node_agent.power.window import BUCKET_S, DayMean
from node_agent.settings import Settings
from node_agent.state.memory import Kept, Reader

_FULL_PERMILLE = 980
# Charge above half full may be spent over a week; charge below it is owed over the same time.
_TARGET_PERMILLE = 500
_PAYBACK_S = 7 * 86_400
# A battery that will soon be empty takes this much from M, and one that will be ample none.
_ENERGY_REACH, _AMPLE_PERMILLE = 8, 700
_AHEAD_S = 2 * 86_400  # any further, and one dark day would move routes
# A child costs its parent a waking and a wait, which is as much as to pass on several readings.
_CHILD_HOPS = 3


def charge_permille(curve_mv: "list[int]", battery_mv: int) -> int:
    if battery_mv <= curve_mv[0]:
        return 0
    if battery_mv >= curve_mv[-1]:
        return 1000
    step = steps = len(curve_mv) - 1
    while battery_mv < curve_mv[step]:  # from the top, where a battery mostly is
        step -= 1
    low_mv, high_mv = curve_mv[step], curve_mv[step + 1]
    return (1000 * step + 1000 * (battery_mv - low_mv) // (high_mv - low_mv)) // steps


class Margin(Kept):
    LAYOUT = ">IHIIIiqHII"
    FIELDS = (
        "bucket",
        "charge_permille",
        "unthrottled_uw",
        "harvest_uw",
        "draw_uw",
        "ageing_budget_uw",
        "cooling_total_uw",
        "remembered",
        "battery_age_s",
        "electronics_age_s",
    )
    # Here, so that a computer that runs years of these can remember their answers.
    rate_at, temp_for = staticmethod(wear_rate), staticmethod(steady_temp_deci_c)

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        temp_deci_c = settings.planned_temp_deci_c
        self._harvest = DayMean(settings.planned_harvest_uw)
        self._draw = DayMean(settings.planned_draw_uw)
        self._battery_wear = DayMean(wear_rate(settings.battery_activation_k, temp_deci_c))
        self._electronics_wear = DayMean(wear_rate(settings.electronics_activation_k, temp_deci_c))
        self._means = (self._harvest, self._draw, self._battery_wear, self._electronics_wear)
        self.bucket = self.unthrottled_uw = 0
        self.ceiling_uw = 0  # a limit on the budget, if the gateway has set one
        self.charge_permille = _TARGET_PERMILLE
        self.harvest_uw = settings.planned_harvest_uw
        self.draw_uw = settings.planned_draw_uw
        self.ageing_budget_uw = self._ageing_budget_uw(temp_deci_c, temp_deci_c)
        # The ageing margin, added up over as many buckets as are remembered.
        self.cooling_total_uw, self.remembered = self.ageing_margin_uw(), 1
        self._price = self._sunny_price = 0  # worked out when first asked for
        # The time at 25 °C that would have done the same damage.
        self.battery_age_s = self.electronics_age_s = 0

    def observe(self, time_s: int, elapsed_s: int, sample: Sample, draw_uw: int) -> None:
        settings = self._settings
        if time_s // BUCKET_S != self.bucket:
            self._close_bucket()
            self.bucket = time_s // BUCKET_S
        self._draw.add(draw_uw)
        self._price = 0
        if sample.battery_mv is None:
            self.charge_permille = _TARGET_PERMILLE  # unknown charge is neither credit nor debt
        else:
            self.charge_permille = charge_permille(settings.battery_curve_mv, sample.battery_mv)
        if sample.harvest_uw is not None:
            self._harvest.add(self._available_uw(max(sample.harvest_uw, 0)))
        if sample.temp_deci_c is not None:
            battery_rate = self.rate_at(settings.battery_activation_k, sample.temp_deci_c)
            electronics_rate = self.rate_at(settings.electronics_activation_k, sample.temp_deci_c)
            self._battery_wear.add(battery_rate)
            self._electronics_wear.add(electronics_rate)
        if sample.temp_deci_c is None or elapsed_s > BUCKET_S:  # one reading is not a hibernation's
            battery_rate = self._battery_wear.mean()
            electronics_rate = self._electronics_wear.mean()
        self.battery_age_s = _aged_s(self.battery_age_s, elapsed_s, battery_rate)
        self.electronics_age_s = _aged_s(self.electronics_age_s, elapsed_s, electronics_rate)

    def energy_budget_uw(self) -> int:
        spare_mj = self._settings.battery_j * (self.charge_permille - _TARGET_PERMILLE)
        budget_uw = max(0, self.harvest_uw + spare_mj // (_PAYBACK_S // 1000))
        return min(budget_uw, self.ceiling_uw or budget_uw)

    def is_throttled(self) -> bool:
        """If so, the harvest is only a lower bound on what the panel could give."""
        return self.charge_permille >= _FULL_PERMILLE

    def energy_margin_uw(self) -> int:
        return self.energy_budget_uw() - self.draw_uw

    def ageing_margin_uw(self) -> int:
        return self.ageing_budget_uw - self.draw_uw

    def hop_cost(self, tries: int) -> int:
        """exp(-M) for each expected try, in 256ths, with M counted down from the best there is."""
        return tries * (self._price or self._set_price()) // UNIT or 1

    def toll(self) -> int:
        """What a child should add to the route's cost, for keeping this node awake."""
        price = self._price or self._set_price()
        return _CHILD_HOPS * ONE * (price - self._sunny_price) // UNIT

    def _set_price(self) -> int:
        """In watts M would be a few thousandths and every hop would cost 1, so it is normalised."""
        settings = self._settings
        cooling_uw = self.cooling_total_uw // self.remembered - settings.hop_uw
        reach = settings.ageing_reach * UNIT
        ageing = reach - reach * cooling_uw // (settings.ageing_scale_uw + abs(cooling_uw))
        gain_mj = (self.harvest_uw - self.draw_uw - settings.hop_uw) * _AHEAD_S // 1000
        lack_permille = _AMPLE_PERMILLE - max(
            self.charge_permille + gain_mj // settings.battery_j, 0
        )
        self._price = self._sunny_price = exp(ageing)
        if lack_permille > 0:
            self._price = exp(ageing + _ENERGY_REACH * UNIT * lack_permille // _AMPLE_PERMILLE)
        return self._price

    def _available_uw(self, harvest_uw: int) -> int:
        # A charger throttles once the battery is full, and then shows only the node's own draw.
        # While there is light, the morning's last honest reading is the better lower bound.
        if not self.is_throttled() or harvest_uw == 0:
            self.unthrottled_uw = harvest_uw
        else:
            self.unthrottled_uw = max(self.unthrottled_uw, harvest_uw)
        return self.unthrottled_uw

    def _close_bucket(self) -> None:
        settings = self._settings
        for mean in self._means:
            mean.close(self.bucket)
        self.harvest_uw, self.draw_uw = self._harvest.mean(), self._draw.mean()
        self.ageing_budget_uw = self._ageing_budget_uw(
            self.temp_for(settings.battery_activation_k, self._battery_wear.mean()),
            self.temp_for(settings.electronics_activation_k, self._electronics_wear.mean()),
        )
        if self.remembered < settings.ageing_memory:
            self.remembered += 1
        else:
            self.cooling_total_uw -= self.cooling_total_uw // self.remembered
        self.cooling_total_uw += self.ageing_budget_uw - self.draw_uw

    def _ageing_budget_uw(self, battery_deci_c: int, electronics_deci_c: int) -> int:
        settings = self._settings
        headroom_deci_k = min(
            settings.battery_limit_deci_c - battery_deci_c,
            settings.electronics_limit_deci_c - electronics_deci_c,
        )
        return headroom_deci_k * 100_000 // settings.self_heating_k_per_w

    def dump(self) -> bytes:
        return super().dump() + b"".join([mean.dump() for mean in self._means])

    def load(self, reader: Reader) -> None:
        super().load(reader)
        for mean in self._means:
            mean.load(reader)

    def dump_ages(self) -> bytes:
        """The part worth keeping through a power cut."""
        return struct.pack(">II", self.battery_age_s, self.electronics_age_s)

    def load_ages(self, saved: Reader) -> None:
        self.battery_age_s, self.electronics_age_s = saved.take(">II")


def _aged_s(age_s: int, elapsed_s: int, rate: int) -> int:
    return min(age_s + (elapsed_s * rate + UNIT // 2) // UNIT, 0xFFFFFFFF)
