"""The payloads that the simulator itself understands: messages, bundles and the collision signal."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass

from radiosim.engine.contents import Item, items_within, referents


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Message(Item):
    """A node's input, which its program gets as the third argument.

    Messages are compared by identity, so one cannot be guessed: it has to be heard.

    Attributes
    ----------
    value : object
        What the user gave as this node's message.
    """

    value: object


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False, repr=False)
class Bundle(Item):
    """Several messages as one payload. It holds them by reference, so forwarding costs nothing per message.

    Parameters
    ----------
    parts : tuple of Message or Bundle
        Messages and earlier bundles. Iterating over the bundle gives each message within them once.

    Examples
    --------
    >>> import radiosim as rs
    >>> a, b = rs.Message("a"), rs.Message("b")
    >>> sorted(message.value for message in rs.Bundle((a, rs.Bundle((a, b)))))
    ['a', 'b']
    """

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
    """The messages and bundles that a bundle holds directly. A bundle may hold itself, inside a list."""
    return items_within(referents(bundle))[0]


class Noise(enum.Enum):
    """The type of ``COLLISION``."""

    COLLISION = "collision"

    def __repr__(self) -> str:
        return "COLLISION"


COLLISION = Noise.COLLISION
"""What a listener gets in a collision, on a channel with collision detection."""
