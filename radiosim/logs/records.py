"""The lines of a log: one record for each event, which the writer encodes and the reader validates.

docs/log-format.md explains the fields. Nodes are numbers here; ``events`` has views that use their names.

A field is written in the order given here, and left out if it has its default. An empty tuple does not count
as the default ``[]``, so that is how a writer keeps an empty list in the line.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, Literal, TypeVar

from msgspec import Meta, Struct

from radiosim.common.limits import MAX_ROUNDS
from radiosim.topology.limits import MAX_COORDINATE, MAX_NODES

NEWEST_FORMAT = 3
MAX_WHOLE = 2**63 - 1

ABSENT: Any = object()
"""The ``data`` of a line that has none. The reader replaces it by None, and sets ``lacks_data``."""

Node = TypeVar("Node", bound=int)
"""A node's number. The reader fills in the range of the log's network, so that msgspec checks it."""
Whole = Annotated[int, Meta(ge=0, le=MAX_WHOLE)]
Round = Annotated[int, Meta(ge=1, le=MAX_ROUNDS)]
RoundOrZero = Annotated[int, Meta(ge=0, le=MAX_ROUNDS)]
Position = Annotated[
    Sequence[Annotated[float, Meta(ge=-100.0 * MAX_COORDINATE, le=100.0 * MAX_COORDINATE)]],
    Meta(description="2 or 3 coordinates"),
]
# 1e100 is far beyond any real position or speed, and small enough that no distance overflows.
Vectors = Annotated[
    list[list[Annotated[float, Meta(ge=-1e100, le=1e100)]]], Meta(description="a list of rows of coordinates")
]
Layouts = Annotated[
    dict[int, Sequence[tuple[str, Whole]]], Meta(description="an object of [name, width] pairs by length")
]


class Record(Struct, tag_field="event", omit_defaults=True, kw_only=True, gc=False):
    """One line of a log."""

    line: int = 0
    """Its number in the file, which the reader sets. It is never written."""


class Stage(Struct):
    """One stage of the channel. Its name is only compared and shown, never imported."""

    name: str
    builtin: bool
    parameters: dict[str, Any] = {}


class Traffic(Struct):
    """The messages that are to arise in a run."""

    messages: Whole
    spec: str = ""


class RunStarted(Record, tag="run_started"):
    """The first line."""

    format: Whole
    protocol: str
    task: str
    source: Whole
    seed: Whole
    channel: str
    stages: Annotated[
        list[Stage], Meta(min_length=1, description="a list of stages, the reception model first")
    ]
    nodes: Annotated[int, Meta(ge=1, le=MAX_NODES)]
    max_rounds: RoundOrZero
    steps: tuple[str, ...] = ()
    label_fields: Layouts = {}
    parameters: dict[str, Any] = {}
    own_task: bool = False
    late: Sequence[Whole] = []
    changes: Literal["positions", "links"] | None = None
    directed: bool = False
    radius: Annotated[float, Meta(ge=0)] | None = None
    traffic: Traffic | None = None
    round_seconds: Annotated[float, Meta(gt=0, le=1e100, description="a number above 0")] | None = None
    meanings: dict[str, str] = {}
    """By label field: the sentence that a user's layout gives it."""
    outputs: bool = False
    """False for a log from before outputs were recorded."""


class NodeLine(Record, Generic[Node], tag="node"):
    """A node, and its links in round 1."""

    node: Whole
    name: str
    label: str
    neighbors: list[Node]
    one_way: Sequence[Node] = []
    position: Position = []
    has_message: bool = False
    snr_db: Sequence[tuple[Node, Annotated[float, Meta(ge=-1000, le=1000)]]] = []


class _AtNode(Record, Generic[Node]):
    round: Round
    node: Node


class _AtNodes(Record, Generic[Node]):
    round: Round
    nodes: list[Node]


class Phase(Record, tag="phase"):
    """A phase has its first transmission."""

    round: Round
    name: str
    steps: Sequence[str] = []


class Move(_AtNodes[Node], tag="move"):
    """In round r, each of the nodes is at position + velocity × (r − since)."""

    since: list[Round]
    positions: Vectors
    velocities: Vectors


class LinkDown(Record, Generic[Node], tag="link_down"):
    """These links are down by this round."""

    round: Round
    links: list[tuple[Node, Node]]

    @property
    def up(self) -> bool:
        """The links' new state."""
        return isinstance(self, LinkUp)


class LinkUp(LinkDown[Node], tag="link_up"):
    """These links are up by this round."""


class Start(_AtNodes[Node], tag="start"):
    """The nodes wake late, or come back after a crash."""


class Crash(_AtNode[Node], tag="crash"):
    """The node is off from this round."""

    by: Literal["user"] | None = None


class Sleep(_AtNodes[Node], tag="sleep"):
    """The nodes stop listening, from this round."""


