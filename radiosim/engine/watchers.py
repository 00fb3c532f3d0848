"""Observers of each round's payloads: one finds the phases, and one warns of mutable payloads."""

import dataclasses
from collections.abc import Callable

import numpy as np

from radiosim.common.plugins import users_code
from radiosim.common.text import warn
from radiosim.engine.events import Phase, Recorder, Round
from radiosim.engine.payloads import Bundle, Message

# Looking into every payload would cost more than delivering it, so they are sampled.
_ROUNDS, _SENDERS, _OBJECTS = 64, 8, 256
_MUTABLE = (list, dict, set, bytearray)


class Phases(dict[str, int]):
    """The round of each phase's first transmission."""

    def __init__(self, phase_of: Callable[[object], Phase | None], recorder: Recorder | None) -> None:
        self._phase_of = phase_of
        self._recorder = recorder
        self._seen: set[Phase | None] = {None}

    def watch(self, record: Round) -> None:
        """Record the phases that first appear in this round."""
        try:
            if self._seen.issuperset(map(self._phase_of, record.payloads.values())):
                return
            phases = sorted(filter(None, set(map(self._phase_of, record.payloads.values()))))
        except BaseException:
            with users_code(f"In round {record.round}, phase_of"):
                raise
        self._seen.update(phases)
        for phase in phases:
            if phase.name not in self:
                self[phase.name] = record.round
                if self._recorder is not None:
                    self._recorder.phase(record.round, phase)


class SharedState:
    """Warns once of a payload through which its receivers could see each other's edits."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self._rounds = 0
        self._warned = False

    def watch(self, record: Round) -> None:
        """Inspect the first few payloads of each early round, and later of every 64th round."""
        self._rounds += bool(record.senders)
        if self._warned or (self._rounds > _ROUNDS and self._rounds % _ROUNDS):
            return
        for sender in record.senders[:_SENDERS]:
            if kind := _mutable_part(record.payloads[sender]):
                self._warned = True
                warn(
                    f"Node {self._names[sender]!r} in round {record.round} sent a payload that holds a "
                    f"{kind}. Its receivers share that object, and would see each other's edits. "
                    "Send a tuple or a frozenset."
                )
                return


def _mutable_part(payload: object) -> str | None:
    """The type of a mutable collection inside. None of the user's code runs."""
    parts = [payload]
    for part in parts:
        kind = type(part)
        if kind in (Message, Bundle, int, str):
            continue
        if issubclass(kind, _MUTABLE) or (type(part) is np.ndarray and part.flags.writeable):
            return kind.__name__
        room = _OBJECTS - len(parts)
        if issubclass(kind, tuple):
            parts += tuple.__getitem__(part, slice(room))  # type: ignore[call-overload]
        elif dataclasses.is_dataclass(kind):
            parts += [getattr(part, field.name, None) for field in dataclasses.fields(kind)[:room]]
    return None
