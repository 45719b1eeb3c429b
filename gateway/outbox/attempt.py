"""One try at delivering a parcel. It touches the network, and never the database."""

from dataclasses import dataclass

from gateway.outbox.backlog import Parcel
from gateway.outbox.destination import DeliveryError, Destination, Rejected, Unavailable
from gateway.store.queries import Row

_SUSPECT_TRIES = 5  # after which a failure that could be the message's is treated as such


@dataclass(frozen=True)
class Outcome:
    last_id: int | None  # None to try again; with an error too, that event is given up
    error: str | None = None


def attempt(destination: Destination, parcel: Parcel, tries: int) -> Outcome:
    """Falls back on the first event alone, then on a bare notice of it.

    So a message that cannot get through blocks nothing, and yet an outage loses nothing.
    """
    if not parcel.events:
        return Outcome(parcel.last_id)
    first = parcel.events[0]
    choices = [parcel, Parcel([first], [], first["id"]), Parcel([_bare(first)], [], first["id"])]
    for choice in choices[choices[0] == choices[1] :]:
        try:
            destination.send(choice.events, choice.others)
            return Outcome(choice.last_id)
        except DeliveryError as error:
            failure = error
        except Exception as error:  # a library's own words could hold the URL
            failure = DeliveryError(f"sending failed with {type(error).__name__}")
        is_suspect = tries >= _SUSPECT_TRIES and not isinstance(failure, Unavailable)
        if not (is_suspect or isinstance(failure, Rejected)):
            break
    return Outcome(first["id"] if isinstance(failure, Rejected) else None, str(failure))


def _bare(event: Row) -> Row:
    message = f"Alert {event['alert_id']} could not be sent in full. See the dashboard."
    return event | {"alert": event["alert"] | {"message": message, "details": {}}}
