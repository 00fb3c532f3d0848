"""A result as the flat fields of a row."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from radiosim.result import Result
from radiosim.sweeps.describing.entries import AXES, LOAD_OPTIONS, RUN_OPTIONS
from radiosim.sweeps.jobs import Job, Outcome

FIELDS = (
    *("complete", "done", "rounds", "label_bits", "transmissions", "collisions", "losses", "rounds_awake"),
    *("last_round", "hit_round_limit", "missing", "lost_messages", "acknowledged_round", "mode"),
    *("task", "nodes", "edges", "max_degree", "eccentricity", "source"),
)
"""Every table has these columns."""

_ON_CRASHES = ("survivors_complete", "crashed")
_STANDARD_FINDINGS = ("lost_messages", "acknowledged_round", "mode")
_OWN_FIELDS = tuple(name for name in FIELDS if name not in _STANDARD_FINDINGS)
_TAKEN = {
    *(*_OWN_FIELDS, *AXES, *LOAD_OPTIONS, *RUN_OPTIONS, "seed", "stopped"),
    *("error", "log", "command", "runs", "errors", "done_share", "awake_per_node"),
}
_TAKEN_PREFIXES = (*(f"{axis}_" for axis in AXES), "phase_", "complete_share", "done_share")


def run_to_row(runner: Any, job: Job) -> Outcome:
    """The work of a sweep."""
    return flat(runner.simulate(job))


def flat(result: Result) -> Outcome:
    """A field for each figure, parameter, phase and finding. Lists become counts."""
    fields = {name: getattr(result, name) for name in _OWN_FIELDS}
    fields |= {
        f"protocol_{key}": "+".join(map(str, value)) if isinstance(value, list | tuple) else value
        for key, value in result.parameters.items()
    }
    fields |= {f"phase_{phase}": start for phase, start in result.phases.items()}
    fields |= {"stopped": result.stopped} if result.stopped else {}
    fields |= {"survivors_complete": result.survivors_complete, "crashed": len(result.crashed)}
    if result.round_seconds and result.task != "traffic" and "seconds" not in result.findings:
        fields["seconds"] = result.seconds if result.complete else None
    # A finding with a value for each node fits in no cell.
    findings = {name: value for name, value in result.findings.items() if not _is_by_node(name, result)}
    fields |= {"finding_" * (not _is_free(name)) + name: value for name, value in findings.items()}
    return {name: _cell(value) for name, value in fields.items()}


def _is_by_node(name: str, result: Result) -> bool:
    return isinstance(result.findings[name], Mapping) and (result.task == "traffic" or name == "reasons")


def without_unused(outcomes: Collection[Outcome]) -> list[Outcome]:
    """Drop the fields on survivors, unless a node crashed in some run."""
    if any(outcome.get("crashed") for outcome in outcomes):
        return list(outcomes)
    return [{key: value for key, value in outcome.items() if key not in _ON_CRASHES} for outcome in outcomes]


def findings_in(columns: Iterable[str]) -> list[str]:
    """The columns that hold findings."""
    return [name for name in columns if name.startswith("finding_") or _is_free(name)]


def _is_free(name: str) -> bool:
    """Whether a finding can keep this name without clashing with a column of the results or the summary."""
    return name not in _TAKEN and not name.startswith(_TAKEN_PREFIXES) and not name.endswith("_ci")


def _cell(value: Any) -> object:
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, list | tuple):
        return len(value)
    return _cell(value.tolist()) if hasattr(value, "tolist") else str(value)
