"""The relay broadcast: send once, as many rounds after first hearing as the label says.

If the oracle found no such plan, the labels are those of ``executor``, the fall-back. The source can tell
from its first bit, and every other node from the type of the payload that it hears.
"""

from radiosim.engine.payloads import Bundle, Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.schemes import EXECUTOR
from radiosim.nodes.domination import Data, pass_on, role_of


def falls_back(source_label: str) -> bool:
    """Whether the labels are ``executor``'s, where the source's first bit is 1. If not, it has 001."""
    return source_label.startswith("1")


def relay(kind: type, radio: Radio, label: str, message: Message | Bundle | None) -> Steps[None]:
    """Broadcast a payload of type ``kind``. Only the source has a ``message``."""
    start = Data(message, radio.round) if message is not None and falls_back(label) else message
    return follow_plan(kind, radio, label, start)


def follow_plan(kind: type, radio: Radio, label: str, heard: object) -> Steps[None]:
    """Listen until there is a payload of type ``kind`` or ``Data``, unless ``heard`` is one, and relay it."""
    while type(heard) is not kind and type(heard) is not Data:
        heard = yield radio.listen()
    if isinstance(heard, Data):
        radio.output(heard.content)
        yield from pass_on(radio, role_of(EXECUTOR, label), heard)
        return
    radio.output(heard)
    delay = int(label, 2)
    if delay > 1:
        yield radio.sleep(radio.round + delay - 1)
    if delay:
        yield radio.transmit(heard)
