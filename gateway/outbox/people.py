"""Mail, chat and push messages, through Apprise."""

import logging
import re
from collections.abc import Sequence
from contextvars import ContextVar

import apprise

from gateway.alerts.episodes import CLEARED
from gateway.outbox import wording
from gateway.outbox.destination import (
    DeliveryError,
    Destination,
    Unavailable,
    http_error,
    safe_name,
)
from gateway.store.queries import Row
from planner.errors import InputError

_TYPES = {
    "critical": apprise.NotifyType.FAILURE,
    "warning": apprise.NotifyType.WARNING,
    "info": apprise.NotifyType.INFO,
}
_complaints: ContextVar[list[str]] = ContextVar("complaints")


class _Listener(logging.Handler):
    """Apprise gives reasons only in its log, whose lines can hold parts of a URL."""

    def emit(self, record: logging.LogRecord) -> None:
        _complaints.get([]).append(record.getMessage())


logging.getLogger("apprise").addHandler(_Listener(logging.WARNING))
logging.getLogger("apprise").propagate = False


class AppriseService(Destination):
    def __init__(self, url: str, flag: str, network: str, dashboard_url: str) -> None:
        self._network, self._dashboard_url = network, dashboard_url
        try:
            service = apprise.Apprise.instantiate(url)
        except ValueError:
            service = None
        if service is None:
            raise InputError(
                f"{flag}: Apprise cannot use this URL. `apprise --details` lists each service's "
                "form, such as ntfys://HOST/TOPIC or mailtos://USER:PASSWORD@HOST."
            )
        self._apprise = apprise.Apprise(service)
        self.name = safe_name(f"apprise {service.service_name}", url)

    def send(self, events: Sequence[Row], others: Sequence[Row]) -> None:
        events = wording.by_urgency(events)
        first, more = events[0], f" and {len(events) - 1} more" if len(events) > 1 else ""
        is_over = first["change"] == CLEARED
        kind = apprise.NotifyType.SUCCESS if is_over else _TYPES[wording.severity(first["alert"])]
        _complaints.set(complaints := list[str]())
        if not self._apprise.notify(
            title=f"{self._network}: {wording.headline(first)}{more}",
            body="\n\n".join([*map(wording.description, events), self._dashboard_url]).strip(),
            notify_type=kind,
            body_format=apprise.NotifyFormat.TEXT,  # so that it is escaped for HTML or Markdown
        ):
            raise _failure(" ".join(complaints))


def _failure(complaints: str) -> DeliveryError:
    if status := re.search(r"\berror=(\d{3})\b", complaints):
        return http_error(int(status[1]))
    if "connection error" in complaints.lower():
        return Unavailable("no connection to the service")
    return DeliveryError("the service did not take it; `apprise -vv -b test URL` says why")
