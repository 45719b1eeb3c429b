import pytest

from gateway.cipher import HostCipher
from gateway.store.database import open_database
from node_agent.wire import records


@pytest.fixture
def database(empty_db):
    """Runs the test on SQLite and on PostgreSQL. `empty_db` is its address."""
    with open_database(empty_db) as engine:
        yield engine


@pytest.fixture
def sqlite_database(tmp_path):
    """For a test to which the kind of database does not matter."""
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
