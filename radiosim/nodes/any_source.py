"""Broadcast from a source that the oracle did not know: the message climbs to a centre, which broadcasts it.

The two programs differ in how a climbing message names its next hop. docs/any-source.md has the arguments.
"""

from typing import NamedTuple, cast

from simpy import Event

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.any_source import PART, Part, any_relay_layout
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import DELAY, Scheme
from radiosim.nodes.acknowledged import acknowledge
from radiosim.nodes.domination import Data, Role, hear, is_from_above, pass_on, role_of
from radiosim.nodes.relay import follow_plan, relay

_SET_UP, _BROADCAST = "set-up", "broadcast"


class Climb(NamedTuple):
    """The message on its way to the centre."""

    message: Message
    to: int
    """Names one neighbour of the sender: a round in which only it sent, or a colour that only it has."""


class _RecordingRadio:
    """A radio that remembers the rounds in which it sent."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self.listen, self.sleep = radio.listen, radio.sleep
        self.sent: set[int] = set()

    @property
    def round(self) -> int:
        return self._radio.round

    def transmit(self, payload: object) -> Event:
        self.sent.add(self._radio.round)
        return self._radio.transmit(payload)


def any_source(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """The program of ``any-NAME``, over the broadcast whose scheme is given."""
    role, part = role_of(scheme, label), int(label[-PART.width :], 2)
    if message is not None:
        radio.output(message)
    if part == Part.CENTRE and message is not None:
        return (yield from pass_on(radio, role, Data(message, radio.round, _BROADCAST)))
    if part == Part.CENTRE:
        data = Data(None, radio.round, _SET_UP)
    else:
        data = yield from hear(radio, role, (_SET_UP, _BROADCAST))
    if data.phase == _SET_UP:
        data = yield from _set_up_and_climb(radio, role, part, data, message)
    if message is None:
        radio.output(data.content)
    yield from pass_on(radio, role, data)


def _set_up_and_climb(
    radio: Radio, role: Role, part: int, data: Data, message: Message | None
) -> Steps[Data]:
    """From just having the centre's empty broadcast to just having its broadcast of the message."""
    informed_round, recording = radio.round - 1, _RecordingRadio(radio)
    path: dict[str, int] = {"on_path": part != Part.NONE, "last": part == Part.LAST}
    data = yield from acknowledge(cast(Radio, recording), role, path, data, is_source=part == Part.CENTRE)
    yield from pass_on(radio, role, data)
    if message is not None:
        yield radio.sleep(data.content.round + 1)
        yield radio.transmit(Climb(message, informed_round))
    while True:
        heard = yield radio.listen()
        if type(heard) is Climb and heard.to in recording.sent:
            if part == Part.CENTRE:
                return Data(heard.message, radio.round, _BROADCAST)
            yield radio.transmit(Climb(heard.message, informed_round))
        elif is_from_above(heard, radio, role) and heard.phase == _BROADCAST:
            return cast(Data, heard)


def any_relay(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """The program of ``any-relay``. A node passes a climbing message on once at most."""
    field, relay_label = layout_for(any_relay_layout, len(label)).decode(label), label[: DELAY.width]
    heard: object = None
    while message is None and type(heard) not in (Message, Data):
        heard = yield radio.listen()
        if type(heard) is Climb and heard.to == field["colour"]:
            message = heard.message
    if message is not None:
        if not field["next_colour"]:
            return (yield from relay(Message, radio, relay_label, message))
        radio.output(message)
        yield radio.transmit(Climb(message, field["next_colour"]))
    yield from follow_plan(Message, radio, relay_label, heard)
