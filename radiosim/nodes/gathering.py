"""The paper's gathering and gossip, which run these phases in order.

Phase             What it achieves
size learning     the sink learns D, the depth of the breadth-first tree
broadcast         every node learns D and its own level
acknowledgement   every node learns the round in which the reports start
gathering         each node reports once, in the paper's block t(v), having learned its
                  2-height (Strahler number) from a child
gossip            the sink broadcasts all the messages
"""

from functools import lru_cache
from typing import Any, NamedTuple

from radiosim.engine.payloads import Bundle, Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import Scheme
from radiosim.nodes.acknowledged import FIRST, SECOND, acknowledge
from radiosim.nodes.domination import Data, hear, pass_on, role_of
from radiosim.nodes.size import carry_token

GOSSIP = "gossip"


class Survey(NamedTuple):
    """What the first broadcast carries: the depth of the tree, and the sender's level."""

    depth: int
    level: int


class Report(NamedTuple):
    """A node's messages on their way to its parent, with its 2-height, slot and level."""

    messages: Bundle
    height: int
    slot: int
    level: int


def gossip(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Gather all messages at the sink, which then broadcasts them."""
    role = role_of(scheme, label)
    gathered = yield from gather(scheme, radio, label, message)
    data = Data(gathered, radio.round, GOSSIP) if gathered else (yield from hear(radio, role, (GOSSIP,)))
    radio.output(data.content)
    yield from pass_on(radio, role, data)


def gather_central(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """The centralised baseline: the label is the round in which to send, or 0 at the sink."""
    send_round = int(label, 2)
    parts: list[Message | Bundle] = [message] if message else []
    if not send_round:
        radio.output(message)
    while (heard := (yield radio.listen(send_round or None))) is not None:
        if type(heard) is Bundle:
            parts.append(heard)
            if not send_round:
                radio.output(heard)
    yield radio.transmit(Bundle(tuple(parts)))


@lru_cache(maxsize=1024)
def _fields_of(scheme: Scheme, label: str) -> dict[str, int]:
    return layout_for(scheme.gather_layout, len(label)).decode(label)


def gather(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[Any]:
    """Run all the phases up to this node's report. The sink returns the bundle that it gathered."""
    field, role = _fields_of(scheme, label), role_of(scheme, label)
    is_sink = bool(field["root"])
    if is_sink:
        radio.output(message)
    depth = yield from carry_token(radio, field)
    if is_sink:
        data = Data(Survey(depth, level=0), radio.round)
    else:
        data = yield from hear(radio, role, (FIRST, SECOND))
        if data.phase == SECOND:
            # This node missed the first broadcast, so it knows neither its level nor when to report.
            yield from pass_on(radio, role, data)
            return None
        data = Data(Survey(data.content.depth, data.content.level + 1), data.start)
    survey = data.content
    data = yield from acknowledge(radio, role, field, data, is_sink)
    yield from pass_on(radio, role, data)
    return (yield from _report(radio, field, survey, data.content.round + 1, message))


def _report(
    radio: Radio, field: dict[str, int], survey: Survey, start: int, message: Message | None
) -> Steps[Bundle | None]:
    depth, level = survey
    is_sink = field["root"]

    def turn(height: int) -> int:
        """The round in which to report: the paper's t(v), with the number of slots in place of Δ."""
        wait = 0 if field["fast_edge"] or is_sink else field["slot"] + 1
        return start + 3 * (depth - level + height * (field["last_slot"] + 2) + wait) + level % 3

    parts: list[Message | Bundle] = [message] if message else []
    height = 0
    if field["leaf"]:
        yield radio.sleep(turn(height))
    else:
        yield radio.sleep(start + 3 * (depth - level - 1))
        until = None
        while (heard := (yield radio.listen(until))) is not None:
            if type(heard) is Report and heard.level == level + 1:
                parts.append(heard.messages)
                if is_sink:
                    radio.output(heard.messages)
                if heard.slot == field["tallest_slot"]:
                    height = heard.height + field["rise"]
                    until = turn(height)
    gathered = Bundle(tuple(parts))
    if is_sink:
        return gathered
    yield radio.transmit(Report(gathered, height, field["slot"], level))
    return None
