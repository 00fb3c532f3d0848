"""The options with which every command loads a network, declared once."""

import contextlib
import dataclasses
import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from radiosim.common.console import note
from radiosim.errors import RadiosimError

if TYPE_CHECKING:
    from radiosim.topology.graph import Topology


_SCALES = {
    "metres": {"m": 1, "metres": 1, "meters": 1, "km": 1000, "cm": 0.01, "ft": 0.3048},
    "seconds": {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h": 3600},
}


def _quantity(flag: str, unit: str, help: str) -> Any:
    """A flag that takes a plain number, and says so to someone who adds a unit."""

    def parse(text: str) -> float:
        with contextlib.suppress(ValueError):
            return float(text)
        match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]+)", text.strip().lower())
        scale = match and _SCALES[unit].get(match[2])
        hint = f" Write {flag} {float(match[1]) * scale:.12g}." if match and scale else ""
        # Typer would put words of its own around an InputError, which is a ValueError.
        raise RadiosimError(f"{flag} takes a number of {unit} without a unit, not {text!r}.{hint}")

    return Option(flag, metavar=unit.upper(), parser=parse, help=help)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Loading:
    """The keyword arguments of ``load``, as flags."""

    radius: Annotated[
        float | None, _quantity("--radius", "metres", "Join positions that are at most this far apart.")
    ] = None
    min_quality: Annotated[
        float | None,
        Option(metavar="Q", help="Keep links that reach this delivery ratio, gain or SNR, both ways."),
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
            metavar="ROLE=COLUMN,...",
            help="What a table's columns hold: from=1,to=2,start=3,end=4 or id=2,time=1,x=3,y=4.",
        ),
    ] = None
    no_header: Annotated[bool, Option("--no-header", help="Read a table's first row as data.")] = False
    separator: Annotated[
        str | None,
        Option(metavar="MARK", help="What separates a table's cells: space, tab, comma or another mark."),
    ] = None
    directed: Annotated[bool, Option("--directed", help="Let one-way links deliver one way only.")] = False
    round_seconds: Annotated[
        float | None,
        _quantity("--round-seconds", "seconds", "The length of a round. A file with times is then followed."),
    ] = None
    start: Annotated[
        str | None, Option(metavar="T", help="The file's time in round 1: seconds or, in K7, a date.")
    ] = None
    contact_seconds: Annotated[
        float | None,
        _quantity("--contact-seconds", "seconds", "How long a contact 't i j' lasts up to t, if not 20 s."),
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
