"""The options with which every command loads a network, declared once."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

from typer import Option

from radiosim.common.console import note

if TYPE_CHECKING:
    from radiosim.topology.graph import Topology


@dataclasses.dataclass(frozen=True, kw_only=True)
class Loading:
    """The keyword arguments of ``load``, as flags."""

    radius: Annotated[
        float | None, Option(metavar="METRES", help="Join positions that are at most this far apart.")
    ] = None
    min_quality: Annotated[
        float | None,
        Option(metavar="Q", help="Keep links that reach this delivery ratio, or gain in dB, both ways."),
    ] = None
    largest_component: Annotated[
        bool, Option("--largest-component", help="Keep only the largest component.")
    ] = False
    format: Annotated[
        str | None,
        Option(
            "--format", metavar="NAME", help="The file's format, if not to be detected. See `radiosim list`."
        ),
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="A,B", help="A table's columns, by heading or place: two ends; with --radius, id,x,y."
        ),
    ] = None
    separator: Annotated[
        str | None,
        Option(metavar="MARK", help="What separates a table's cells: space, tab, comma or another mark."),
    ] = None
    directed: Annotated[bool, Option("--directed", help="Let one-way links deliver one way only.")] = False
    round_seconds: Annotated[
        float | None,
        Option(metavar="S", help="Follow a file's times, or --motion, in rounds of this length."),
    ] = None
    start: Annotated[
        str | None, Option(metavar="T", help="The file's time in round 1: seconds or, in K7, a date.")
    ] = None
    contact_seconds: Annotated[
        float | None, Option(metavar="S", help="How long a contact 't i j' lasts up to t, if not 20 s.")
    ] = None
    motion: Annotated[
        str | None, Option(metavar="SPEC", help="Move the nodes: waypoint:speed=1, or FILE.py:FUNCTION.")
    ] = None
    links: Annotated[
        str | None, Option(metavar="FILE.py:FUNCTION", help="Your function from the round to its links.")
    ] = None

    def flags_given(self) -> list[str]:
        """The flags that the user set."""
        given = (f.name for f in dataclasses.fields(self) if getattr(self, f.name) != f.default)
        return [f"--{name.replace('_', '-')}" for name in given]

    def load(self, name: str) -> "Topology":
        """Load a network, and say on stderr what was understood and changed."""
        from radiosim.readers.loading import load

        network = load(name, **vars(self))
        if network.notes:
            note(f"{name}: {'; '.join(network.notes)}")
        return network
