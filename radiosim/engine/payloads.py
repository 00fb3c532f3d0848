"""The things on the air that the simulator itself understands."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass

from radiosim.engine.contents import Item, items_within, referents


@dataclass(frozen=True, slots=True, eq=False)
class Message(Item):
    """A node's input. It is judged by identity, so it cannot be guessed: it has to be heard."""

    value: object


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False, repr=False)
class Bundle(Item):
    """Messages and earlier bundles, held by reference: forwarding costs nothing per message."""

    parts: tuple["Message | Bundle", ...]

    def __repr__(self) -> str:
        return f"<Bundle of {len(self.parts)} parts>"

    def __iter__(self) -> Iterator[Message]:
        """Each message inside, once."""
        return unpack(self, set())


def unpack(value: object, seen: set[Message | Bundle]) -> Iterator[Message]:
    """The messages in a message, bundle or collection of them, skipping and extending ``seen``."""
    stack, opened = [value], set()
    while stack:
        item = stack.pop()
        if isinstance(item, Message | Bundle):
            if item not in seen:
                seen.add(item)
                if isinstance(item, Message):
                    yield item
                else:
                    stack.extend(item.parts)
        elif isinstance(item, tuple | list | set | frozenset) and id(item) not in opened:
            opened.add(id(item))
            stack.extend(item)


def carried_by(payload: object) -> list[Message | Bundle]:
    """The messages and bundles that a payload holds directly, in collections, attributes or closures.

    It runs none of the payload's code.
    """
    return items_within((payload,))[0]


def items_of(bundle: Bundle) -> list[Message | Bundle]:
    """The messages and bundles that a bundle holds directly. Through a list, one may hold itself."""
    return items_within(referents(bundle))[0]


class Noise(enum.Enum):
    COLLISION = "collision"

    def __repr__(self) -> str:
        return "COLLISION"


COLLISION = Noise.COLLISION
"""What a listener gets in a collision, on a channel with collision detection."""
