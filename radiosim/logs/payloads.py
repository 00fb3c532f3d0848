"""Payloads and outputs as the log shows them: serialised, and with the messages that they carry.

Messages and bundles are found in collections, attributes, slots and closures, though not past 10,000 mutable
objects. A bundle that was never sent shows as ``{"item": null}``, and an output carries its parts.
"""

import weakref
from collections.abc import Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import orjson
from msgspec import Raw

from radiosim.engine.contents import Item, Packing, items_within, referents
from radiosim.engine.payloads import Bundle, Message
from radiosim.logs.serialising import PAYLOAD, Serialiser


class Description(NamedTuple):
    """A payload or an output, ready for the log."""

    fields: tuple[str, Raw, tuple[int, ...], bool, bool]
    """Those of a ``Transmit`` or ``Output`` record, from ``kind`` to ``opaque``."""
    new_bundles: list[tuple[int, list[int]]]
    """As (item, parts), parts first."""
    lasting: bool
    """Whether the same object will always have this description."""


class PayloadDescriber:
    """Numbers the items on the air: node v's message is item v, and bundles count on from n.

    In traffic, the messages count from 0 as they arise, and bundles count on from their total.

    Items are looked up by id, since a subclass may have a hash of its own.
    """

    def __init__(self, messages: Sequence[Message | None]) -> None:
        self._messages = messages
        self._numbers = {id(message): node for node, message in enumerate(messages) if message is not None}
        self._bundles: dict[int, tuple[Packing, weakref.ref[Item]]] = {}
        self.next_bundle, self._arisen = len(messages), 0
        self._serialise = Serialiser(PAYLOAD, self.number_of)

    def number_of(self, item: object) -> int | None:
        """The number of a message or a bundle, if it has one."""
        return self._numbers.get(id(item))

    def add_message(self, message: Message) -> int:
        """Give the next message of the traffic its number, which is forgotten with the message."""
        number, self._arisen = self._arisen, self._arisen + 1
        self._remember(message, number, Packing.COLLECTED)
        return number

    def _remember(self, item: Item, number: int, packing: Packing) -> None:
        self._numbers[id(item)] = number
        forget = partial(_forget, self._numbers, self._bundles, id(item))
        self._bundles[id(item)] = packing, weakref.ref(item, forget)

    def describe(self, value: object, sent: bool = True) -> Description:
        """A bundle is numbered only when it is sent. An output carries the parts of one that never was."""
        serialise, numbers = self._serialise, self._numbers
        data = serialise(value)
        carried, packing = serialise.items, Packing.COLLECTED
        if not serialise.exact:
            carried, packing = items_within((value, *carried))
            packing = max(packing, Packing.WRAPPED)
        new_bundles: list[tuple[int, list[int]]] = []
        lasting = True
        if unnumbered := [item for item in carried if id(item) not in numbers]:
            if sent:
                new_bundles = self._number(unnumbered)
                data = serialise(value)
            else:
                opened = [entry for level in self._new_by_depth(unnumbered) for entry in level]
                carried = [*carried, *(part for _, parts, _ in opened for part in parts)]
                ids = {id(bundle) for bundle, _, _ in opened}
                carried = [item for item in carried if id(item) not in ids]
                packing, lasting = max([packing, *(holds for _, _, holds in opened)]), False
        packing = self._loosest(carried, packing)
        flags = packing is Packing.WRAPPED, packing is Packing.LOOSE
        fields = type(value).__name__, Raw(orjson.dumps(data)), tuple(self._items(carried)), *flags
        return Description(fields, new_bundles, lasting and packing is not Packing.LOOSE)

    def _number(self, unnumbered: list[Item]) -> list[tuple[int, list[int]]]:
        """Number new bundles by depth and then by parts, never by the order of a set that held them."""
        numbered = []
        for level in self._new_by_depth(unnumbered):
            entries = [(self._items(parts), b, self._loosest(parts, holds)) for b, parts, holds in level]
            for parts, bundle, packing in sorted(entries, key=itemgetter(0)):
                self._remember(bundle, self.next_bundle, packing)
                numbered.append((self.next_bundle, parts))
                self.next_bundle += 1
        return numbered

    def _new_by_depth(self, items: list[Item]) -> list[list[tuple[Item, list[Item], Packing]]]:
        """The bundles without a number, each with its parts and how it holds them."""
        levels: list[list[tuple[Item, list[Item], Packing]]] = []
        opened: dict[int, tuple[list[Item], Packing]] = {}
        depths: dict[int, int] = {}
        stack = [(item, False) for item in items]
        while stack:
            bundle, parts_are_placed = stack.pop()
            key = id(bundle)
            if parts_are_placed:
                parts, packing = opened[key]
                # A part that leads back here has no depth yet, and is left out.
                depth = depths[key] = 1 + max((depths.get(id(part), -1) for part in parts), default=-1)
                if depth == len(levels):
                    levels.append([])
                levels[depth].append((bundle, parts, packing if type(bundle) is Bundle else Packing.LOOSE))
            elif key not in opened and issubclass(type(bundle), Bundle):
                opened[key] = items_within(referents(bundle))
                stack.append((bundle, True))
                stack += [(part, False) for part in opened[key][0] if id(part) not in self._numbers]
        return levels

    def _loosest(self, items: list[Item], packing: Packing) -> Packing:
        """The least transparent packing of these items. A message that a node made may hide anything."""
        for item in items:
            if (bundle := self._bundles.get(id(item))) is not None:
                packing = max(packing, bundle[0])
            elif id(item) not in self._numbers:
                return Packing.LOOSE
        return packing

    def _items(self, items: Iterable[object]) -> list[int]:
        return sorted({number for item in items if (number := self._numbers.get(id(item))) is not None})


def _forget(numbers: dict[int, int], bundles: dict[int, Any], key: int, dead: object) -> None:
    del numbers[key], bundles[key]
