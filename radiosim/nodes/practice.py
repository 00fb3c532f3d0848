"""The broadcasts that real meshes use, in rounds. None of them needs a label."""

import math

from radiosim.engine.payloads import Bundle, Message
from radiosim.engine.radio import Radio, Steps
from radiosim.nodes.waiting import next_of

ADVERT = "no message yet"
"""What a Trickle node sends of its state before it is informed."""


def aloha(p: float, sends: int, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Once informed, send in each round with chance ``p``, until ``sends`` are spent."""
    message = message or (yield from next_of(radio, Message))
    radio.output(message)
    for _ in range(sends):
        yield radio.sleep(_next_attempt(radio, p))
        yield radio.transmit(message)


def multi_aloha(p: float, sends: int, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """``aloha`` with all that the node holds. A new message renews its ``sends``."""
    held: dict[Message, None] = {}
    news: list[Message] = [] if message is None else [message]
    left = turn = 0
    while True:
        if news:
            held.update(dict.fromkeys(news))
            bundle, left = Bundle(tuple(held)), sends
            radio.output(bundle)
        if left and turn < radio.round:
            turn = _next_attempt(radio, p)
        heard = yield radio.listen(turn if left else None)
        news = [each for each in heard if each not in held] if type(heard) is Bundle else []
        if heard is None:
            left -= 1
            yield radio.transmit(bundle)


def _next_attempt(radio: Radio, p: float) -> int:
    """The next round in which to send, if each round has chance ``p``: one geometric draw."""
    return radio.round + (int(math.log1p(-radio.random.random()) / math.log1p(-p)) if p < 1 else 0)


def counter(window: int, threshold: int, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Ni, Tseng, Chen and Sheu: wait a random time, and send unless ``threshold`` copies were heard."""
    is_source = message is not None
    message = message or (yield from next_of(radio, Message))
    radio.output(message)
    turn, copies = radio.round + (0 if is_source else radio.random.randrange(window)), 1
    while copies < threshold and radio.round < turn:
        copies += (yield radio.listen(turn)) is message
    if copies < threshold:
        yield radio.transmit(message)


def trickle(
    shortest: int,
    longest: int,
    k: int,
    intervals: int,
    advertise: bool,
    radio: Radio,
    label: str,
    message: Message | None,
) -> Steps[None]:
    """Comments name the rules of RFC 6206, section 4.2. A ``k`` or ``intervals`` of 0 means no limit."""
    if not advertise:
        message = message or (yield from next_of(radio, Message))
    if message is not None:
        radio.output(message)
    state: object = message or ADVERT
    length, ended = shortest, 0  # Rule 1
    while (running := not intervals or ended < intervals) or advertise:
        # Rule 2. Once its intervals are used up, a node only listens for a state unlike its own.
        copies, end = 0, radio.round + length
        turn = radio.round + radio.random.randrange((length + 1) // 2, length)
        while not running or radio.round < end:
            if running and radio.round == turn and (not k or copies < k):  # Rule 4
                yield radio.transmit(state)
                continue
            heard = yield radio.listen((turn if radio.round < turn else end) if running else None)
            if heard is state:  # Rule 3
                copies += 1
            elif heard is ADVERT or type(heard) is Message:
                if heard is not ADVERT:
                    state, ended = heard, 0
                    radio.output(heard)
                if length > shortest or not running:  # Rule 6
                    length, ended = shortest, 0
                    break
        else:
            length, ended = min(2 * length, longest), ended + 1  # Rule 5


def glossy(sends: int, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Ferrari, Zimmerling, Thiele and Saukh: send in the round after each reception, ``sends`` times."""
    message = message or (yield from next_of(radio, Message))
    radio.output(message)
    yield radio.transmit(message)
    for _ in range(sends - 1):
        while (yield radio.listen()) is not message:
            pass
        yield radio.transmit(message)
