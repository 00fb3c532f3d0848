"""Flooding with carrier sense: the example to copy for a protocol that takes traffic."""

from collections import deque
from weakref import WeakSet

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps


def csma_flood(rounds: int, window: int, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Send each new message once, after a random wait. If the channel is busy by then, wait again."""
    seen: WeakSet[Message] = WeakSet()  # It forgets a message once no node holds it any more.
    queue: deque[Message] = deque()
    heard, turn = None, None
    while True:
        for each in (heard, *iter(radio.next_message, None)):
            if isinstance(each, Message) and each not in seen:
                seen.add(each)
                radio.output(each)
                queue.append(each)
        if queue and turn is None:
            turn = radio.round + radio.random.randrange(window)
        if turn == radio.round and radio.busy:
            turn += 1 + radio.random.randrange(window)
        if turn == radio.round:
            yield radio.transmit(queue.popleft(), rounds=rounds)
            heard, turn = None, None
        else:
            heard = yield radio.listen(until=turn)
