"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiosim.common.console import note
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.topology.graph import Topology

ProtocolName = Annotated[
    str,
    Argument(metavar="PROTOCOL", help="A name from `radiosim list`, module:attribute or file.py:attribute."),
]
TopologyName = Annotated[
    str, Argument(metavar="TOPOLOGY", help="A file, or a spec such as grid:rows=50,cols=50.")
]
Radius = Annotated[
    float | None, Option(metavar="METRES", help="Join positions that are at most this far apart.")
]
MinQuality = Annotated[
    float | None,
    Option(metavar="Q", help="Keep measured links that reach this ratio, or gain in dB, both ways."),
]
LargestComponent = Annotated[bool, Option("--largest-component", help="Keep only the largest component.")]
Format = Annotated[
    str | None,
    Option("--format", metavar="NAME", help="The file's format, if not to be detected. See `radiosim list`."),
]
Source = Annotated[
    str | None,
    Option(metavar="NODE", help="The source, or the sink for gathering.  [default: the first node]"),
]
Seed = Annotated[int, Option(metavar="N", help="Seeds the oracle, the nodes and the channel.")]
Channels = Annotated[
    list[str] | None,
    Option(
        "--channel", metavar="SPEC", help="A channel model, such as lossy:p=0.1. Repeat it to chain several."
    ),
]
MaxRounds = Annotated[int | None, Option(metavar="N", help="Stop after this round.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def load_topology(
    name: str, radius: float | None, min_quality: float | None, largest_component: bool, format: str | None
) -> "Topology":
    """Load a network, and say on stderr what was understood and changed."""
    from radiosim.topology.loading import load

    network = load(
        name, radius=radius, min_quality=min_quality, largest_component=largest_component, format=format
    )
    if network.notes:
        note(f"{name}: {'; '.join(network.notes)}")
    return network


def refuse_overwriting(output: Path | None, *inputs: str | Path | None) -> None:
    """A slip of the keyboard must not replace an input with an output."""
    from radiosim.common.files import same_file

    if any(same_file(output, given) for given in inputs):
        raise InputError(f"{output} is an input of this command. Write to another file.")
