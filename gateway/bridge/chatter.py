"""What a sink prints besides its reports: boot messages, warnings and tracebacks."""

from gateway.ports import printable

_MARK = b"@sm1"  # of reports, and of our own answers when a REPL echoes them
_MOST_LINE_BYTES = 2048


class Chatter:
    def __init__(self) -> None:
        self._partial = b""

    def lines(self, text: bytes) -> list[str]:
        """Takes a port's bytes, cut anywhere. Gives lines that cannot steer a terminal."""
        *whole, partial = (self._partial + text).split(b"\n")
        self._partial = partial[:_MOST_LINE_BYTES]
        said = (line[:_MOST_LINE_BYTES].partition(_MARK)[0].rstrip() for line in whole)
        return [printable(line) for line in said if line]
