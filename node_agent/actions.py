"""What the core asks of whatever drives it: a board, the simulator or a test.

The core is a generator. It yields an action, and is sent `(now_ms, result)` once that is done.
Times are on the node's own clock, which runs through deep sleep and never wraps.
"""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, TypeVar

    Result = TypeVar("Result")
    Steps = Generator[Any, tuple[int, Any], Result]

# Start sending at `at_ms`, or at once if that has passed.
Send = namedtuple("Send", ("frame", "at_ms"))
# Gives the first whole frame as `Heard`, or None at `until_ms`.
Listen = namedtuple("Listen", ("until_ms",))
# Light sleep: the radio is off and RAM is kept.
Pause = namedtuple("Pause", ("until_ms",))
# The generator is dropped. The core starts again at `until_ms` with `memory` and nothing else.
DeepSleep = namedtuple("DeepSleep", ("until_ms", "memory"))
# Gives a `Sample`. Only sensor nodes ask for a reading.
Sense = namedtuple("Sense", ("with_reading",))
# Replace the core's file in flash, atomically.
Save = namedtuple("Save", ("data",))
# Sinks only: hand records to the bridge. Gives whether it has them safe.
Deliver = namedtuple("Deliver", ("records",))

Heard = namedtuple("Heard", ("frame", "end_ms", "snr_db"))
# A field is None where the board has no such sensor, or it failed.
Sample = namedtuple("Sample", ("temp_deci_c", "battery_mv", "harvest_uw", "reading"))
