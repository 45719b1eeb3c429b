"""What MicroPython has built in and CPython lacks. Only CPython imports this."""

import traceback

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

_ECB, _CBC = 1, 2


class Aes:
    """`cryptolib.aes`, with only the modes of the ESP32's build."""

    def __init__(self, key: bytes, mode: int, vector: bytes = b"") -> None:
        if mode not in (_ECB, _CBC):
            raise ValueError("mode")
        chaining = modes.ECB() if mode == _ECB else modes.CBC(vector)
        self.encrypt = Cipher(algorithms.AES(key), chaining).encryptor().update


def describe(error: BaseException) -> str:
    return "".join(traceback.format_exception(error))
