"""The rules that every channel keeps, and turning a user's answer into an Outcome that keeps them."""

from typing import NoReturn

import numpy as np

from radiosim.channels.air import Air, Reception
from radiosim.channels.outcome import Loss, Outcome
from radiosim.common.arrays import NO_NODES, Bools, Ints, starts_of_runs

HALF_DUPLEX = "nobody hears while sending"
ONLY_LISTENERS = "only a listening node hears"
NO_SILENT_SENDER = "nobody hears a silent node"
ONE_MESSAGE = "one message at most per listener and round"
TWO_TO_COLLIDE = "a collision takes two senders"
REPEATABLE = "the same seed gives the same outcome"
RECEPTION_FORM = "a reception model returns Reception(listeners, senders), in node numbers"
LOSS_FORM = "an impairment returns True (lost) or False for each message"

RULES = (HALF_DUPLEX, ONLY_LISTENERS, NO_SILENT_SENDER, ONE_MESSAGE, TWO_TO_COLLIDE, REPEATABLE)


class Violation(Exception):
    """A broken rule. The code that catches it adds the name of the model and the round."""

    def __init__(self, rule: str, how: str) -> None:
        super().__init__(f'broke the rule "{rule}": {how}.')


def outcome_of(answer: object, air: Air, cause: str) -> Outcome:
    """Check a reception model's answer, and account for the listeners that it left out."""
    if not isinstance(answer, tuple) or len(answer) not in (2, 3):
        raise Violation(RECEPTION_FORM, f"it returned {_described(answer)}")
    given = Reception(*answer)
    listeners, senders = _nodes(given.listeners, "listeners", air), _nodes(given.senders, "senders", air)
    collided = NO_NODES if given.collided is None else np.sort(_nodes(given.collided, "collided", air))
    if len(listeners) != len(senders):
        raise Violation(RECEPTION_FORM, f"listeners has length {len(listeners)} and senders {len(senders)}")
    order = listeners.argsort()
    listeners, senders = listeners[order], senders[order]
    listed = np.sort(np.concatenate((listeners, collided)))
    _check(air, listed, listeners, senders, collided)

    reached, by = air.links
    first = starts_of_runs(reached)
    left_out = first & ~_among(reached, listed)
    if given.collided is None:
        crowded = np.append(~first[1:], False)[: len(first)]
        collided = reached[left_out & crowded]
        left_out &= ~crowded
    losses = [Loss(cause, reached[left_out].tolist(), by[left_out].tolist())] if left_out.any() else []
    return Outcome(listeners.tolist(), senders.tolist(), collided.tolist(), losses)


def losses_of(answer: object, heard: Reception) -> Bools:
    """Check an impairment's answer. One truth value stands for every message."""
    lost, messages = _array(answer), len(heard.listeners)
    if lost.shape not in ((), (messages,)) or (lost.size and lost.dtype != np.bool_):
        raise Violation(LOSS_FORM, f"given {messages:,}, it returned {_described(answer)}")
    return np.broadcast_to(lost.astype(np.bool_), messages)


def _check(air: Air, listed: Ints, listeners: Ints, senders: Ints, collided: Ints) -> None:
    names = air.topology.names

    def blame(rule: str, node: int, how: str) -> NoReturn:
        raise Violation(rule, f"node {names[node]!r} {how}")

    for node in listed[~air.listening[listed]][:1]:
        if node in air.senders:
            blame(HALF_DUPLEX, node, "was sending")
        blame(ONLY_LISTENERS, node, "was not listening")
    for place in np.flatnonzero(~_among(senders, air.senders))[:1]:
        blame(NO_SILENT_SENDER, listeners[place], f"heard {names[senders[place]]!r}, which did not send")
    for node in listed[~starts_of_runs(listed)][:1]:
        blame(ONE_MESSAGE, node, "is listed twice")
    if len(collided) and len(air.senders) < 2:
        blame(TWO_TO_COLLIDE, collided[0], "is listed as collided, but only one node sent")


def _nodes(value: object, field: str, air: Air) -> Ints:
    nodes = _array(value)
    if nodes.ndim != 1 or (nodes.size and nodes.dtype.kind not in "iu"):
        raise Violation(RECEPTION_FORM, f"{field} is {_described(value)}")
    if not nodes.size:
        return NO_NODES
    for node in (nodes.min(), nodes.max()):
        if not 0 <= node < air.topology.nodes:
            raise Violation(
                RECEPTION_FORM, f"{field} holds {node}, but nodes are 0 to {air.topology.nodes - 1}"
            )
    return nodes.astype(np.int64)


def _array(value: object) -> np.ndarray:
    try:
        return np.asarray(value)
    except (ValueError, TypeError):
        return np.array(None)


def _among(nodes: Ints, ordered: Ints) -> Bools:
    return np.searchsorted(ordered, nodes, side="right") > np.searchsorted(ordered, nodes)


def _described(value: object) -> str:
    array = _array(value)
    if array.ndim:
        return f"{' × '.join(map(str, array.shape))} of type {array.dtype.name}"
    return "None" if value is None else f"a value of type {type(value).__name__}"
