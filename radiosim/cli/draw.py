"""The command ``draw``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.common.console import note, progress_bar
from radiosim.common.inputs import protecting_inputs


def draw(
    topology: options.TopologyName,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The picture to write: SVG, PDF or PNG.")
    ],
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the plan in a labels file or a table of roles.")
    ] = None,
    protocol: Annotated[
        str | None,
        Option(
            "--protocol",
            metavar="PROTOCOL",
            help="Label the network for this protocol; or, with --labels, read them as its labels.",
        ),
    ] = None,
    source: Annotated[
        str | None,
        Option(metavar="NODE", help="The source.  [default: that of the labels, or the first node]"),
    ] = None,
    *,
    loading: Loading,
) -> None:
    """Draw a network, or a plan: its names, labels, relays and tree."""
    from radiosim.viz import figures
    from radiosim.viz.draw import draw

    figures.check_picture_path(output)
    with protecting_inputs(output):
        network = loading.load(topology)
        with progress_bar():
            draw(network, output, labels=labels, protocol=protocol, source=source)
    note(f"Wrote {output}")


COMMANDS: dict[str, Callable[..., None]] = {"draw": draw}
