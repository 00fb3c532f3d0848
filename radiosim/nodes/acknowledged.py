"""Acknowledged broadcast, in three phases.

The source broadcasts the message. The last node to be informed sends a Stop back along a marked path. The
source then broadcasts a deadline, the round by which this second broadcast will have reached every node.
"""

from typing import Any, NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.schemes import STOP_PATH, Scheme
from radiosim.nodes.domination import Data, Role, hear, pass_on, role_of
from radiosim.nodes.waiting import next_of

FIRST, SECOND = "broadcast", "deadline"


class Stop(NamedTuple):
    """Tells the source that the first broadcast has reached every node."""

    duration: int
    """The rounds that the first broadcast took, in whole blocks. The second takes as many."""


class Deadline(NamedTuple):
    """What the second broadcast carries."""

    content: Any
    round: int
    """Every node has heard this deadline by the end of this round."""


def acknowledged(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Output the message on hearing it, and later the message together with the deadline."""
    role = role_of(scheme, label)
    path = STOP_PATH.decode(label[-STOP_PATH.width :])
    data = (yield from hear(radio, role, (FIRST, SECOND))) if message is None else Data(message, radio.round)
    if data.phase == FIRST:
        radio.output(data.content)
        data = yield from acknowledge(radio, role, path, data, is_source=message is not None)
    radio.output(tuple(data.content))
    yield from pass_on(radio, role, data)


def acknowledge(radio: Radio, role: Role, path: dict[str, int], data: Data, is_source: bool) -> Steps[Data]:
    """Pass on the first broadcast, and the Stop if it comes this way.

    Returns the data of the second broadcast, which the caller must pass on.
    """
    elapsed = radio.round - data.start
    stop = Stop(duration=elapsed + -elapsed % role.block_rounds)
    yield from pass_on(radio, role, data)
    if path["last"]:
        yield radio.sleep(data.start + stop.duration)
    elif path["on_path"]:
        stop = yield from next_of(radio, Stop)
    if is_source:
        return Data(Deadline(data.content, radio.round + stop.duration - 1), radio.round, SECOND)
    if path["on_path"]:
        yield radio.transmit(stop)
    return (yield from hear(radio, role, (SECOND,)))
