"""AES-CCM (RFC 3610) on `cryptolib`, whose ESP32 build has only ECB and CBC."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Cipher(Protocol):
        """What the core needs of a cipher. The host passes a faster one than `Ccm`."""

        def seal(self, nonce: bytes, plain: bytes, associated: bytes) -> bytes: ...
        def open(self, nonce: bytes, sealed: bytes, associated: bytes) -> bytes | None: ...


NONCE_BYTES = 13
TAG_BYTES = 4
_BLOCK_BYTES = 16
_ECB, _CBC = 1, 2


class Ccm:
    """`aes` is `cryptolib.aes`. Messages are under 4 KB and always have associated data."""

    def __init__(self, aes: "Callable[..., Any]", key: bytes, tag_bytes: int = TAG_BYTES) -> None:
        self._aes = aes
        self._key = key
        self._tag_bytes = tag_bytes
        self._ecb = aes(key, _ECB)

    def seal(self, nonce: bytes, plain: bytes, associated: bytes) -> bytes:
        stream = self._key_stream(nonce, len(plain))
        tag = _xor(self._mac(nonce, plain, associated), stream)
        return _xor(plain, stream[_BLOCK_BYTES:]) + tag

    def open(self, nonce: bytes, sealed: bytes, associated: bytes) -> "bytes | None":
        """The plain text, or None if anything was altered."""
        size = len(sealed) - self._tag_bytes
        if size < 0:
            return None
        stream = self._key_stream(nonce, size)
        plain = _xor(sealed[:size], stream[_BLOCK_BYTES:])
        tag = _xor(self._mac(nonce, plain, associated), stream)
        # Every byte is looked at, so the time taken does not show where a forged tag is wrong.
        return None if sum(_xor(tag, sealed[size:])) else plain

    def _mac(self, nonce: bytes, plain: bytes, associated: bytes) -> bytes:
        flags = 0x41 | (self._tag_bytes - 2) << 2
        blocks = (
            bytes((flags,))
            + nonce
            + struct.pack(">H", len(plain))
            + _pad(struct.pack(">H", len(associated)) + associated)
            + _pad(plain)
        )
        chained: bytes = self._aes(self._key, _CBC, bytes(_BLOCK_BYTES)).encrypt(blocks)
        return chained[-_BLOCK_BYTES:][: self._tag_bytes]

    def _key_stream(self, nonce: bytes, size_bytes: int) -> bytes:
        blocks = 1 + (size_bytes + _BLOCK_BYTES - 1) // _BLOCK_BYTES
        counters = bytearray((b"\x01" + nonce + b"\x00\x00") * blocks)
        for block in range(blocks):
            counters[block * _BLOCK_BYTES + _BLOCK_BYTES - 1] = block
        stream: bytes = self._ecb.encrypt(counters)
        return stream


def _pad(data: bytes) -> bytes:
    return data + bytes(-len(data) % _BLOCK_BYTES)


def _xor(data: bytes, stream: bytes) -> bytes:
    mixed = bytearray(data)
    for index in range(len(mixed)):
        mixed[index] ^= stream[index]
    return bytes(mixed)
