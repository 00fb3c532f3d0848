"""The referee's pass over a log, and its verdict."""

import os
from dataclasses import dataclass
from typing import Any

from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.errors import InputError
from radiosim.logs.cursor import Cursor
from radiosim.logs.fields import Contradiction, Malformed, shown
from radiosim.logs.reader import Ending
from radiosim.logs.records import Collision, LoggedRound, Loss, Receive, event_name
from radiosim.logs.referee.consistency import check_header, check_values
from radiosim.logs.referee.goals import Goals
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.links import LinkRules
from radiosim.logs.referee.outages import Outages
from radiosim.logs.referee.provenance import Provenance
from radiosim.logs.referee.radios import Radios
from radiosim.logs.referee.receptions import Receptions
from radiosim.logs.referee.violations import Violation, Violations
from radiosim.result import Result


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The referee's judgement of a log, as ``verify`` gives it. It is true if ``ok``.

    Attributes
    ----------
    line : int or None
        The first line that breaks a rule. A missing line is reported at the line that requires it.
    round : int or None
        The round of that line.
    reason : str or None
        The rule that it breaks, in words.
    truncated : bool
        Whether the log is cut off.
    last_round : int
        The last round that was found legal.
    checked, unchecked : tuple of str
        What was checked, and what this log gives no means to check.
    """

    line: int | None = None
    round: int | None = None
    reason: str | None = None
    truncated: bool = False
    last_round: int = 0
    checked: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the log is whole and breaks no rule."""
        return self.reason is None and not self.truncated

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, and ``ok``."""
        return {"ok": self.ok, **vars(self)}


def verify(path: PathLike) -> Verdict:
    """Check a log against the rules of the model, using nothing but the log.

    The referee rederives each reception, who is done and the result, and shares no code with the simulator.

    Parameters
    ----------
    path : str or path
        The log.

    Returns
    -------
    Verdict
        It is true if the log is whole and legal. Otherwise it names the first line that breaks a rule.

    Raises
    ------
    InputError
        If the file is not a log, or a line is corrupt.

    Examples
    --------
    >>> import radiosim as rs
    >>> _ = rs.run("flood", "path:n=3", log="run.jsonl")
    >>> rs.verify("run.jsonl").ok
    True
    """
    try:
        with collector_paused(), Cursor(path, with_state=True) as cursor:
            return _referee(cursor, os.fspath(path))
    except Contradiction as error:
        return Verdict(line=error.line, reason=error.reason)


def _referee(cursor: Cursor, file: str) -> Verdict:
    header, ending, network = cursor.header, cursor.ending, cursor.network
    violations = Violations(header.topology.names)
    links = LinkRules(header, network, violations)
    try:
        outages = Outages(header, violations)
        radios = Radios(header.nodes, outages, violations)
        receptions = Receptions(cursor, radios, violations)
    except Malformed as error:
        raise InputError(f"{file}, line {header.line}: in the channel's stages, {error}") from None
    check_header(header, violations)
    holdings = Holdings(header)
    provenance, goals = (
        Provenance(header, holdings, outages, violations),
        Goals(header, links, outages, holdings, violations),
    )
    if violation := violations.first:
        return Verdict(line=violation.line, reason=violation.reason)
    # Nodes that move can lose a link in a round that has no line.
    cursor.every_round_on_air = header.changes == "positions"
    while logged := cursor.peek():
        if logged.round > header.max_rounds:
            line = min(record.line for record in logged.records() or cursor.on_air.values())
            violations.add(line, f"the run goes on past its limit of {header.max_rounds:,} rounds.")
        on_air = bool(header.changes) and _has_packets(logged, cursor)
        links.check(logged, on_air)
        cursor.advance()
        links.follow_arrival(logged, on_air)
        receptions.check(logged, radios.check(logged))
        provenance.check_transmissions(logged)
        check_values(logged, header, violations)
        goals.check(logged)
        # Report a missing reception or a false ``done`` line rather than the output that follows from it.
        if not violations.first:
            provenance.check_outputs(logged)
        if violation := violations.first:
            return _against(violation, cursor)

    outages.check_ending(ending)
    radios.check_ending(ending, header)
    goals.check_ending(ending, cursor.state, receptions.packets.busy)
    _check_halt(ending, header.max_rounds, violations)
    _check_claim(ending, cursor.state.result(ending, file), violations)
    if violation := violations.first or violations.last_resort:
        return Verdict(line=violation.line, reason=violation.reason, last_round=ending.last_round)
    checked = [*receptions.checked, *links.checked, "half-duplex radios"]
    unchecked = receptions.unchecked + links.unchecked + goals.unchecked
    if holdings.excused:
        unchecked.append("how some nodes came by a message: they sent or heard a payload that is opaque")
    elif any(header.has_message) or header.traffic:
        checked.append("nobody passes on a message that it never heard")
    return _legal(ending, checked + goals.checked, unchecked)


def _has_packets(logged: LoggedRound, cursor: Cursor) -> bool:
    """Whether a packet is on the air in the round that the cursor is about to apply."""
    crashed = {crash.node for crash in logged.crashes}
    return bool(logged.transmits) or any(
        p.last >= logged.round and v not in crashed for v, p in cursor.on_air.items()
    )


def _legal(ending: Ending, checked: list[str], unchecked: list[str]) -> Verdict:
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


def _against(violation: Violation, cursor: Cursor) -> Verdict:
    line, reason, round, following = (
        violation.line,
        violation.reason,
        cursor.current.round,
        cursor.reader.lookahead,
    )
    # If the next round starts with an outcome, then the line that seems to be missing has the wrong round.
    if (
        violation.is_omission
        and isinstance(following, Receive | Collision | Loss)
        and cursor.header.format < 3
    ):
        line = following.line
        reason = f"this {event_name(following)} is put in a later round, while in this one {reason}"
    return Verdict(line=line, round=round, reason=reason, last_round=max(0, round - 1))


def _check_halt(ending: Ending, max_rounds: int, violations: Violations) -> None:
    if not ending.halt_line:
        return
    if ending.last_round > max_rounds or (ending.hit_round_limit and ending.last_round != max_rounds):
        reason = f"the run halts in round {ending.last_round:,}, but its limit is {max_rounds:,} rounds."
        violations.add(ending.halt_line, reason)


def _check_claim(ending: Ending, result: Result, violations: Violations) -> None:
    if ending.claimed is None:
        return
    figures = result.logged()
    for key, value in figures.items():
        claimed = ending.claimed.get(key)
        if claimed != value or isinstance(claimed, bool) != isinstance(value, bool):
            claim = f"claims {key} = {shown(claimed)}" if key in ending.claimed else f"lacks {key}"
            violations.add(ending.claimed_line, f"the result {claim}, but the events give {shown(value)}.")
    for key, claimed in ending.claimed.items():
        if key not in figures and claimed is not None:
            violations.add(
                ending.claimed_line, f"the result claims {key} = {shown(claimed)}, but no line gives it."
            )
