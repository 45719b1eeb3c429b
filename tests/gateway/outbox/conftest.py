import pytest

from tests.receivers import Receiver


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running
