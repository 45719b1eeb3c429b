"""What the outbox asks of a destination, and the ways in which one fails."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from http import HTTPStatus

from gateway.store.queries import Row

_NAME_ROUNDS = 20_000
_REJECTED = (400, 406, 413, 415, 422)
_UNAVAILABLE = (502, 503, 504)


class DeliveryError(Exception):
    """The fault may be the message's or the destination's. Its text never holds a secret."""


class Unavailable(DeliveryError):
    """No other message would have fared better."""


class Rejected(DeliveryError):
    """This message will never be taken."""


class Destination(ABC):
    name: str  # safe to store and to show, and the same after a restart
    is_for_people = True  # who need not be told that they have acknowledged an alert
    last_retry_s: float = 300  # the longest back-off

    def group(self, alert: Row) -> object:
        """Only alerts of one group can share a message."""
        return None

    @abstractmethod
    def send(self, events: Sequence[Row], others: Sequence[Row]) -> None:
        """No alert comes twice. `others` has the last event of the group's other open alerts."""


def safe_name(label: str, url: str) -> str:
    """The hash is slow and short, so that it is little help in guessing a password."""
    digest = hashlib.pbkdf2_hmac("sha256", url.encode(errors="replace"), b"sunmesh", _NAME_ROUNDS)
    return f"{label} {digest[:3].hex()}"


def http_error(status: int) -> DeliveryError:
    """The phrase is ours, since the server's own words could repeat the URL."""
    phrase = next((known.phrase for known in HTTPStatus if known == status), "")
    reason = f"HTTP {status} {phrase}".strip()
    if status in _REJECTED:
        return Rejected(reason)
    if status in range(300, 400):
        return Unavailable(f"{reason}; redirects are not followed, so give the final URL")
    is_doubtful = status >= 500 and status not in _UNAVAILABLE
    return DeliveryError(reason) if is_doubtful else Unavailable(reason)
