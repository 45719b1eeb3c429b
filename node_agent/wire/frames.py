"""The frames that neighbours exchange, sealed under the network key (docs/frames.md)."""

import struct
from collections import namedtuple

from node_agent.wire.ccm import NONCE_BYTES, TAG_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.wire.ccm import Cipher

VERSION = 1
BEACON, DATA, LAST_DATA, ACK = 0, 1, 2, 3

NOBODY = 0
FIRST_SINK = 0xFF00
EVERYBODY = 0xFFFF
NO_ROUTE = 0xFFFF

_HEADER = ">BHHBI"
_HEADER_BYTES = struct.calcsize(_HEADER)
_NONCE_PADDING = bytes(NONCE_BYTES - _HEADER_BYTES)
_BEACON = ">IBBBHBH"
_ACK = ">IB"

OVERHEAD_BYTES = _HEADER_BYTES + TAG_BYTES
BEACON_BYTES = OVERHEAD_BYTES + struct.calcsize(_BEACON)
ACK_BYTES = OVERHEAD_BYTES + struct.calcsize(_ACK)

Frame = namedtuple("Frame", ("kind", "sender", "destination", "epoch", "counter", "body"))
Beacon = namedtuple("Beacon", ("round", "slot", "sync_age", "route_age", "cost", "hops", "parent"))


def seal_frame(cipher: "Cipher", frame: Frame, round_number: int) -> bytes:
    kind, sender, destination, epoch, counter, body = frame
    header = struct.pack(_HEADER, VERSION << 4 | kind, sender, destination, epoch, counter)
    context = _context(header, kind, round_number)
    return header + cipher.seal(header + _NONCE_PADDING, body, context)


def open_frame(cipher: "Cipher", data: bytes, round_number: int) -> "Frame | None":
    """None for anything that a holder of the key did not seal in this version and round."""
    if len(data) < OVERHEAD_BYTES:
        return None
    header = data[:_HEADER_BYTES]
    first, sender, destination, epoch, counter = struct.unpack(_HEADER, header)
    if first >> 4 != VERSION:
        return None
    kind = first & 0x0F
    context = _context(header, kind, round_number)
    body = cipher.open(header + _NONCE_PADDING, data[_HEADER_BYTES:], context)
    return None if body is None else Frame(kind, sender, destination, epoch, counter, body)


def _context(header: bytes, kind: int, round_number: int) -> bytes:
    # Tying a frame to its round makes a recording useless later, at no cost in airtime.
    # Beacons cannot be tied: they are how a lost node learns the round.
    return header if kind == BEACON else header + struct.pack(">I", round_number)


def pack_beacon(beacon: Beacon) -> bytes:
    return struct.pack(_BEACON, *beacon)


def unpack_beacon(body: bytes) -> "Beacon | None":
    """Bytes after the known fields are left for later versions to use."""
    if len(body) < BEACON_BYTES - OVERHEAD_BYTES:
        return None
    return Beacon(*struct.unpack_from(_BEACON, body))


def pack_ack(counter: int, accepted: bool) -> bytes:
    return struct.pack(_ACK, counter, accepted)
