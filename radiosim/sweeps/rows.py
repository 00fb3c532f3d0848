"""The table of results: one flat row per run."""

from collections.abc import Mapping
from typing import Any

from radiosim.sweeps.commands import run_command
from radiosim.sweeps.description import Description
from radiosim.sweeps.entries import AXES, FIRST_OPTIONS, Entry, is_text
from radiosim.sweeps.jobs import Outcome
from radiosim.sweeps.outcomes import FIELDS
from radiosim.sweeps.plan import Plan, Run, options_for, with_seed

Row = dict[str, Any]


def settings_of(axis: str, entry: Entry) -> Row:
    """The columns for what a table gave an entry."""
    options = {key: value for key, value in entry.options.items() if key != "source_node"}
    return options | {f"{axis}_{key}": value for key, value in entry.parameters.items()}


def columns_of(description: Description, outcomes: Mapping[int, Outcome]) -> list[str]:
    given = [
        key
        for axis, entries in description.axes.items()
        for entry in entries
        for key in settings_of(axis, entry)
    ]
    found = sorted({field for outcome in outcomes.values() for field in outcome} - {"error"})
    options = (*FIRST_OPTIONS, "max_rounds", *_options_set(description))
    return list(dict.fromkeys((*AXES, "seed", *FIELDS, *options, *given, *found, "error", "log", "command")))


def row_of(plan: Plan, run: Run, outcome: Outcome, log: str | None) -> Row:
    """The fields that a run has. The rest of the columns are empty."""
    description = plan.description
    topology = description.topologies[run.topology]
    protocol, channel = description.protocols[run.protocol], description.channels[run.channel]
    options, source = options_for(topology, run.seed), topology.options.get("source_node")
    command = None
    # A Python object has no name to give a command.
    if run.topology not in plan.unrepeatable and all(
        is_text(each.value) for each in (topology, protocol, channel)
    ):
        options |= {"source": source, "channel": channel.value, "seed": run.seed, **description.options}
        command = run_command(protocol.value, with_seed(topology.value, run.seed), options)
    return {
        "source": None if source is None else str(source),
        **outcome,
        "topology": with_seed(topology.name, run.seed),
        "protocol": protocol.name,
        "channel": channel.name,
        "seed": run.seed,
        **_options_set(description),
        **{
            key: run.seed if value == "{seed}" else value
            for key, value in settings_of("topology", topology).items()
        },
        **{key: options[key] for key in topology.templates},
        **settings_of("protocol", protocol),
        **settings_of("channel", channel),
        "log": log,
        "command": command,
    }


def _options_set(description: Description) -> Row:
    return {
        key: value for key, value in description.options.items() if value is not None and value is not False
    }
