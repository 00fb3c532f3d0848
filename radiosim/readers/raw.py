"""What an input says, before the options turn it into a Topology."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.errors import Problem
from radiosim.readers.trace import Trace
from radiosim.topology.devices import Device
from radiosim.topology.measured import LinkValues


class Unsupported(Problem):
    """A file in no known format. The message gains the list of those that are."""


class IncompleteRow(Problem):
    """A row that lacks its end. If the file stops right there, the message adds that it may be truncated."""


@dataclass(frozen=True)
class Options:
    """The arguments of ``load``. Readers use them to settle what a table's columns mean."""

    radius: float | None = None
    min_quality: float | None = None
    largest_component: bool = False
    format: str | None = None
    columns: tuple[str, ...] = ()
    """Headings, or positions counted from 1."""
    column_roles: tuple[str, ...] = ()
    """What each of ``columns`` holds, such as "from" or "time", if the user said."""
    no_header: bool = False
    separator: str | None = None
    directed: bool = False
    round_seconds: float | None = None
    """If the input has times, they are followed in rounds of this length."""
    start: float | str | None = None
    """In seconds, or a date."""
    contact_seconds: float | None = None
    replaced_by: str = ""
    """The option, --motion or --links, that will make the links in place of the input's."""
    suffix: str = ""
    """The suffix of the file's name."""

    @property
    def headings(self) -> tuple[str, ...]:
        """The entries of ``columns`` that are headings. Without roles, all are if any is."""
        words = tuple(column for column in self.columns if not (column.isascii() and column.isdigit()))
        return self.columns if words and not self.column_roles else words


@dataclass
class Samples:
    """Measurements of directed links. Each array has one value per sample, or NaN."""

    senders: Ints
    listeners: Ints
    ratio: Floats | None = None
    decibels: Floats | None = None
    score: Floats | None = None
    """A quality in no known unit: it selects links, but means nothing to a channel model."""
    in_percent: bool = False
    """Whether the input wrote ``ratio`` from 0 to 100."""
    separate_radios: bool = False
    """Whether samples of one direction are separate links, of which the best counts, not the mean."""
    score_is_snr: bool = False
    mirrored: bool = False
    """Whether each sample was made to stand for both directions."""


@dataclass
class RawNetwork:
    """Nodes, with whichever of links, coordinates and measurements the input holds."""

    kind: str
    """What the input was read as, such as "an edge list"."""
    names: Sequence[str]
    links: tuple[Ints, Ints] | None = None
    """None when links must come from the coordinates or the measurements."""
    directed: bool | None = False
    """None when the format does not say."""
    points: Floats | None = None
    """Metres or, if ``geographic``, latitude and longitude. NaN for a node with no position."""
    geographic: bool = False
    unplaced: Problem | None = None
    """Why the first node with no position has none."""
    radius: float | None = None
    """The radio range, if the input states one."""
    interference_range: float | None = None
    samples: Samples | None = None
    line: int | None = None
    """The line on which the data starts."""
    notes: list[str] = field(default_factory=list)
    two_way: Bools | None = None
    """Whether each link goes both ways, where the input says so link by link. It overrides ``directed``."""
    trace: Trace | None = None
    """A reader may leave it out unless --round-seconds is given, and set ``has_times``."""
    has_times: bool = False
    snr_db: LinkValues | None = None
    """Only the directions that were measured. Unlike ``samples``, it does not decide which links exist."""
    devices: tuple[Device, ...] | None = None
    ignored_columns: Collection[int] = ()
    """The positions of a table's columns that were not read."""
    warning: str = ""
    """Something that is too important for a note."""


def numbered(n: int, first: int = 0) -> list[str]:
    """Names for nodes that have only numbers."""
    return list(map(str, range(first, first + n)))
