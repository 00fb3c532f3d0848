"""The words in which the viewer and the plots describe a run. They depend on its task."""

import math
from typing import Any, NamedTuple

from radiosim.common.text import count, percent, printable, some
from radiosim.logs.header import Header
from radiosim.logs.queries.scan import ScannedLog
from radiosim.summary import latency_text


class Terms(NamedTuple):
    """The words for one task."""

    goal: str = "done"
    """What a node is once it has met the task."""
    root: str | None = None
    """What the task calls the run's source, if it has one."""
    tree: str | None = None
    """What an arrow of the tree means, if the task draws one."""
    gathers: bool = False
    """Whether messages flow towards the root."""
    shares: bool = False
    """Whether every node is to hold several messages."""


_TERMS = {
    "broadcast": Terms("informed", "source", "informs"),
    "acknowledged broadcast": Terms("done", "source", "informs"),
    "size learning": Terms("done", "source", "informs"),
    "multi-broadcast": Terms("done", "source", shares=True),
    "gathering": Terms("gathered", "sink", "passes its messages to", gathers=True),
    "gossip": Terms("done", "sink", "informs", shares=True),
}
MESSAGE_TERMS = Terms("reached", "origin", "informs")
"""The words for one message of a run with traffic."""
# Findings that a title leaves out, because the picture shows them.
_DRAWN = ("share_held", "lost_messages", "sources", "reach")


def terms_of(header: Header) -> Terms:
    """The words for a log's task. A user's task gets neutral ones."""
    return terms_for(header.builtin_task)


def terms_for(builtin_task: str | None) -> Terms:
    """The words for a built-in task, or with None for a user's."""
    return _TERMS.get(builtin_task or "", Terms())


def roots_of(header: Header) -> list[int]:
    """The sources or the sink, which the pictures mark with a star."""
    if header.builtin_task == "multi-broadcast":
        return [node for node, has_message in enumerate(header.has_message) if has_message]
    return [header.source] if terms_of(header).root else []


def duration(header: Header, rounds: int) -> str:
    """A number of rounds, in seconds if rounds have a length."""
    if not header.round_seconds:
        return count(rounds, "round")
    decimals = min(max(0, 1 - math.floor(math.log10(header.round_seconds))), 12)
    text = f"{rounds * header.round_seconds:,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text} s"


def short_name(run: ScannedLog) -> str:
    """The protocol, with its parameters if they leave room for more on the line."""
    return plain(run.result.spec if len(run.result.spec) <= 30 else run.result.protocol, 30)


def moment(header: Header, round: int) -> str:
    """A round's number, with the time at its end if rounds have a length."""
    return f"round {round:,}" + (f" ({duration(header, round)})" if header.round_seconds else "")


def outcome(run: ScannedLog, share: float | None = None) -> str:
    """How many nodes were done, and when. ``share`` is the share of messages held, if the result has none."""
    result = run.result
    if run.header.traffic and isinstance(reach := result.findings.get("reach", share), float):
        return f"reach {percent(reach)}, over {duration(run.header, result.last_round)}"
    nodes = count(result.nodes, "node")
    share_done = "all" if result.complete else f"{result.done:,} of"
    done = f"{share_done} {nodes} done by {moment(run.header, result.rounds)}"
    if not result.done:
        done = f"none of {nodes} done in {count(result.last_round, 'round')}"
    share = result.findings.get("share_held", share) if terms_of(run.header).shares else None
    if result.complete or not isinstance(share, float):
        return done
    return f"{done}; the nodes hold {percent(share)} of the messages"


def title(run: ScannedLog, share: float | None = None) -> list[str]:
    """The paragraphs over a plot: the outcome, then the channel and the first findings."""
    result, own_task = run.result, run.header.own_task
    facts = [f"task {result.task}"] * own_task + [f"channel {result.channel}"] * (
        result.channel != "collision"
    )
    if run.header.traffic and (sends := result.findings.get("sends_per_message")):
        facts += [
            f"{sends:,.1f} sends per message",
            f"median latency {latency_text(result.findings, 'median')}",
        ]
    else:
        shown = [f"{name} = {value}" for name, value in findings_of(run) if own_task or name not in _DRAWN]
        facts += shown[:4]
    headline = f"{plain(result.spec, 160)}: {outcome(run, share)}"
    return [headline, "; ".join(plain(fact, 60) for fact in facts), early_end(run)]


def early_end(run: ScannedLog) -> str:
    """Why the run or its log ended early, or an empty string if neither did."""
    last = f"{run.result.last_round:,}"
    if run.ending.truncated:
        return f"The log is cut off. Its last whole round is {last}."
    if run.result.hit_round_limit:
        return f"Stopped at its limit of {count(run.result.last_round, 'round')}."
    if run.result.stopped:
        why = "once every node was done" if run.result.stopped == "done" else "by the user's process"
        return f"Stopped after round {last}, {why}."
    return ""


def findings_of(run: ScannedLog) -> list[tuple[str, str]]:
    """The name and a short text of each finding that has a value, except those by node."""
    findings, by_node = run.result.findings.items(), findings_by_node(run)
    return [
        (printable(name), _shown(v))
        for name, v in findings
        if v not in (None, [], {}) and name not in by_node
    ]


def findings_by_node(run: ScannedLog) -> dict[str, list[Any]]:
    """The findings that have a value for every node, as lists in node order."""
    names = run.header.topology.names
    mappings = {name: value for name, value in run.result.findings.items() if isinstance(value, dict)}
    return {name: list(map(each.get, names)) for name, each in mappings.items() if each.keys() == set(names)}


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}: {member}" for key, member in value.items()]
    text = some(value) if isinstance(value, list) else f"{value:.6g}" if isinstance(value, float) else value
    return plain(str(text), 300)


def plain(text: str, most: int = 24) -> str:
    """A user's text, made printable and cut to ``most`` characters. Draw it with ``figures.LITERAL``."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 3] + "..."
