"""The readable summary of a run, for the terminal and for notebooks."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.common.specs import format_spec
from radiosim.common.table import Table
from radiosim.common.text import count, percent, some, yes_or_no

Figures = Mapping[str, Any]
Rows = list[tuple[str, object]]

NO_OUTPUT = "Not even the source is done. Every node must call radio.output(message)."
_MOST_NAMES, _WIDEST_LIST = 20, 90
_MISSING = {
    "broadcast": "Never reached",
    "multi-broadcast": "Lacking messages",
    "gathering": "Lost messages",
    "gossip": "Lacking messages",
}
_FINDING_SHOWN_ELSEWHERE = {"gathering": "lost_messages", "gossip": "share_held"}


def summarise(run: Figures, findings: Figures, has_source: bool) -> Table:
    """The table for a run, from ``Result.to_dict()`` and ``Result.findings``."""
    if not has_source or run["task"] == "traffic":
        run = {**run, "source": None, "eccentricity": None}
    # A log that is cut off has no findings.
    if run["task"] == "traffic" and "reach" in findings:
        rows = [*_setting(run), *_traffic(run), *_ending(run)]
        return Table(rows, title=f"{run['protocol']}: {traffic_verdict(run)}", indent="  ")
    shown = {
        name: value for name, value in findings.items() if name != _FINDING_SHOWN_ELSEWHERE.get(run["task"])
    }
    rows = [*_setting(run), *_cost(run), *finding_rows(shown), *_ending(run)]
    return Table(rows, title=f"{run['protocol']}: {_verdict(run)}", indent="  ")


def finding_rows(findings: Figures) -> Rows:
    """A row for each finding that has a value."""
    return [
        (name.replace("_", " ").capitalize(), _names(value) if isinstance(value, list) else yes_or_no(value))
        for name, value in findings.items()
        if value is not None and value != [] and value is not _reasons(findings)
    ] + [("Why", f"{node}: {text}") for node, text in itertools.islice(_reasons(findings).items(), 2)]


def _reasons(findings: Figures) -> Figures:
    """By node name: why the task's judge does not count it as done."""
    reasons = findings.get("reasons")
    return reasons if isinstance(reasons, Mapping) else {}


def _verdict(run: Figures) -> str:
    if "survivors_complete" in run and not run["complete"]:
        reached = run["survivors"] - len(run["survivors_missing"])
        verdict = "complete for the survivors" if reached and run["survivors_complete"] else "INCOMPLETE"
        return f"{verdict}, {reached:,} of {count(run['survivors'], 'survivor')} done{_when(run)}"
    if run["task"] == "gossip" and run.get("share_held") is not None:
        return f"INCOMPLETE, the nodes hold {percent(run['share_held'])} of the messages"
    verdict = "complete" if run["complete"] else "INCOMPLETE"
    return f"{verdict}, {run['done']:,} of {count(run['nodes'], 'node')} done{_when(run)}"


def _when(run: Figures) -> str:
    return f" by round {run['rounds']:,}{_in_seconds(run, run['rounds'])}" if run["done"] else ""


def _in_seconds(run: Figures, rounds: int) -> str:
    length = run.get("round_seconds")
    return f" ({_seconds(rounds * length)})" if isinstance(length, int | float) else ""


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def traffic_verdict(findings: Figures) -> str:
    """How far the messages of a run with traffic got."""
    if not findings["messages"]:
        return "no message arose before the run ended"
    reach = "nobody" if findings["reach"] is None else f"{percent(findings['reach'])} of the other nodes"
    return f"{count(findings['messages'], 'message')} reached {reach}"


def latency_text(findings: Figures, which: str) -> str:
    """The latency "median" or "p95", in seconds if rounds have a length."""
    rounds, seconds = findings[f"latency_{which}_rounds"], findings.get(f"latency_{which}_seconds")
    return "none" if rounds is None else count(rounds, "round") if seconds is None else _seconds(seconds)


