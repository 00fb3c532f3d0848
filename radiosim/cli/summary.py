"""The readable summary of a run."""

from typing import TYPE_CHECKING

from radiosim.common.console import print_table, say
from radiosim.common.text import count, some

if TYPE_CHECKING:
    from radiosim.result import Result

_MISSING = {
    "broadcast": "Never reached",
    "gathering": "Lost messages",
    "gossip": "Lacking messages",
}


def print_result(result: "Result") -> None:
    verdict = "complete" if result.complete else "INCOMPLETE"
    say(
        f"{result.protocol}: {verdict}, {result.done:,} of {count(result.nodes, 'node')} "
        f"done by round {result.rounds:,}"
    )
    end = "Sink" if result.task in ("gathering", "gossip") else "Source"
    rounds = f"{result.rounds:,}"
    if result.complete and result.eccentricity:
        rounds += f" ({result.rounds / result.eccentricity:.2f} × the eccentricity)"
    rows: list[tuple[str, object]] = [
        (
            "Network",
            f"{count(result.nodes, 'node')}, {count(result.edges, 'edge')}, max degree {result.max_degree:,}",
        ),
        (end, f"{result.source} (eccentricity {result.eccentricity:,})"),
        ("Channel", f"{result.channel} (seed {result.seed})"),
        ("Labels", count(result.label_bits, "bit")),
        ("Rounds", rounds),
        ("Transmissions", result.transmissions),
        ("Collisions", result.collisions),
    ]
    if result.losses:
        rows.append(("Other losses", result.losses))
    rows.append(("Rounds awake", f"{result.rounds_awake / result.nodes:,.1f} per node"))
    for index, (phase, start) in enumerate(result.phases.items()):
        rows.append(("" if index else "Phases", f"{phase} from round {start:,}"))
    for name, value in result.findings.items():
        if value not in (None, [], list(result.missing) if result.task == "gathering" else None):
            rows.append(
                (name.replace("_", " ").capitalize(), some(value) if isinstance(value, list) else value)
            )
    if result.hit_round_limit:
        rows.append(("Stopped", f"at the limit of {count(result.last_round, 'round')} (--max-rounds)"))
    if result.missing:
        rows.append((_MISSING.get(result.task, "Never done"), some(result.missing, 20)))
    print_table(rows, indent="  ")
