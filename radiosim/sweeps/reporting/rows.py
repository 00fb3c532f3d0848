"""The table of results: one flat row per run."""

from collections.abc import Mapping
from typing import Any

from radiosim.common.text import count
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.describing.entries import AXES, FIRST_OPTIONS, Entry, is_text
from radiosim.sweeps.describing.plan import Run, SweepPlan, options_for, with_seed
from radiosim.sweeps.jobs import Outcome
from radiosim.sweeps.reporting.commands import run_command
from radiosim.sweeps.reporting.outcomes import FIELDS

Row = dict[str, Any]


def settings_of(axis: str, entry: Entry) -> Row:
    """The columns for what a table gave an entry."""
    options = {key: value for key, value in entry.options.items() if key != "source_node"}
    return options | dict(entry.traffic) | {f"{axis}_{key}": value for key, value in entry.parameters.items()}


def columns_of(description: Description, outcomes: Mapping[int, Outcome]) -> list[str]:
    """The header of ``results.csv``: the fixed columns, those that tables gave, and those that runs found."""
    given = [key for axis in AXES for entry in description.axes[axis] for key in settings_of(axis, entry)]
    found = sorted({field for outcome in outcomes.values() for field in outcome} - {"error"})
    options = (*FIRST_OPTIONS, "max_rounds", *_options_set(description))
    return list(dict.fromkeys((*AXES, "seed", *FIELDS, *options, *given, *found, "error", "log", "command")))


def row_of(plan: SweepPlan, run: Run, outcome: Outcome, log: str | None) -> Row:
    """The fields that a run has. The rest of the columns are empty."""
    description = plan.description
    topology = description.topologies[run.topology]
    protocol, channel = description.protocols[run.protocol], description.channels[run.channel]
    options, source = options_for(topology, run.seed), topology.options.get("source_node")
    command, given = None, settings_of("topology", topology)
    # A Python object, or a list of messages, has no name to give a command.
    entries = topology, protocol, channel
    traffic = topology.options.get("traffic") or description.options["traffic"]
    if run.topology not in plan.unrepeatable and all(
        map(is_text, [traffic or "", *(each.value for each in entries)])
    ):
        options |= {
            "source": source,
            "channel": channel.value,
            "seed": run.seed,
            **description.options,
            "traffic": traffic,
        }
        command = run_command(protocol.value, with_seed(topology.value, run.seed), options)
    return {
        "source": None if source is None else str(source),
        **outcome,
        "topology": with_seed(topology.name, run.seed),
        "protocol": protocol.name,
        "channel": channel.name,
        "seed": run.seed,
        **_options_set(description),
        **{key: run.seed if value == "{seed}" else value for key, value in given.items()},
        **{key: options[key] for key in topology.templates},
        **settings_of("protocol", protocol),
        **settings_of("channel", channel),
        "log": log,
        "command": command,
    }


def _options_set(description: Description) -> Row:
    options = {key: given for key, given in description.options.items() if given or type(given) is int}
    return {
        key: count(len(given), "message") if isinstance(given, list) else given
        for key, given in options.items()
    }
