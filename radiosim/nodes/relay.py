"""The relay broadcast: send once, as many rounds after first hearing as the label says.

A source whose label begins with 1 starts the fall-back instead. The kind of payload tells every
other node how to read its own 3 bits.
"""

from radiosim.engine.payloads import Bundle, Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.schemes import EXECUTOR
from radiosim.nodes.domination import Data, pass_on, role_of


def falls_back(source_label: str) -> bool:
    """Under ``executor`` the source's first bit, Join, is 1. A single-send source has the delay 001."""
    return source_label.startswith("1")


def relay(kind: type, radio: Radio, label: str, message: Message | Bundle | None) -> Steps[None]:
    """``kind`` is the type of what is broadcast."""
    heard: object = message
    if message is not None and falls_back(label):
        heard = Data(message, radio.round)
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
