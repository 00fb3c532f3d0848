"""The readable summary of a run."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from radiosim.common.console import print_table, say
from radiosim.common.text import count, percent, some, yes_or_no

if TYPE_CHECKING:
    from radiosim.result import Result

_MOST_NAMES, _WIDEST_LIST = 20, 90
_MISSING = {
    "broadcast": "Never reached",
    "multi-broadcast": "Lacking messages",
    "gathering": "Lost messages",
    "gossip": "Lacking messages",
}


def print_result(result: "Result") -> None:
    share = result.findings.get("share_held") if result.task == "gossip" else None
    if share is not None:
        say(f"{result.protocol}: INCOMPLETE, the nodes hold {percent(share)} of the messages")
    else:
        when = f" by round {result.rounds:,}" if result.done else ""
        verdict = "complete" if result.complete else "INCOMPLETE"
        say(f"{result.protocol}: {verdict}, {result.done:,} of {count(result.nodes, 'node')} done{when}")
    end = "Sink" if result.task in ("gathering", "gossip") else "Source"
    rounds = f"{result.rounds:,}" if result.done else f"{result.last_round:,} played"
    changing = "earliest_arrival" in result.findings
    if result.complete and result.floor:
        floor = "earliest arrival" if changing else "eccentricity"
        rounds += f" ({result.rounds / result.floor:.2f} × the {floor})"
    rows: list[tuple[str, object]] = [
        (
            "Network",
            f"{count(result.nodes, 'node')}, {count(result.edges, 'edge')}, max degree {result.max_degree:,}"
            + changing * ", in the two-way links of round 1",
        ),
        (end, f"{result.source} (eccentricity {result.eccentricity:,})"),
        ("Channel", f"{result.channel} (seed {result.seed})"),
        ("Labels", count(result.label_bits, "bit")),
        *([("Parameters", result.spec.removeprefix(f"{result.protocol}:"))] if result.parameters else []),
        ("Rounds", rounds),
        ("Transmissions", result.transmissions),
        ("Collisions", result.collisions),
    ]
    if result.losses:
        rows.append(("Other losses", result.losses))
    rows.append(("Rounds awake", f"{result.rounds_awake / result.nodes:,.1f} per node"))
    for index, (phase, start) in enumerate(result.phases.items()):
        rows.append(("" if index else "Phases", f"{phase} from round {start:,}"))
    said_above = {"gathering": ["lost_messages"], "gossip": ["share_held"]}.get(result.task, [])
    rows += _finding_rows({name: value for name, value in result.findings.items() if name not in said_above})
    if changing and result.floor is None:
        rows.append(("Earliest arrival", "none found: no chain of links led to every node in time"))
    if result.stopped:
        why = "once every node was done" if result.stopped == "done" else "by the user's process"
        rows.append(("Stopped", f"{why}, after round {result.last_round:,}"))
    if result.hit_round_limit:
        rows.append(("Stopped", f"at the limit of {count(result.last_round, 'round')} (--max-rounds)"))
    if result.missing:
        rows.append((_MISSING.get(result.task, "Never done"), _names(result.missing, result.nodes)))
    print_table(rows, indent="  ")


def print_findings(findings: Mapping[str, Any]) -> None:
    print_table(_finding_rows(findings), indent="  ")


def _finding_rows(findings: Mapping[str, Any]) -> list[tuple[str, object]]:
    return [
        (name.replace("_", " ").capitalize(), _names(value) if isinstance(value, list) else yes_or_no(value))
        for name, value in findings.items()
        if value is not None and value != []
    ]


def _names(names: Sequence[object], nodes: int | None = None) -> str:
    """As many as fit on a line."""
    if len(names) == nodes and nodes > 1:
        return f"all {nodes:,} nodes"
    ends = itertools.accumulate(len(str(name)) + 2 for name in names[:_MOST_NAMES])
    return some(names, max(1, sum(end <= _WIDEST_LIST for end in ends)))
