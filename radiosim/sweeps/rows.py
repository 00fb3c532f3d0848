"""The table of results: one flat row per run, and its CSV."""

import csv
import io
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from radiosim.common.files import atomic_output
from radiosim.common.text import printable
from radiosim.sweeps.description import LOAD_OPTIONS, Description, Entry, is_text
from radiosim.sweeps.jobs import Outcome
from radiosim.sweeps.plan import Run, with_seed
from radiosim.sweeps.ranges import as_text

Row = dict[str, Any]

_RESULT = (
    *("complete", "done", "rounds", "label_bits", "transmissions", "collisions", "losses", "rounds_awake"),
    *("last_round", "hit_round_limit", "missing", "lost_messages", "acknowledged_round", "mode"),
    *("task", "nodes", "edges", "max_degree", "eccentricity", "source"),
)
# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


def columns_of(description: Description, outcomes: Mapping[int, Outcome]) -> list[str]:
    ranged = [
        f"{axis}_{key}"
        for axis, entries in (("topology", description.topologies), ("channel", description.channels))
        for entry in entries
        for key in entry.parameters
    ]
    found = sorted({field for outcome in outcomes.values() for field in outcome} - {"error"})
    inputs = ("topology", "protocol", "channel", "seed")
    ends = ("error", "log", "command")
    return list(dict.fromkeys((*inputs, *_RESULT, *LOAD_OPTIONS, "max_rounds", *ranged, *found, *ends)))


def row_of(description: Description, run: Run, outcome: Outcome, log: str | None) -> Row:
    """The fields that a run has. The rest of the columns are empty."""
    topology = description.topologies[run.topology]
    protocol, channel = description.protocols[run.protocol], description.channels[run.channel]
    options = dict(topology.options)
    source = options.pop("source_node", None)
    return {
        "source": None if source is None else str(source),
        **outcome,
        "topology": with_seed(topology.name, run.seed),
        "protocol": protocol.name,
        "channel": channel.name,
        "seed": run.seed,
        **options,
        "max_rounds": description.max_rounds,
        **{f"topology_{k}": run.seed if v == "{seed}" else v for k, v in topology.parameters.items()},
        **{f"channel_{key}": value for key, value in channel.parameters.items()},
        "log": log,
        "command": _command(topology, protocol, channel, run.seed, description.max_rounds),
    }


def _command(topology: Entry, protocol: Entry, channel: Entry, seed: int, limit: int | None) -> str | None:
    """What repeats the run, from the sweep file's folder. A Python object has no name to give it."""
    if not all(is_text(entry.value) for entry in (topology, protocol, channel)):
        return None
    names = (protocol.value, with_seed(topology.value, seed))
    words = ["radiosim", "run", *(f"./{name}" if name.startswith("-") else name for name in names)]
    for key, value in topology.options.items():
        words.append("--" + key.removesuffix("_node").replace("_", "-"))
        if value is not True:
            words.append(str(value))
    for stage in channel.value:
        words += ["--channel", stage]
    words += ["--seed", str(seed), *([] if limit is None else ["--max-rounds", str(limit)])]
    return shlex.join(words)


def write_csv(path: Path, columns: Sequence[str], rows: Sequence[Row]) -> None:
    with atomic_output(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row[column]) for column in columns] for row in rows)
        text.detach()


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", printable(value))
    return "" if value is None else as_text(value)
