"""Makes the Unix port's output that of an ESP32."""

import re

_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_FRIENDLY_BANNER = b'Type "help()" for more information.\r\n'
_BARE_NEWLINE = re.compile(rb"(?<!\r)\n")


class ReplOutput:
    """A board stays in its raw REPL over a soft reset, where the Unix port starts afresh."""

    def __init__(self) -> None:
        self.is_raw = False
        self._is_hiding = False
        self._tail = b""

    def hide_until_raw(self) -> None:
        self._is_hiding, self._tail = True, b""

    def convert(self, printed: bytes) -> bytes:
        before, text = self._tail, self._tail + printed
        self._tail = text[-len(_FRIENDLY_BANNER) :]
        raw_at, friendly_at = text.rfind(_RAW_BANNER), text.rfind(_FRIENDLY_BANNER)
        if self._is_hiding:
            self._is_hiding = raw_at < 0
            before, printed = b"", b"" if raw_at < 0 else text[text.find(_RAW_BANNER) :]
        if raw_at != friendly_at and not self._is_hiding:
            self.is_raw = raw_at > friendly_at
        is_split = before.endswith(b"\r") and printed.startswith(b"\n")
        return _BARE_NEWLINE.sub(b"\r\n", printed)[is_split:]