class Listen(_AtNodes[Node], tag="listen"):
    """The nodes listen, from this round."""


class Bundle(_AtNode[Node], tag="bundle"):
    """The node sends a bundle that is new to the log."""

    item: Whole
    parts: list[Whole]


class Transmit(_AtNode[Node], tag="transmit"):
    """The node sends a payload."""

    kind: str = ""
    data: Any = ABSENT
    carries: Sequence[Whole] = []
    rough: bool = False
    """Whether ``data`` shows the payload only in part. The reader also sets it if ``opaque`` is set."""
    opaque: bool = False
    """Whether the payload may hold more than it is known to carry."""
    rounds: Round = 1
    lacks_data: bool = False

    @property
    def last(self) -> int:
        """The packet's last round, unless its sender crashes."""
        return self.round + self.rounds - 1


class Receive(_AtNode[Node], tag="receive"):
    """The node hears the sender's payload."""

    sender: Node


class Collision(_AtNode[Node], tag="collision"):
    """The node hears nothing, because senders disturbed each other."""


class Loss(_AtNode[Node], tag="loss"):
    """A stage of the channel destroyed the sender's payload on its way to the node."""

    sender: Node
    cause: str


class Message(Record, Generic[Node], tag="message"):
    """A message of the traffic arose at the node once this round had ended."""

    round: RoundOrZero
    node: Node
    item: Whole


class Note(Record, Generic[Node], tag="note"):
    """The node called ``radio.log`` once this round had ended."""

    round: RoundOrZero
    node: Node
    name: str
    fields: dict[str, Any] = {}


class Output(Record, Generic[Node], tag="output"):
    """The nodes output a value once this round had ended. It is shown as a payload is."""

    round: RoundOrZero
    nodes: list[Node]
    kind: str = ""
    data: Any = ABSENT
    carries: Sequence[Whole] = []
    rough: bool = False
    opaque: bool = False
    lacks_data: bool = False


class Done(Record, Generic[Node], tag="done"):
    """The node has met its goal."""

    round: RoundOrZero
    node: Node
    since: RoundOrZero | None = None


class NewerFormat(Record, tag="run_started"):
    """The rest of the log has this format. It is written only where the first line cannot be changed."""

    format: Annotated[int, Meta(ge=3, le=NEWEST_FORMAT)]


class Halt(Record, tag="halt"):
    """The last round of the run."""

    round: RoundOrZero
    hit_round_limit: bool
    stopped: Literal["done", "user"] | None = None


class Finding(Record, tag="finding"):
    """A figure that the task or the protocol adds to the result."""

    name: str
    value: Any = None


class RunFinished(Record, tag="run_finished"):
    """The last line, with the result that the run claims."""

    result: dict[str, Any]


class LoggedRound(Struct):
    """The records of one round, by kind."""

    round: int
    phases: list[Phase] = []
    moves: list[Move[int]] = []
    links: list[LinkDown[int]] = []
    starts: list[Start[int]] = []
    crashes: list[Crash[int]] = []
    sleeps: list[Sleep[int]] = []
    listens: list[Listen[int]] = []
    bundles: list[Bundle[int]] = []
    transmits: list[Transmit[int]] = []
    receives: list[Receive[int]] = []
    collisions: list[Collision[int]] = []
    losses: list[Loss[int]] = []
    messages: list[Message[int]] = []
    notes: list[Note[int]] = []
    outputs: list[Output[int]] = []
    done: list[Done[int]] = []
    finished: list[Transmit[int]] = []
    """The packets whose last round this is. The cursor fills in this list and the next."""
    cut_short: list[Transmit[int]] = []
    """The packets whose senders crash as this round begins."""

    def records(self) -> list[Record]:
        """All of them, kind by kind."""
        return [record for name in dict.fromkeys(ROUND_RECORDS.values()) for record in getattr(self, name)]


ROUND_RECORDS: dict[type[Record], str] = {
    **{Phase: "phases", Move: "moves", LinkDown: "links", LinkUp: "links", Start: "starts", Crash: "crashes"},
    **{Sleep: "sleeps", Listen: "listens", Bundle: "bundles", Transmit: "transmits", Receive: "receives"},
    **{Collision: "collisions", Loss: "losses", Note: "notes", Output: "outputs", Done: "done"},
    Message: "messages",
}
"""Each kind of record that a round can have, with its list in LoggedRound."""
OTHER_RECORDS = (NodeLine, Halt, Finding, RunFinished)
ADDED_IN_FORMAT: dict[type[Record], int] = {Move: 2, LinkDown: 2, LinkUp: 2, Start: 2, Message: 3}


def event_name(record: Record | type[Record]) -> str:
    """The ``event`` field of a record's line."""
    return str(record.__struct_config__.tag)
