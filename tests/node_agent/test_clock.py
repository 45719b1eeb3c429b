import pytest

from node_agent.mesh.clock import Clock


@pytest.mark.parametrize("ppm", [-40_000, -3000, 0, 3000, 40_000])
def test_drift_is_learned_from_two_beacons(ppm):
    def local_ms(round_number):
        return 12_345 + round((round_number - 1000) * 600_000 * (1 + ppm / 1e6))

    clock = Clock(600_000, 0)
    clock.sync(local_ms(1000), 1000, 0, 0)
    clock.pass_rounds(1)
    assert not clock.may_use_slots()
    assert abs(clock.local_ms(1001, 0) - local_ms(1001)) < clock.window_ms(1001)
    clock.sync(local_ms(1001), 1001, 0, 0)
    assert clock.may_use_slots()
    assert clock.local_ms(1004, 0) == pytest.approx(local_ms(1004), abs=3)


def test_the_guard_widens_with_every_round_missed():
    clock, windows_ms = Clock(600_000, 0), []
    for number in (0, 1):
        clock.sync(600_000 * number, number, 0, 0)
    for number in range(2, 6):
        clock.pass_rounds(1)
        windows_ms.append(clock.window_ms(number))
    # n rounds of 600 s, at n times 400 ppm; and never under the guard.
    assert windows_ms == [290, 960, 2160, 3840]


@pytest.mark.parametrize("beacons", [0, 1, 2])
def test_a_lost_node_listens_for_at_most_a_sixteenth_of_the_time(beacons):
    clock, listened_ms = Clock(600_000, 0), 0
    for number in range(beacons):
        clock.sync(600_000 * number, number, 0, 0)
    for number in range(beacons, 1600):
        clock.pass_rounds(1)
        listened_ms += 2 * clock.window_ms(number)
    assert 1 / 33 < listened_ms / (1600 * 600_000) < 1.05 / 16
