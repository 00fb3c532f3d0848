"""The commands ``run``, ``label`` and ``compare``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.cli.summary import print_result
from radiosim.common.console import note, print_json, print_table, progress_bar, say
from radiosim.common.files import refuse_overwriting
from radiosim.common.text import count

if TYPE_CHECKING:
    from radiosim.result import Result


def run(
    protocol: options.ProtocolName,
    topology: options.TopologyName,
    source: options.Source = None,
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use these labels, and do not call the oracle.")
    ] = None,
    channel: options.Channels = None,
    seed: options.Seed = 0,
    max_rounds: options.MaxRounds = None,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the event log; gzipped if the name ends in .gz."),
    ] = None,
    messages: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A JSON object from node name to that node's message.")
    ] = None,
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="Also print what this node ended with. Repeatable."),
    ] = None,
    as_json: options.AsJson = False,
    *,
    loading: Loading,
) -> None:
    """Label a network and run a protocol on it."""
    from radiosim import api
    from radiosim.common.files import read_json
    from radiosim.protocols.registry import find_protocol

    chosen = find_protocol(protocol)
    refuse_overwriting(log, topology, labels, messages)
    network = loading.load(topology)
    for name in show or ():
        network.number(name)
    with progress_bar():
        result = api.run(
            chosen,
            network,
            source=source,
            labels=labels,
            channel=channel or "collision",
            seed=seed,
            max_rounds=max_rounds,
            log=log,
            messages=None if messages is None else read_json(messages),
        )
    shown = {name: {**result.per_node[name]._asdict(), "output": result.outputs[name]} for name in show or ()}
    if as_json:
        print_json(result.to_dict() | ({"shown": shown} if shown else {}))
    else:
        print_result(result)
        for name, figures in shown.items():
            say(f"Node {name}")
            print_table(
                [(key.replace("_", " ").capitalize(), value) for key, value in figures.items()], indent="  "
            )
    if log is not None:
        note(f"Wrote the event log to {log}")
    raise typer.Exit(0 if result.complete else 1)


def label(
    protocol: options.ProtocolName,
    topology: options.TopologyName,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The labels file to write.")],
    source: options.Source = None,
    seed: options.Seed = 0,
    *,
    loading: Loading,
) -> None:
    """Have the oracle write a labels file, to read, edit or run."""
    from radiosim import api
    from radiosim.protocols.registry import find_protocol

    chosen = find_protocol(protocol)
    refuse_overwriting(output, topology)
    network = loading.load(topology)
    with progress_bar():
        labels = api.label(chosen, network, source=source, seed=seed)
    labels.save(output)
    say(
        f"Wrote {count(len(labels), 'label')} of {count(labels.bits, 'bit')}, "
        f"for source {labels.source}, to {output}"
    )


def compare(
    topology: options.TopologyName,
    protocols: Annotated[
        list[str] | None, typer.Argument(metavar="PROTOCOL", help="By default, every plain broadcast.")
    ] = None,
    source: options.Source = None,
    channel: options.Channels = None,
    seed: options.Seed = 0,
    max_rounds: options.MaxRounds = None,
    as_json: options.AsJson = False,
    *,
    loading: Loading,
) -> None:
    """Run several protocols on one network and print one table.

    A protocol that does not complete is a row of the table, and leaves the exit status at 0.
    """
    from radiosim import api
    from radiosim.protocols.registry import OUR_OWN, PROTOCOLS, find_protocol

    chosen = [find_protocol(name) for name in protocols or ()]
    chosen = chosen or [protocol for protocol in PROTOCOLS.values() if protocol.task == "broadcast"]
    network = loading.load(topology)
    with progress_bar():
        results = [
            api.run(
                each, network, source=source, channel=channel or "collision", seed=seed, max_rounds=max_rounds
            )
            for each in chosen
        ]
    if as_json:
        print_json([result.to_dict() for result in results])
        return
    first = results[0]
    say(
        f"{count(first.nodes, 'node')}, {count(first.edges, 'edge')}; source {first.source}, "
        f"eccentricity D = {first.eccentricity:,}; channel {first.channel}; seed {first.seed}"
    )
    own = [protocol in OUR_OWN for protocol in chosen]
    header = ("Protocol", "Bits", "Done", "Rounds", "Rounds/D", "Transmissions", "Awake/node")
    print_table([header, *map(_comparison_row, results, own)], right=range(1, len(header)))
    say("Energy is in transmissions, and in rounds spent sending or listening.")
    if any(own):
        say("* This project's own, not the paper's.")


def _comparison_row(result: "Result", own: bool) -> tuple[object, ...]:
    return (
        result.protocol + (" *" if own else ""),
        result.label_bits,
        "all" if result.complete else f"{result.done:,}/{result.nodes:,}",
        result.rounds if result.complete else "-",
        f"{result.rounds / result.eccentricity:.2f}" if result.complete and result.eccentricity else "-",
        result.transmissions,
        f"{result.rounds_awake / result.nodes:,.1f}",
    )


COMMANDS: dict[str, Callable[..., None]] = {"run": run, "label": label, "compare": compare}
