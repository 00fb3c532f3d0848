"""The referee's pass over a log, and its verdict."""

import os
from dataclasses import dataclass
from typing import Any

from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.errors import InputError
from radiosim.logs.fields import Contradiction, Malformed, shown
from radiosim.logs.network import network_of
from radiosim.logs.reader import Ending, LoggedRound, LogReader
from radiosim.logs.referee.air import Air
from radiosim.logs.referee.consistency import check_opening, check_values
from radiosim.logs.referee.goals import Goals
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.links import Links
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.provenance import Provenance
from radiosim.logs.referee.radios import Radios
from radiosim.logs.referee.violations import Foul, Fouls
from radiosim.logs.state import NetworkState
from radiosim.result import Result


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True if the log is whole and breaks no rule."""

    line: int | None = None
    """The first offending line. For a line that is missing, the one that calls for it."""
    round: int | None = None
    reason: str | None = None
    truncated: bool = False
    last_round: int = 0
    """The last round that was found legal."""
    checked: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    """What this log gives no means to check."""

    @property
    def ok(self) -> bool:
        return self.reason is None and not self.truncated

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **vars(self)}


def verify(path: PathLike) -> Verdict:
    """Check a log against the rules of the model, using nothing but the log.

    An illegal log gives a verdict. One that cannot be read raises InputError.
    """
    try:
        with collector_paused(), LogReader(path) as reader:
            return _referee(reader, os.fspath(path))
    except Contradiction as error:
        return Verdict(line=error.line, reason=error.reason)


def _referee(reader: LogReader, file: str) -> Verdict:
    setup, ending = reader.setup, reader.ending
    fouls, state = Fouls(setup.topology.names), NetworkState(setup)
    network = network_of(setup)
    links = Links(setup, network, fouls)
    try:
        outages = Outages(setup, fouls)
        radios = Radios(setup.header.nodes, outages, fouls)
        air = Air(setup, network, radios, fouls)
    except Malformed as error:
        raise InputError(f"{file}, line {setup.header.line}: in the channel's stages, {error}") from None
    check_opening(setup, fouls)
    holdings = Holdings(setup)
    provenance, goals = Provenance(holdings, fouls), Goals(setup, links, outages, holdings, fouls)
    if foul := fouls.first:
        return Verdict(line=foul.line, reason=foul.reason)
    for logged in reader.rounds():
        if logged.round > setup.header.max_rounds:
            line = min(entries[0][0] for entries in (*logged.lists(), logged.moves, logged.links) if entries)
            fouls.add(line, f"the run goes on past its limit of {setup.header.max_rounds:,} rounds.")
        links.check(logged)
        air.check(logged, radios.check(logged))
        provenance.check_traffic(logged)
        check_values(logged, setup, fouls)
        goals.check(logged)
        # A missing reception or an unearned goal says more than the output that goes with it.
        if not fouls.first:
            provenance.check_outputs(logged)
        if foul := fouls.first:
            return _against(foul, logged)
        state.apply(logged)

    outages.check_ending(ending)
    goals.check_ending(ending)
    _check_halt(ending, setup.header.max_rounds, fouls)
    _check_claim(ending, state.result(ending, file), fouls)
    if foul := fouls.first:
        return Verdict(line=foul.line, reason=foul.reason, last_round=ending.last_round)
    checked, unchecked = [*air.checked, *links.checked, "half-duplex radios"], [*air.unchecked]
    unchecked += links.unchecked + goals.unchecked
    if holdings.excused:
        unchecked.append("how some nodes came by a message: they sent or heard a payload that is opaque")
    elif any(setup.has_message):
        checked.append("nobody passes on a message that it never heard")
    checked += goals.checked
    if ending.claimed is None:
        unchecked.append("the claimed result: the log is cut off before it")
    else:
        checked.append("the claimed result")
    if ending.unknown_events:
        unchecked.append(f"events unknown to this version: {', '.join(sorted(ending.unknown_events))}")
    return Verdict(
        truncated=ending.truncated,
        last_round=ending.last_round,
        checked=tuple(checked),
        unchecked=tuple(unchecked),
    )


def _against(foul: Foul, logged: LoggedRound) -> Verdict:
    line, reason = foul.line, foul.reason
    following, event = logged.ended_by
    # What seems to be missing has then only been given a later round.
    if foul.is_omission and event in ("receive", "collision", "loss"):
        line, reason = following, f"this {event} is put in a later round, while in this one {reason}"
    return Verdict(line=line, round=logged.round, reason=reason, last_round=max(0, logged.round - 1))


def _check_halt(ending: Ending, max_rounds: int, fouls: Fouls) -> None:
    if not ending.halt_line:
        return
    if ending.last_round > max_rounds or (ending.hit_round_limit and ending.last_round != max_rounds):
        reason = f"the run halts in round {ending.last_round:,}, but its limit is {max_rounds:,} rounds."
        fouls.add(ending.halt_line, reason)


def _check_claim(ending: Ending, result: Result, fouls: Fouls) -> None:
    if ending.claimed is None:
        return
    figures = result.to_dict()
    for key, value in figures.items():
        claimed = ending.claimed.get(key)
        if claimed != value or isinstance(claimed, bool) != isinstance(value, bool):
            claim = f"claims {key} = {shown(claimed)}" if key in ending.claimed else f"lacks {key}"
            fouls.add(ending.claimed_line, f"the result {claim}, but the events give {shown(value)}.")
    for key, claimed in ending.claimed.items():
        if key not in figures and claimed is not None:
            fouls.add(
                ending.claimed_line, f"the result claims {key} = {shown(claimed)}, but no line gives it."
            )
