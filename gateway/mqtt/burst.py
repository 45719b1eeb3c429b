"""Many messages in one write. One at a time, paho costs more than decrypting and storing them."""

from collections.abc import Iterable

import paho.mqtt.client as mqtt


def pack_burst(messages: Iterable[tuple[str, bytes]]) -> bytes:
    """PUBLISH packets at QoS 0 (MQTT 3.1.1, sections 2.2.3 and 3.3)."""
    packets = bytearray()
    for topic, payload in messages:
        name = topic.encode()
        packets.append(mqtt.PUBLISH)
        length = 2 + len(name) + len(payload)
        while length > 0x7F:
            packets.append(0x80 | length & 0x7F)
            length >>= 7
        packets.append(length)
        packets += len(name).to_bytes(2) + name + payload
    return bytes(packets)


def queue_burst(client: mqtt.Client, packets: bytes) -> mqtt.MQTTMessageInfo:
    """paho has no public way to do this, so its version is pinned."""
    message = mqtt.MQTTMessageInfo(0)
    message.rc = client._packet_queue(mqtt.PUBLISH, packets, 0, 0, message)
    return message
