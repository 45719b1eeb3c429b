import pytest

from hil_tests.bench.site import ROUND_S
from node_agent.mesh.routing import CHEAPER, PARENT_LOST
from node_agent.power.window import BUCKET_S


@pytest.fixture
def layout():
    return (700, 500), (700, -300), (1450, -300)


@pytest.fixture
def diamond(bench, site):
    """Gives the middle board, once the far one sends through it. It could use the near one."""

    def start(ability):
        bench.need("far", "shielded")
        middle = bench.need("middle", ability)
        site.start("near", "middle", "far")
        bench.wait(4 * ROUND_S)  # in which it would have moved, if it were going to anyway
        assert site.health("far").parent == site.address["middle"], "move far nearer to middle"
        return middle

    return start


def wait_for_the_other_route(site, most_rounds):
    site.wait_until(lambda: site.health("far").parent == site.address["near"], most_rounds)
    site.wait_for_reading("far", 3)
    return site.health("far").parent_reason


def test_a_route_moves_off_a_heated_relay(site, diamond):
    diamond("heater").heater(True)
    assert wait_for_the_other_route(site, 2 * BUCKET_S // ROUND_S) == CHEAPER
    assert site.health("middle").thrift == 0
    assert site.has_every_reading("far")


def test_a_route_moves_off_a_drained_relay(site, diamond):
    diamond("battery").battery(3560)
    wait_for_the_other_route(site, 10)
    assert site.health("middle").battery_mv < 3650
    assert site.has_every_reading("far")


def test_a_route_is_mended_when_its_relay_dies(site, diamond):
    diamond("power").power(False)
    assert wait_for_the_other_route(site, 4) == PARENT_LOST
    assert site.has_every_reading("far")
