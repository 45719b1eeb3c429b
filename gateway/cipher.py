"""The agent's cipher interface on the host, where OpenSSL does the work."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESCCM

from node_agent.wire.ccm import TAG_BYTES


class HostCipher:
    def __init__(self, key: bytes) -> None:
        self._ccm = AESCCM(key, TAG_BYTES)

    def seal(self, nonce: bytes, plain: bytes, associated: bytes) -> bytes:
        return self._ccm.encrypt(nonce, plain, associated)

    def open(self, nonce: bytes, sealed: bytes, associated: bytes) -> bytes | None:
        try:
            return self._ccm.decrypt(nonce, sealed, associated)
        except InvalidTag:
            return None
