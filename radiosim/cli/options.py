"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

ProtocolName = Annotated[
    str,
    Argument(metavar="PROTOCOL", help="A name from `radiosim list`, module:attribute or file.py:attribute."),
]
TopologyName = Annotated[
    str, Argument(metavar="TOPOLOGY", help="A file, or a spec such as grid:rows=50,cols=50.")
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
