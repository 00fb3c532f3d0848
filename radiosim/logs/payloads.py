"""Payloads and outputs as the log shows them: a sketch, and which messages they carry."""

import weakref
from collections.abc import Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from radiosim.engine.contents import Item, Packing, items_within, referents
from radiosim.engine.payloads import Bundle, Message
from radiosim.logs.serialising import PAYLOAD, Sketcher

_FLAGS = {Packing.WRAPPED: "rough", Packing.LOOSE: "opaque"}


class Description(NamedTuple):
    fields: dict[str, Any]
    """Those of a ``transmit`` or ``output`` line."""
    new_bundles: list[tuple[int, list[int]]]
    """As (item, parts), parts first."""
    lasting: bool
    """Whether the same object will always have this description."""


class PayloadDescriber:
    """Numbers the items on the air: node v's message is item v, and bundles count on from n.

    Items go by id, since a subclass may have a hash of its own.
    """

    def __init__(self, messages: Sequence[Message | None]) -> None:
        self._messages = messages
        self._numbers = {id(message): node for node, message in enumerate(messages) if message is not None}
        self._bundles: dict[int, tuple[Packing, weakref.ref[Item]]] = {}
        self._next_bundle = len(messages)
        self._sketch = Sketcher(PAYLOAD, self.number_of)

    def number_of(self, item: object) -> int | None:
        return self._numbers.get(id(item))

    def describe(self, value: object, sent: bool = True) -> Description:
        """Only what is sent gets a number. An output carries the parts of any bundle that has none."""
        sketch, numbers = self._sketch, self._numbers
        data = sketch(value)
        carried, packing = sketch.items, Packing.COLLECTED
        if not sketch.exact:
            carried, packing = items_within((value, *carried))
            packing = max(packing, Packing.WRAPPED)
        new_bundles: list[tuple[int, list[int]]] = []
        lasting = True
        if unnumbered := [item for item in carried if id(item) not in numbers]:
            if sent:
                new_bundles = self._number(unnumbered)
                data = sketch(value)
            else:
                opened = [entry for level in self._new_by_depth(unnumbered) for entry in level]
                carried = [*carried, *(part for _, parts, _ in opened for part in parts)]
                ids = {id(bundle) for bundle, _, _ in opened}
                carried = [item for item in carried if id(item) not in ids]
                packing, lasting = max([packing, *(holds for _, _, holds in opened)]), False
        packing = self._loosest(carried, packing)
        fields = {"kind": type(value).__name__, "data": data, "carries": self._items(carried)}
        if packing:
            fields[_FLAGS[packing]] = True
        return Description(fields, new_bundles, lasting and packing is not Packing.LOOSE)

    def _number(self, unnumbered: list[Item]) -> list[tuple[int, list[int]]]:
        """New bundles go by depth and then by parts, never by the order of a set that held them."""
        numbered = []
        for level in self._new_by_depth(unnumbered):
            entries = [(self._items(parts), b, self._loosest(parts, holds)) for b, parts, holds in level]
            for parts, bundle, packing in sorted(entries, key=itemgetter(0)):
                self._numbers[id(bundle)] = self._next_bundle
                forget = partial(_forget, self._numbers, self._bundles, id(bundle))
                self._bundles[id(bundle)] = packing, weakref.ref(bundle, forget)
                numbered.append((self._next_bundle, parts))
                self._next_bundle += 1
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
        """A message that a node made itself has no number, and may wrap anything."""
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
