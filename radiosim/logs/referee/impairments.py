"""What each impairment allows: whether it must, may or cannot destroy a message."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs.fields import JsonObject, Malformed, expected, real, texts
from radiosim.logs.header import Header
from radiosim.logs.records import Stage


class Impairment(NamedTuple):
    """The referee's rule for a stage that follows the reception model."""

    name: str
    destroys: Callable[[int, int, int], bool | None]
    """Given a packet's first and last round and the listener: whether it destroys it, or None if it may."""
    unchecked: str | None = None


def impairment_of(stage: Stage, header: Header) -> Impairment:
    """The rule for a stage of the log's channel."""
    given, name = stage.parameters, stage.name
    builtin = name if stage.builtin else None
    if builtin == "wake" and given.get("within") != 1:
        why = "in which of its possible rounds each node should have woken: it is random"
        return Impairment(name, lambda *_: False, why)
    if builtin in ("crash", "wake"):
        return Impairment(name, lambda *_: False)
    if builtin == "jam":
        return Impairment(name, _jam(given, header))
    if builtin == "lossy" and (p := real(given, "p", 0, 1)) in (0, 1):
        return Impairment(name, lambda *_: bool(p))
    why = "it is random" if builtin in ("lossy", "bursty", "measured") else "its rule is not in the log"
    return Impairment(name, lambda *_: None, f"which messages {name} should have destroyed: {why}")


def objection_of(
    stages: Sequence[Impairment], first: int, last: int, node: int, cause: str | None
) -> str | None:
    """Why a packet that the model gave a node cannot be lost to this cause or, with no cause, be heard."""
    for stage in stages:
        destroys = stage.destroys(first, last, node)
        if stage.name == cause and destroys is not False:
            return None
        if destroys:
            return f"but {stage.name} must have destroyed it."
    return None if cause is None else "which cannot have destroyed it."


def _jam(given: JsonObject, header: Header) -> Callable[[int, int, int], bool]:
    everyone, nodes, spans = given.get("nodes") is None, nodes_named(given, header), []
    for text in texts(given, "rounds") or ("1-",):
        if not re.fullmatch(r"[0-9]{1,16}(-[0-9]{0,16})?", text):
            raise expected("rounds", given["rounds"], 'a list of spans such as "5", "10-20" and "30-"')
        first, dash, last = text.partition("-")
        spans.append(range(int(first), int(last or (MAX_ROUNDS if dash else first)) + 1))
    return lambda first, last, node: (
        (everyone or node in nodes) and any(s.start <= last and first < s.stop for s in spans)
    )


def nodes_named(given: JsonObject, header: Header) -> set[int]:
    """The numbers of the nodes in a stage's parameter ``nodes``."""
    try:
        return {header.topology.number(name) for name in texts(given, "nodes")}
    except InputError:
        raise Malformed('"nodes" names a node that is not in the network.') from None
