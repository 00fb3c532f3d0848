"""How the page and the plots speak of a run, which depends on its task."""

from typing import Any, NamedTuple

from radiosim.common.text import count, percent, printable, some
from radiosim.logs.header import Setup
from radiosim.logs.queries.scan import ScannedLog


class Terms(NamedTuple):
    goal: str = "done"
    root: str | None = None
    """What the run's source is to the task, if anything."""
    tree: str | None = None
    """What a link of the tree means, if the task draws one."""
    gathers: bool = False
    shares: bool = False
    """Whether every node is to hold several messages."""


_TERMS = {
    "broadcast": Terms("informed", "source", "informed by"),
    "acknowledged broadcast": Terms("done", "source", "informed by"),
    "size learning": Terms("done", "source", "informed by"),
    "multi-broadcast": Terms("done", "source", shares=True),
    "gathering": Terms("gathered", "sink", "passed its messages to", gathers=True),
    "gossip": Terms("done", "sink", "informed by", shares=True),
}


def terms_of(setup: Setup) -> Terms:
    """Nothing is assumed of a user's task."""
    return _TERMS.get(setup.header.builtin_task or "", Terms())


def roots_of(setup: Setup) -> list[int]:
    """The nodes that get a star."""
    if setup.header.builtin_task == "multi-broadcast":
        return [node for node, has_message in enumerate(setup.has_message) if has_message]
    return [setup.header.source] if terms_of(setup).root else []


def outcome(run: ScannedLog, share: float | None = None) -> str:
    """``share`` is that of the messages held, for a result that does not state it."""
    result = run.result
    nodes = count(result.nodes, "node")
    done = f"{'all' if result.complete else f'{result.done:,} of'} {nodes} done by round {result.rounds:,}"
    if not result.done:
        done = f"none of {nodes} done in {count(result.last_round, 'round')}"
    share = result.findings.get("share_held", share) if terms_of(run.setup).shares else None
    if result.complete or not isinstance(share, float):
        return done
    return f"{done}; the nodes hold {percent(share)} of the messages"


def early_end(run: ScannedLog) -> str:
    """Empty for a run that ended by itself."""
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
    findings = run.result.findings.items()
    return [(printable(name), _shown(value)) for name, value in findings if value not in (None, [], {})]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}: {member}" for key, member in value.items()]
    text = some(value) if isinstance(value, list) else f"{value:.6g}" if isinstance(value, float) else value
    return plain(str(text), 300)


def plain(text: str, most: int = 24) -> str:
    """Text from a log, fit for a label. Draw it with ``parse_math`` and ``usetex`` off."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 3] + "..."
