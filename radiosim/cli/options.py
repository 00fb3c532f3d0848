"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

ProtocolName = Annotated[
    str,
    Argument(
        metavar="PROTOCOL",
        help="A name from `radiosim list`, module:attribute or file.py:attribute; "
        "then any parameters, as in trickle:k=2.",
    ),
]
TopologyName = Annotated[
    str,
    Argument(metavar="TOPOLOGY", help="A file, a spec such as grid:rows=50,cols=50, or file.py:attribute."),
]
Source = Annotated[
    str | None,
    Option(
        metavar="NODE",
        help="The source, or the sink for gathering; a+b for several.  [default: the first node]",
    ),
]
Channels = Annotated[
    list[str] | None,
    Option(
        "--channel",
        metavar="SPEC",
        help="A channel model, such as lossy:p=0.1. Repeat it to chain several.  "
        "[default: collision, or lora for a LoRa mesh]",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