def _traffic(run: Figures) -> Rows:
    def most(shares: Mapping[str, float]) -> str:
        name, mean = max(shares, key=shares.__getitem__), sum(shares.values()) / len(shares)
        return f"{percent(mean)} of the time on average, and {percent(shares[name])} at node {name}"

    sends = f"{run['transmissions']:,} ({run['sends_per_message'] or 0:,.1f} per message)"
    rows: Rows = [
        ("Length", count(run["last_round"], "round") + _in_seconds(run, run["last_round"])),
        ("Transmissions", sends),
        ("Collisions", run["collisions"]),
        ("Other losses", run["losses"]),
        ("Latency", f"median {latency_text(run, 'median')}, 95th percentile {latency_text(run, 'p95')}"),
        ("Sending", most(run["airtime_share"])),
        ("Channel busy", most(run["busy_share"])),
    ]
    others = {name: run["messages"] - own for name, own in run["originated"].items()}
    others |= dict.fromkeys(run.get("crashed", ()), 0)
    served = sorted((run["received"][name] / sent, name) for name, sent in others.items() if sent)
    if worst := [f"{name} ({percent(share)})" for share, name in served[:3] if share < 1]:
        rows.append(("Worst served", ", ".join(worst)))
    return rows


def _setting(run: Figures) -> Rows:
    size = f"{count(run['nodes'], 'node')}, {count(run['edges'], 'edge')}, max degree {run['max_degree']:,}"
    end = "Sink" if run["task"] in ("gathering", "gossip") else "Source"
    rows: Rows = [
        ("Network", size + ("earliest_arrival" in run) * ", in the two-way links of round 1"),
        ("Channel", f"{run['channel']} (seed {run['seed']})"),
        ("Labels", count(run["label_bits"], "bit")),
    ]
    if run["source"] is not None:
        rows.insert(1, (end, f"{run['source']} (eccentricity {run['eccentricity']:,})"))
    if "parameters" in run:
        rows.append(("Parameters", format_spec("", run["parameters"])[1:]))
    return rows


def _cost(run: Figures) -> Rows:
    rounds = f"{run['rounds']:,}" if run["done"] else f"{run['last_round']:,} played"
    bound = "earliest_arrival" if "earliest_arrival" in run else "eccentricity"
    if run["complete"] and run[bound]:
        rounds += f" ({run['rounds'] / run[bound]:.2f} × the {bound.replace('_', ' ')})"
    rows: Rows = [
        ("Rounds", rounds),
        ("Transmissions", run["transmissions"]),
        ("Collisions", run["collisions"]),
    ]
    if run["losses"]:
        rows.append(("Other losses", run["losses"]))
    rows.append(("Rounds awake", f"{run['rounds_awake'] / run['nodes']:,.1f} per node"))
    for index, (phase, start) in enumerate(run["phases"].items()):
        rows.append(("" if index else "Phases", f"{phase} from round {start:,}"))
    return rows


def _ending(run: Figures) -> Rows:
    rows: Rows = []
    if run.get("earliest_arrival", 0) is None:
        rows.append(("Earliest arrival", "none found: no chain of links led to every node in time"))
    if "stopped" in run:
        why = "once every node was done" if run["stopped"] == "done" else "by the user's process"
        rows.append(("Stopped", f"{why}, after round {run['last_round']:,}"))
    if run["hit_round_limit"]:
        rows.append(("Stopped", f"at the limit of {count(run['last_round'], 'round')} (--max-rounds)"))
    if "survivors_complete" in run:
        rows.append(("Crashed", _names(run["crashed"], run["nodes"])))
    if "reach" in run and run["task"] == "traffic":
        return rows + [("", "Reach counts their messages, and those for them, as lost.")] * ("crashed" in run)
    if missing := run.get("survivors_missing", run["missing"]):
        rows.append((_MISSING.get(run["task"], "Never done"), _names(missing, run["nodes"])))
    if run["task"] == "broadcast" and not run["done"] and "crashed" not in run:
        rows.append(("Why", NO_OUTPUT))
    return rows


def _names(names: Sequence[object], nodes: int | None = None) -> str:
    """As many of the names as fit on a line."""
    if len(names) == nodes and nodes > 1:
        return f"all {nodes:,} nodes"
    ends = itertools.accumulate(len(str(name)) + 2 for name in names[:_MOST_NAMES])
    return some(names, max(1, sum(end <= _WIDEST_LIST for end in ends)))
