"""Gathering by counting: hear ``count`` reports, wait ``delay`` rounds, and send all that one holds, once.

A node cannot tell its children from other neighbours, and need not: the oracle counts both.
For gossip, the node whose delay is 0 then starts ``relay`` with all the messages.
"""

from functools import lru_cache
from typing import NamedTuple

from radiosim.engine.payloads import Bundle, Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.layout import layout_for
from radiosim.labels.relay_gather import report_layout
from radiosim.labels.schemes import DELAY
from radiosim.nodes.relay import relay
from radiosim.nodes.waiting import next_of


class Share(NamedTuple):
    """A report on its way to the sink."""

    messages: Bundle


def relay_gather(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Report once towards the sink. The sink outputs every report that it hears."""
    count, delay = _count_and_delay(label)
    if delay:
        yield from _report(radio, count, delay, message)
        return
    # The sink needs no count, so after a loss it still outputs whatever arrives.
    radio.output(message)
    while True:
        radio.output((yield from next_of(radio, Share)).messages)


def relay_gossip(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Gather at the node whose delay is 0, and take part in its broadcast of all the messages."""
    count, delay = _count_and_delay(label[: -DELAY.width])
    # The task counts a message as lost unless the run's source outputs it, and that may be this node.
    radio.output(message)
    held = yield from _report(radio, count, delay, message)
    yield from relay(Bundle, radio, label[-DELAY.width :], None if delay else held)


@lru_cache(maxsize=1024)
def _count_and_delay(label: str) -> tuple[int, int]:
    field = layout_for(report_layout, len(label)).decode(label)
    return field["count"], field["delay"]


def _report(radio: Radio, count: int, delay: int, message: Message | None) -> Steps[Bundle]:
    parts: list[Message | Bundle] = [message] if message else []
    while count:
        if type(heard := (yield radio.listen())) is Share:
            parts.append(heard.messages)
            count -= 1
    held = Bundle(tuple(parts))
    if delay > 1:
        yield radio.sleep(radio.round + delay - 1)
    if delay:
        yield radio.transmit(Share(held))
    return held
