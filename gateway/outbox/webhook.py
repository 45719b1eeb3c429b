"""A POST in the format that Prometheus's Alertmanager sends to its webhooks, version 4."""

import base64
import http.client
import json
import ssl
from collections.abc import Sequence
from contextlib import closing
from typing import Any
from urllib.parse import SplitResult, quote, unquote_to_bytes, urlsplit

from gateway.alerts.episodes import CLEARED
from gateway.outbox import wording
from gateway.outbox.destination import Destination, Unavailable, http_error, safe_name
from gateway.store.queries import Row
from planner.errors import InputError

_TIMEOUT_S = 10
_NEVER = "0001-01-01T00:00:00Z"  # Go's zero time, with which a firing alert ends
_FNV_OFFSET, _FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3
_URL_MARKS = "%/?:@!$&'()*+,;=[]"


class Webhook(Destination):
    def __init__(self, url: str, flag: str, network: str, dashboard_url: str) -> None:
        self._url = parts = _parse(url, flag)
        self._network, self._dashboard_url = network, dashboard_url
        self._host = parts.netloc.rpartition("@")[2]
        target = (parts.path or "/") + (parts.query and f"?{parts.query}")
        self._target = quote(target, _URL_MARKS)
        self._headers = {"Content-Type": "application/json", "User-Agent": "sunmesh"}
        if parts.username is not None:
            login = unquote_to_bytes(f"{parts.username}:{parts.password or ''}")
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        # Without the password, so that putting it right delivers what has waited.
        identity = f"{parts.scheme}://{parts.username or ''}@{self._host}{target}"
        self.name = safe_name(f"webhook {parts.hostname}", identity)

    def group(self, alert: Row) -> object:
        """Receivers open and close an incident for each group, so new trouble needs a new one."""
        return alert["raised_s"]

    def send(self, events: Sequence[Row], others: Sequence[Row]) -> None:
        body = json.dumps(self._message([*events, *others])).encode()
        is_tls = self._url.scheme == "https"
        kind = http.client.HTTPSConnection if is_tls else http.client.HTTPConnection
        try:
            with closing(kind(self._host, timeout=_TIMEOUT_S)) as connection:
                connection.request("POST", self._target, body, self._headers)
                with connection.getresponse() as response:
                    status = response.status
        except (OSError, http.client.HTTPException) as error:
            raise Unavailable(_reason(error)) from None
        if status not in range(200, 300):
            raise http_error(status)

    def _message(self, events: Sequence[Row]) -> dict[str, Any]:
        alerts = [self._alert(event) for event in events]
        group = self.group(events[0]["alert"])
        return {
            "version": "4",
            "groupKey": f"{{}}/{group}:{{network={json.dumps(self._network)}}}",
            "truncatedAlerts": 0,
            "status": "firing" if any(a["status"] == "firing" for a in alerts) else "resolved",
            "receiver": "sunmesh",
            "groupLabels": {"network": self._network},
            "commonLabels": _common([alert["labels"] for alert in alerts]),
            "commonAnnotations": _common([alert["annotations"] for alert in alerts]),
            "externalURL": self._dashboard_url,
            "alerts": alerts,
        }

    def _alert(self, event: Row) -> dict[str, Any]:
        alert, is_over = event["alert"], event["change"] == CLEARED
        labels = {
            "alertname": alert["kind"],
            "network": self._network,
            "severity": wording.severity(alert),
            "subject": alert["subject"],
        }
        return {
            "status": "resolved" if is_over else "firing",
            "labels": labels,
            "annotations": {
                "summary": wording.headline(event),
                "description": wording.description(event),
                "alert_id": str(alert["id"]),
            },
            "startsAt": wording.rfc3339(alert["raised_s"]),
            "endsAt": wording.rfc3339(alert["cleared_s"]) if is_over else _NEVER,
            "generatorURL": self._dashboard_url,
            "fingerprint": _fingerprint(labels),
        }


def _parse(url: str, flag: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        is_whole = url.isprintable() and " " not in url and "#" not in url
        if is_whole and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")  # as the socket will, which refuses "a..b"
            http.client.HTTPConnection(parts.netloc.rpartition("@")[2])
            return parts
    except (ValueError, http.client.InvalidURL):
        pass
    raise InputError(
        f"{flag}: not a web address. Write it as https://[USER:PASSWORD@]HOST[:PORT]/PATH, with "
        "%20 for a space, %23 for #, and %2F or %3F for / or ? in a password."
    )


def _reason(error: Exception) -> str:
    """Not the error's own text, which can quote what the server sent."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message.rstrip('.')})"
    if isinstance(error, ssl.SSLError):
        return "TLS failed; check whether the URL should begin with http://"
    if isinstance(error, TimeoutError):
        return f"no answer in {_TIMEOUT_S} s"
    return (isinstance(error, OSError) and error.strerror) or "it gave no HTTP answer"


def _common(mappings: Sequence[dict[str, str]]) -> dict[str, str]:
    return {k: v for k, v in mappings[0].items() if all(m.get(k) == v for m in mappings)}


def _fingerprint(labels: dict[str, str]) -> str:
    """As Alertmanager's: 64-bit FNV-1a of the sorted names and values, each ended by 0xFF."""
    value = _FNV_OFFSET
    for byte in b"".join(t.encode() + b"\xff" for pair in sorted(labels.items()) for t in pair):
        value = (value ^ byte) * _FNV_PRIME % 2**64
    return f"{value:016x}"
