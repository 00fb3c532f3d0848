"""Writing, reading and editing logs as plain JSON, without radiosim's reader."""

import json
from pathlib import Path

import radiosim as rs
from radiosim.protocols import registry
from tests.support import events_in

SAMPLE = Path(__file__).parent / "format-1.jsonl"
# With what format 1 has gained: parameters, a task of one's own, notes, outputs, and a user's crash and stop.
LATER_SAMPLE = Path(__file__).parent / "format-1-notes.jsonl"
SAMPLES_OF_FORMAT_2 = [Path(__file__).parent / f"format-2-{kind}.jsonl" for kind in ("motion", "links")]

SAMPLE_OF_FORMAT_3 = Path(__file__).parent / "format-3.jsonl"
# The protocols of meshes need SNRs. test_traffic.py runs those.
PROTOCOLS = [name for name in registry.PROTOCOLS if not name.startswith("mesh")]

# Source s reaches a and b, which collide at c under flooding. Beyond c lies d.
DIAMOND = rs.Topology.from_edges(["s", "a", "b", "c", "d"], [0, 0, 1, 2, 3], [1, 2, 3, 3, 4])


def logged(folder, protocol, topology, name="run.jsonl", **options):
    """The path of a fresh log, and the live result."""
    path = folder / name
    return path, rs.run(protocol, topology, log=path, **options)


def lines_of(folder, protocol, topology, **options):
    return events_in(logged(folder, protocol, topology, **options)[0])


def saved(folder, lines, name="edited.jsonl"):
    path = folder / name
    path.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
    return path


def places(lines, event, **fields):
    """The indexes of the lines of one kind with these fields. A line's number is its index plus 1."""
    return [i for i, line in enumerate(lines) if ({"event": event} | fields).items() <= line.items()]


def covered_up(folder, lines):
    """Save edited lines with a result that agrees with them, as a careful forger would."""
    lines = [
        *lines[:-1],
        {"event": "run_finished", "result": rs.replay(saved(folder, lines)).result.logged()},
    ]
    return saved(folder, lines)


def without_outputs(lines):
    """The same run as a log from before outputs were recorded."""
    return [lines[0] | {"outputs": None}, *(line for line in lines[1:] if line["event"] != "output")]
