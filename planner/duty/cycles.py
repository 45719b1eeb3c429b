"""From a mix to a schedule: its turns go round in cycles, as long as the batteries allow."""

import math
from collections.abc import Iterator

import numpy as np

from planner.arrays import Floats
from planner.duty.crew import Crew, Mix, Schedule
from planner.duty.loads import empty_after_s, horizon_s
from planner.duty.replay import is_endless, lasts_s

MOST_SLOTS = 100_000
_CLOSE_SHARE = 0.997  # of the time that the mix would last if its turns took no time at all
_HALVINGS = 9


def realise(crew: Crew, mix: Mix) -> Schedule:
    """It replays, even if that leaves it empty."""
    draw_w = mix.draw_w(crew)
    is_needed = (draw_w > 0) | crew.needs_all
    ideal_s = float(empty_after_s(crew, draw_w)[is_needed].min())
    if math.isinf(ideal_s):
        for cycle in _cycles(crew, mix):
            if is_endless(crew, cycle):
                return cycle
        ideal_s = min(horizon_s(crew), 1000 * crew.battery_s)
    best = _in_cycles(mix, np.empty(0))
    for halvings in range(_HALVINGS):
        lengths_s = _cycle_lengths_s(ideal_s, crew.battery_s, 0.5**halvings)
        if halvings and len(lengths_s) * len(mix.turns) > MOST_SLOTS:
            break
        schedule = _in_cycles(mix, lengths_s if len(mix.turns) > 1 else np.array([ideal_s]))
        schedule = schedule.until(lasts_s(crew, schedule) * (1 - 1e-12))
        best = max(best, schedule, key=lambda one: one.lifetime_s)
        if best.lifetime_s >= _CLOSE_SHARE * ideal_s:
            break
    return best


def _cycles(crew: Crew, mix: Mix) -> Iterator[Schedule]:
    """Longest first. One that follows the weather must fit into its period."""
    for halvings in range(_HALVINGS):
        cycle_s = crew.battery_s / 2**halvings
        if not crew.is_steady:
            count = math.ceil(crew.period_s / cycle_s)
            if halvings and count * len(mix.turns) > MOST_SLOTS:
                return
            cycle_s = crew.period_s / count
        yield Schedule(mix.turns, np.arange(len(mix.turns)), mix.shares * cycle_s, is_endless=True)


def _cycle_lengths_s(total_s: float, battery_s: float, fineness: float) -> Floats:
    """Short at first, when batteries have no room, and again at last, when they have no charge."""
    longest_s = max(2 * fineness * battery_s, total_s / MOST_SLOTS)
    half, done_s = [], 0.0
    while done_s < total_s / 2:
        half.append(min(fineness * max(done_s, total_s / 100), longest_s))
        done_s += half[-1]
    return np.asarray(np.array(half + half[::-1]) * (total_s / 2 / max(done_s, 1e-300)))


def _in_cycles(mix: Mix, lengths_s: Floats) -> Schedule:
    order = np.tile(np.arange(len(mix.turns)), len(lengths_s))
    return Schedule(mix.turns, order, np.outer(lengths_s, mix.shares).ravel())
