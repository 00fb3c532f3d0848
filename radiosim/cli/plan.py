"""The command ``plan``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.common.console import note, print_json, progress_bar
from radiosim.common.files import check_output, refuse_overwriting
from radiosim.common.inputs import protecting_inputs
from radiosim.errors import InputError


def plan(
    protocol: Annotated[
        str,
        Argument(
            metavar="FIRMWARE",
            help="meshtastic or meshcore; then any parameters, as in meshtastic:preset=MEDIUM_FAST.",
        ),
    ],
    topology: Annotated[
        str,
        Argument(metavar="LINKS", help="A table with from, to and snr; neighbour reports; or traceroutes."),
    ],
    *,
    airtime: Annotated[float, Option(metavar="X", help="The most sends, as a multiple of today's.")] = 1.0,
    changes: Annotated[int | None, Option(metavar="K", help="Change at most this many nodes.")] = None,
    only: Annotated[str | None, Option(metavar="A+B", help="Change only these nodes.")] = None,
    hop_limits: Annotated[bool, Option("--hop-limits", help="Also choose each node's hop limit.")] = False,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Today's roles: a table with name, role and hop_limit.")
    ] = None,
    traffic: Annotated[
        str | None,
        Option(metavar="SPEC", help="The load, and the messages to measure on.  [default: poisson:every=30]"),
    ] = None,
    channel: Annotated[
        list[str] | None, Option(metavar="SPEC", help="The channel, as for run.  [default: lora:fading_db=3]")
    ] = None,
    link_error_db: Annotated[
        float, Option(metavar="DB", help="How wrong the SNRs may be, as a standard deviation.")
    ] = 5.0,
    effort: Annotated[float, Option(metavar="X", help="A factor on the length of the search.")] = 1.0,
    seed: Annotated[int, Option(metavar="N", help="Seeds the search and the measurement.")] = 0,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write every node's role, for --labels.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the map of roles, and reach against airtime.")
    ] = None,
    as_json: options.AsJson = False,
    loading: Loading,
) -> None:
    """Choose the roles of a Meshtastic or MeshCore mesh, for the most reach within its airtime.

    \b
    radiosim plan meshtastic scenarios/valley.csv --csv roles.csv --plot plan.png
    radiosim plan meshtastic neighbors.json --changes 3
    """
    from radiosim.planning import api
    from radiosim.protocols.registry import check_not_swapped
    from radiosim.viz.figures import check_picture_path

    check_not_swapped(topology)
    outputs = [path for path in (csv, plot) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("The table and the picture each need a file of their own.")
    if plot:
        check_picture_path(plot)
    with protecting_inputs(csv, plot):
        network = loading.load(topology)
        for path in outputs:
            refuse_overwriting(path, labels)
            check_output(path)
        with progress_bar():
            found = api.plan(
                protocol,
                network,
                labels=labels,
                traffic=traffic,
                channel=channel,
                airtime=airtime,
                changes=changes,
                only=only,
                hop_limits=hop_limits,
                link_error_db=link_error_db,
                effort=effort,
                seed=seed,
            )
        if as_json:
            print_json(found.to_dict())
        else:
            print(found)
        if csv:
            found.to_csv(csv)
            note(f"Wrote the roles to {csv}")
        if plot:
            with progress_bar():
                found.plot(plot)
            note(f"Wrote the picture to {plot}")


COMMANDS = {"plan": plan}
