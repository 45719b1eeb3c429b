"""Topics and payloads (docs/gateway.md)."""

import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

MAX_MESSAGE_BYTES = 256_000


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    format: Literal[1] = 1
    id: str = Field(max_length=64)
    sink: int = Field(ge=0, le=0xFFFF)


class Batch(_Message):
    """Records that a sink handed over. An empty batch says that it is listening."""

    time_s: int = Field(ge=0, le=0xFFFFFFFF)  # when the sink had them
    records: bytes
    bridge: str | None = Field(default=None, max_length=64, pattern=r"^[\w-]+$")


class Stored(_Message):
    """The answer to a batch, once its records are committed, with letters for their origins."""

    letters: bytes = b""


class Topics:
    def __init__(self, network_name: str) -> None:
        # A name is the user's text, and must not add levels or wildcards to a topic.
        self._root = "sunmesh/" + (re.sub(r"[^\w-]+", "-", network_name).strip("-") or "field")
        self.all_batches = f"{self._root}/batch/+"
        self.all_stored = f"{self._root}/stored/+"

    def batch(self, sink: int) -> str:
        return f"{self._root}/batch/{sink}"

    def stored(self, sink: int) -> str:
        return f"{self._root}/stored/{sink}"
