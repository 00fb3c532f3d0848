"""The broadcasts that real meshes use, as baselines with parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from radiosim.engine.radio import NodeProgram
from radiosim.labels.layout import Layout
from radiosim.nodes import practice as nodes
from radiosim.protocols.protocol import Protocol, constant, require

_MOST = 10**6
_MOST_DOUBLINGS = 30


def _aloha(p: float = 0.2, sends: int = 10) -> Protocol:
    """Once informed, a node sends in each round with probability ``p``, until it has sent ``sends`` times."""
    require("aloha", p=(p, 1 / _MOST, 1), sends=(sends, 1, _MOST))
    return _label_free("aloha", partial(nodes.aloha, p, sends), "Send in each round with chance p")


def _multi_aloha(p: float = 0.1, sends: int = 10) -> Protocol:
    """``aloha`` with several sources. A node sends with probability ``p`` a round, ``sends`` times."""
    require("multi-aloha", p=(p, 1 / _MOST, 1), sends=(sends, 1, _MOST))
    program = partial(nodes.multi_aloha, p, sends)
    return _label_free("multi-aloha", program, "aloha from several sources", "multi-broadcast")


def _counter(window: int = 16, threshold: int = 3) -> Protocol:
    """A node waits a random time of up to ``window`` rounds, and then sends once.

    It stays silent if it has heard ``threshold`` copies by then.
    """
    require("counter", window=(window, 1, _MOST), threshold=(threshold, 2, _MOST))
    return _label_free("counter", partial(nodes.counter, window, threshold), "Send once, unless others have")


def _trickle(
    imin: int = 10, doublings: int = 4, k: int = 1, intervals: int = 3, advertise: bool = False
) -> Protocol:
    """A node sends at most once in each interval, at a random round in its second half.

    The first interval has ``imin`` rounds, and the length doubles up to ``doublings`` times. A node that has
    heard ``k`` copies in an interval stays silent in it, unless k is 0. It stops after ``intervals``
    intervals, or never if that is 0. With ``advertise``, nodes that lack the message send too, to ask for it.
    """
    require(
        "trickle",
        imin=(imin, 2, _MOST),
        doublings=(doublings, 0, _MOST_DOUBLINGS),
        k=(k, 0, _MOST),
        intervals=(intervals, 0, _MOST),
    )
    program = partial(nodes.trickle, imin, imin << doublings, k, intervals, advertise)
    return _label_free("trickle", program, "RFC 6206")


def _glossy(sends: int = 3) -> Protocol:
    """A node repeats the message in the round after it hears it, at most ``sends`` times."""
    require("glossy", sends=(sends, 1, _MOST))
    return _label_free("glossy", partial(nodes.glossy, sends), "Echo at once; needs --channel concurrent")


def _label_free(name: str, program: NodeProgram, summary: str, task: str = "broadcast") -> Protocol:
    return Protocol(
        name, program, None, task, summary=summary, bits=constant(0), layout=Layout(), seeded_labels=False
    )


_FAMILIES: tuple[Callable[..., Protocol], ...] = (_aloha, _counter, _trickle, _glossy, _multi_aloha)
PROTOCOLS = tuple(replace(family(), family=family) for family in _FAMILIES)
