"""What a channel tells the medium about one round."""

from collections.abc import Sequence
from typing import NamedTuple


class Loss(NamedTuple):
    """Messages that one cause destroyed: ``listeners[i]`` missed ``senders[i]``."""

    cause: str
    listeners: Sequence[int]
    senders: Sequence[int]


class Outcome(NamedTuple):
    """Plain node numbers, with listeners in ascending order.

    Every listening node with a sending neighbour is in exactly one of ``listeners``, ``collided``
    and the losses. Only on its way from ``Resolver.offers`` through the impairments may a listener repeat.
    """

    listeners: Sequence[int]
    senders: Sequence[int]
    collided: Sequence[int]
    losses: Sequence[Loss] = ()


SILENCE = Outcome((), (), ())
