"""The classic broadcasts that serve as baselines."""

from functools import cache

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import decay_layout
from radiosim.nodes.waiting import next_of


def flood(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Send once, in the round after first hearing."""
    while type(message) is not Message:
        message = yield radio.listen()
    radio.output(message)
    yield radio.transmit(message)


def round_robin(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Send once, in this node's slot of a cycle of 2^bits rounds. The label is the slot's number."""
    while type(message) is not Message:
        message = yield radio.listen()
    radio.output(message)
    yield radio.sleep(radio.round + (int(label or "0", 2) + 1 - radio.round) % (1 << len(label)))
    yield radio.transmit(message)


def decay(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Bar-Yehuda, Goldreich and Itai: in each phase, keep sending until a coin says stop."""
    phase_rounds, phases = _decay_parameters(label)
    message = message or (yield from next_of(radio, Message))
    radio.output(message)
    for _ in range(phases):
        yield radio.sleep(radio.round + (1 - radio.round) % phase_rounds)
        for _ in range(phase_rounds):
            yield radio.transmit(message)
            if radio.random.getrandbits(1):
                break


@cache
def _decay_parameters(label: str) -> tuple[int, int]:
    field = layout_for(decay_layout, len(label)).decode(label)
    return max(1, field["phase_rounds"]), field["phases"]
