import pytest

from gateway.cipher import HostCipher
from gateway.store.database import open_database
from node_agent.wire import records


@pytest.fixture
def database(tmp_path):
    with open_database(tmp_path / "gateway.db") as engine:
        yield engine


@pytest.fixture
def reading(ladder):
    def seal(node, sequence, taken_s=0, key_of=None):
        cipher = HostCipher(ladder.keys.node_key(key_of or node))
        return records.seal_record(
            cipher, records.Record(node, sequence, taken_s, records.READING, b"21.5")
        )

    return seal
