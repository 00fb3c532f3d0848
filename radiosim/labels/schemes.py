"""The layouts and block structures that the oracle and the nodes agree on beforehand."""

from dataclasses import dataclass

from radiosim.labels.layout import Layout


@dataclass(frozen=True, eq=False)
class Scheme:
    """The label layout and block structure of a broadcast that is built on dominating sets."""

    layout: Layout
    steps: tuple[str, ...]
    """The names of the rounds in one block."""
    turns: int
    """3 if levels take turns, each sending in one block of three; otherwise 1."""

    def size_layout(self, slot_bits: int) -> Layout:
        """The layout for size learning over this broadcast."""
        return self.layout + Layout(
            root=1,
            carrier=1,
            bit=1,
            has_child=1,
            has_sibling=1,
            slot=slot_bits,
            child_slot=slot_bits,
            sibling_slot=slot_bits,
        )

    def gather_layout(self, slot_bits: int) -> Layout:
        """The layout for gathering. Its last fields are the paper's v ∈ F, s'(v) = −1, b(v), s'(v), K − 1."""
        schedule = Layout(fast_edge=1, leaf=1, rise=1, tallest_slot=slot_bits, last_slot=slot_bits)
        return self.size_layout(slot_bits) + STOP_PATH + schedule


DOMINATION = Scheme(Layout(join=1, stay=1), ("Broadcast", "Feedback"), turns=1)
EXECUTOR = Scheme(DOMINATION.layout + Layout(go=1), (*DOMINATION.steps, "Go"), turns=1)
LEVELLED = Scheme(EXECUTOR.layout + Layout(level=2), EXECUTOR.steps, turns=3)
FAST_TRACKS = Scheme(LEVELLED.layout + Layout(fast=1, rescue=1), (*LEVELLED.steps, "Fast", "Rescue"), turns=3)

DELAY = Layout(delay=3)
"""The label of ``relay``: the rounds from hearing to sending, where 0 means never to send."""

STOP_PATH = Layout(on_path=1, last=1)
"""The fields that acknowledgement adds: on the path back to the source, and informed last."""


def decay_layout(width: int) -> Layout:
    """The layout of the one label that all nodes share: the rounds in a phase, and the number of phases."""
    return Layout(phase_rounds=width, phases=width)


def central_layout(round_bits: int) -> Layout:
    """The layout that holds the round in which to send, which is 0 at the sink."""
    return Layout(send_round=round_bits)
