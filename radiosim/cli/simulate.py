"""The commands ``run``, ``label`` and ``compare``."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from radiosim.cli import hints, options, trials
from radiosim.cli.flags import RunFlags, SharedRunFlags
from radiosim.cli.network import Loading
from radiosim.common.console import note, print_json, progress_bar, say
from radiosim.common.inputs import protecting_inputs, release
from radiosim.common.table import Table
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.summary import finding_rows


def run(
    protocol: options.ProtocolName,
    topology: options.TopologyName,
    *,
    flags: RunFlags,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the event log; gzipped if the name ends in .gz."),
    ] = None,
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="Also print what this node ended with. Repeatable."),
    ] = None,
    runs: trials.Runs = None,
    workers: trials.Workers = None,
    each: trials.Each = None,
    plot: trials.Plot = None,
    as_json: options.AsJson = False,
    loading: Loading,
) -> None:
    """Label a network and run a protocol on it, once or with many seeds.

    \b
    radiosim run relay grid:rows=20,cols=20 --log run.jsonl
    radiosim run robust geometric:n=50 --channel lossy:p=0.1 --runs 200

    The exit status is 1 if the task is incomplete. With traffic or --runs it is 0, whatever the figures.
    """
    from radiosim import api
    from radiosim.protocols.registry import check_not_swapped, find_protocol

    runs = 1 if each is not None and runs is None else runs
    trials.check_flags(runs, for_many={"workers": workers, "plot": plot}, for_one={"log": log, "show": show})
    with protecting_inputs(log, plot):
        check_not_swapped(topology)
        chosen = find_protocol(protocol)
        network = loading.load(topology)
        arguments = flags.options()
        hints.note_unused_source(chosen, flags.traffic, flags.source)
        if runs is not None:
            found = trials.make(protocol, network, runs, workers, plot, arguments, each)
            hints.note_missing_channel(found.protocol, found.channel)
            if as_json:
                return print_json(found.to_dict())
            # A repeated trial has a seed of its own, but must get the labels that all trials shared.
            if chosen.labeler and chosen.seeded_labels and flags.labels is None and flags.label_seed is None:
                flags = replace(flags, label_seed=flags.seed)
            return trials.print_trials(found, protocol, topology, vars(loading) | vars(flags))
        for name in show or ():
            network.number(name)
        with progress_bar():
            result = api.run(chosen, network, log=log, **arguments)
    shown = {name: {**result.per_node[name]._asdict(), "output": result.outputs[name]} for name in show or ()}
    if as_json:
        print_json(result.to_dict() | ({"shown": shown} if shown else {}))
    else:
        result.summary().print()
        for name, figures in shown.items():
            rows = [(key.replace("_", " ").capitalize(), value) for key, value in figures.items()]
            Table(rows, title=f"Node {name}", indent="  ").print()
    hints.note_missing_channel(result.protocol, result.channel)
    hints.note_early_end(result)
    if log is not None:
        note(f"Wrote the event log to {log}")
    raise typer.Exit(0 if result.complete or result.task == "traffic" else 1)


def label(
    protocol: options.ProtocolName,
    topology: options.TopologyName,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The labels file to write, for --labels."),
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each node's decoded fields, for a person to read."),
    ] = None,
    source: options.Source = None,
    channel: options.Channels = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the oracle.")] = 0,
    *,
    loading: Loading,
) -> None:
    """Have the oracle write a labels file, to read, edit or run.

    A protocol such as robust plans for the channel that is given.
    """
    from radiosim import api
    from radiosim.common.files import check_output
    from radiosim.protocols.registry import check_not_swapped, find_protocol

    outputs = [path for path in (output, csv) if path]
    if not outputs:
        raise InputError("Say where the labels go: --output (-o) FILE.json, --csv FILE.csv, or both.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("The labels file and the table each need a file of their own.")
    release(output, "labels")
    with protecting_inputs(*outputs):
        check_not_swapped(topology)
        chosen = find_protocol(protocol)
        network = loading.load(topology)
        for path in outputs:
            check_output(path)
        with progress_bar():
            labels = api.label(chosen, network, source=source, seed=seed, channel=channel or None)
    for save, wanted in ((labels.save, output), (labels.to_csv, csv)):
        if wanted:
            save(wanted)
    served = "every source" if labels.any_source else f"source {labels.source}"
    say(
        f"Wrote {count(len(labels), 'label')} of {count(labels.bits, 'bit')}, "
        f"for {served}, to {' and '.join(map(str, outputs))}"
    )
    if labels.relays is not None and labels.any_source:
        say(f"{len(labels.relays):,} of {count(len(labels), 'node')} relay.")
    elif labels.relays is not None:
        say(f"Besides the source, {len(labels.relays):,} of {count(len(labels) - 1, 'node')} relay.")
    Table(finding_rows(labels.findings), indent="  ").print()
    if channel and not chosen.plans_for_channel:
        note(f"Note: the labels of {chosen.name} are the same for every channel. robust plans for one.")
    if output and output.suffix.lower() == ".csv":
        note(f"Note: {output} is a labels file, which is JSON. For a table, use --csv.")


def compare(
    topology: options.TopologyName,
    protocols: Annotated[
        list[str] | None,
        typer.Argument(metavar="PROTOCOL", help="By default, every broadcast but the any- forms."),
    ] = None,
    *,
    flags: SharedRunFlags,
    runs: trials.Runs = None,
    workers: trials.Workers = None,
    as_json: options.AsJson = False,
    loading: Loading,
) -> None:
    """Run several protocols on one network and print one table.

    A protocol that does not complete is a row of the table, and leaves the exit status at 0.
    """
    from radiosim import api
    from radiosim.protocols.registry import BROADCASTS, OUR_OWN, check_not_swapped, find_protocol

    trials.check_flags(runs, for_many={"workers": workers}, for_one={})
    names = protocols or BROADCASTS
    check_not_swapped(topology)
    chosen = [find_protocol(name) for name in names]
    network = loading.load(topology)
    arguments = flags.options()
    if runs is None:
        with progress_bar():
            results: Any = api.compare(network, chosen, **arguments)
    else:
        results = [trials.make(name, network, runs, workers, None, arguments) for name in names]
    if as_json:
        print_json([result.to_dict() for result in results])
        return
    if runs is None:
        results.summary(starred=OUR_OWN).print()
    else:
        trials.print_comparison(results, starred=OUR_OWN)
    if any(result.protocol in OUR_OWN for result in results):
        say("* This project's own, not the paper's.")


COMMANDS: dict[str, Callable[..., None]] = {"run": run, "label": label, "compare": compare}
