"""Who holds which message, given the items that each node has heard."""

from collections.abc import Container, Iterable, Iterator, Sequence
from functools import reduce
from operator import or_

from radiosim.logs.header import Header

_MOST_BITS, _WIDEST_MASK, _MOST_UNIONS = 2**30, 2**14, 50_000_000


class Holdings:
    """The items that each node has heard. Bundles are unpacked only when a question needs it."""

    def __init__(self, header: Header) -> None:
        self._nodes, self._first_bundle, self._traffic = (
            header.nodes,
            header.first_bundle,
            bool(header.traffic),
        )
        self._has_message = bytearray(b"" if header.traffic else header.has_message)
        self._held: dict[int, set[int]] = {}
        self._unopened: dict[int, list[int]] = {}
        self.forgotten: dict[int, set[int]] = {}
        """By node that has crashed: what it had heard."""
        self.parts: dict[int, list[int]] = {}
        self.in_doubt: set[int] = set()
        """The nodes that have sent or heard an opaque payload, and so may hold anything."""
        self.excused = False
        """Whether one of them had a message that it was not seen to hear."""
        # By bundle: the number of its messages, repeats included, capped at n. It takes n to hold all.
        self._weight: dict[int, int] = {}
        self._has_everything: dict[int, bool] = {}

    def exists(self, item: int) -> bool:
        """Whether the item is a message or a bundle of this run."""
        return bool(self._has_message[item]) if item < len(self._has_message) else item in self.parts

    def arise(self) -> None:
        """Record that the next message of the traffic exists."""
        self._has_message.append(True)

    def define(self, item: int, parts: list[int]) -> None:
        """Record a new bundle."""
        self.parts[item] = parts
        self._weight[item] = min(self._nodes, sum(self._weight.get(part, 1) for part in parts))

    def give(self, node: int, items: Iterable[int]) -> None:
        """Record that the node has these items."""
        held = self._held.get(node)
        if held is None:
            held = self._held[node] = set()
        for item in items:
            if item not in held:
                held.add(item)
                if item in self.parts:
                    self._unopened.setdefault(node, []).append(item)

    def forget(self, node: int) -> None:
        """Record that the node has crashed."""
        self.forgotten.setdefault(node, set()).update(self._held.pop(node, ()))
        self._unopened.pop(node, None)

    def lacking(self, node: int, item: int) -> int | None:
        """A message within the item that the node cannot hold, if there is one."""
        own = -1 if self._traffic else node
        if item == own or item in self._held.get(node, ()):
            return None
        self.give(node, ())
        held, unopened = self._held[node], self._unopened.get(node, [])
        while unopened:
            self.give(node, self.parts[unopened.pop()])
        unheard = next((m for m in self.messages_in([item], set(), skip=held) if m != own), None)
        return None if unheard is None or self._excuse(node) else unheard

    def holds_everything(self, node: int) -> bool:
        """Whether the node can hold all n messages."""
        return self.are_everything([node, *self._held.get(node, ())]) or self._excuse(node)

    def _excuse(self, node: int) -> bool:
        self.excused |= node in self.in_doubt
        return node in self.in_doubt

    def are_everything(self, items: Sequence[int]) -> bool:
        """Whether the items hold all n messages. It is cached, since gossip ends with one shared bundle."""
        if any(self._has_everything.get(item) for item in items):
            return True
        if sum(self._weight.get(item, 1) for item in items) < self._nodes:
            return False
        for item in sorted(items, reverse=True):
            if self._weight.get(item) == self._nodes and item not in self._has_everything:
                self._has_everything[item] = self._count([item]) == self._nodes
                if self._has_everything[item]:
                    return True
        if len(items) == 1 and items[0] in self._has_everything:
            return False
        return self._count(items) == self._nodes

    def _count(self, items: Sequence[int]) -> int:
        return sum(1 for _ in self.messages_in(items, set()))

    def messages_in(self, items: Iterable[int], seen: set[int], skip: Container[int] = ()) -> Iterator[int]:
        """The messages within the items that are not yet in ``seen``, to which every item met is added."""
        stack = list(items)
        while stack:
            item = stack.pop()
            if item not in seen and item not in skip:
                seen.add(item)
                if item < self._first_bundle:
                    yield item
                else:
                    stack += self.parts.get(item, ())

    def pairs_held(self) -> int | None:
        """The (node, message) pairs ever held in gossip, or None if counting them would take too long.

        Sets of messages are bit masks, of as many messages at a time as memory allows.
        """
        width = max(1, min(_WIDEST_MASK, _MOST_BITS // (len(self.parts) + 1)))
        held = [
            (node, *self._held.get(node, ()), *self.forgotten.get(node, ())) for node in range(self._nodes)
        ]
        firsts = range(0, self._nodes, width)
        if len(firsts) * (sum(map(len, held)) + sum(map(len, self.parts.values()))) > _MOST_UNIONS:
            return None
        pairs = 0
        for first in firsts:
            masks = {
                message: 1 << bit for bit, message in enumerate(range(self._nodes)[first : first + width])
            }
            for bundle, parts in self.parts.items():
                masks[bundle] = _union(parts, masks)
            pairs += sum(_union(items, masks).bit_count() for items in held)
        return pairs


def _union(items: Iterable[int], masks: dict[int, int]) -> int:
    return reduce(or_, filter(None, map(masks.get, items)), 0)
