"""How far a gossip got: which messages each node has heard, whether or not it has output them."""

from array import array
from collections.abc import Sequence

from radiosim.engine.events import Round
from radiosim.engine.payloads import Bundle, Message, carried_by, items_of

# Sets of messages are bit masks. Counting this many messages at a time avoids holding n² bits.
_SLICE = 8192


class Holdings:
    """Records who heard which payload. The payloads are unpacked only if ``share`` is called."""

    def __init__(self, messages: Sequence[Message | None]) -> None:
        self._messages = messages
        self._listeners = array("i")
        self._heard: list[object] = []

    def watch(self, record: Round) -> None:
        """Note what each listener heard in this round."""
        self._listeners.extend(record.outcome.listeners)
        self._heard += map(record.payloads.__getitem__, record.outcome.senders)

    def share(self) -> float:
        """The share of all pairs of a node and a message in which the node holds the message."""
        carried = {key: carried_by(payload) for key, payload in {id(p): p for p in self._heard}.items()}
        held: list[list[object]] = [[message] for message in self._messages]
        for node, payload in zip(self._listeners, self._heard, strict=True):
            held[node] += carried[id(payload)]
        bundles, circular = _parts_first([item for items in carried.values() for item in items])
        pairs = 0
        for first in range(0, len(held), _SLICE):
            masks: dict[object, int] = {
                message: 1 << bit for bit, message in enumerate(self._messages[first : first + _SLICE])
            }
            while True:  # One pass is enough, unless a bundle contains itself.
                before = masks.copy() if circular else masks
                for bundle, parts in bundles.items():
                    masks[bundle] = _union(parts, masks)
                if masks is before or masks == before:
                    break
            pairs += sum(_union(items, masks).bit_count() for items in held)
        return round(pairs / len(held) ** 2, 6)


def _union(items: Sequence[object], masks: dict[object, int]) -> int:
    union = 0
    for item in items:
        union |= masks.get(item, 0)
    return union


def _parts_first(stack: list[Message | Bundle]) -> tuple[dict[Bundle, list[Message | Bundle]], bool]:
    """Sort the nested bundles so that each follows its parts. Also say whether any contains itself."""
    opened: dict[Bundle, list[Message | Bundle]] = {}
    ordered: dict[Bundle, list[Message | Bundle]] = {}
    circular = False
    while stack:
        item = stack.pop()
        if isinstance(item, Message) or item in ordered:
            continue
        if item in opened:
            ordered[item] = opened[item]
            circular |= any(isinstance(part, Bundle) and part not in ordered for part in opened[item])
        else:
            opened[item] = items_of(item)
            stack += [item, *opened[item]]
    return ordered, circular
