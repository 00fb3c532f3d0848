"""The base class of all tasks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from radiosim.common.text import some
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.topology.graph import Topology


class Task:
    """What the nodes start with, and when each has met its goal. Nodes never see the task.

    A subclass defines ``judge``, for goals that are met round by round, or ``verdict``, for those that only
    the last outputs show. Give the class, or an instance that each run then copies, as the ``task`` of a
    ``Protocol``. Nodes are identified by number, except in ``verdict``.

    Attributes
    ----------
    name : str
        The name that results show. By default it is that of the class.
    topology : Topology
        The network of this run.
    names : sequence of str
        The name of each node.
    source : int
        The source, or the sink.
    sources : sequence of int
        The nodes that the user named as sources or gave a message. By default, the source alone.
    messages : list of Message or None
        The message that each node starts with.

    Examples
    --------
    >>> import radiosim as rs
    >>> class HearAnything(rs.Task):
    ...     def judge(self, round, nodes, values):
    ...         return nodes
    >>> def shout(radio, label, message):
    ...     yield radio.transmit(message) if message else radio.listen()
    ...     radio.output(True)
    >>> rs.run(rs.Protocol("shout", shout, task=HearAnything), "path:n=3").missing
    ('2',)
    """

    name = ""
    topology: Topology
    names: Sequence[str]
    source: int
    sources: Sequence[int]
    messages: list[Message | None]

    def origins(self) -> Iterable[int]:
        """Say which nodes start with a message.

        Returns
        -------
        iterable of int
            Their numbers. By default, ``sources``.
        """
        return self.sources

    def input_of(self, node: int) -> object:
        """Choose the value of a node's message. It is not asked if the user gives ``messages``.

        Parameters
        ----------
        node : int
            One of the ``origins``.

        Returns
        -------
        object
            The value. By default, the node's name.
        """
        return self.names[node]

    def start(self) -> None:
        """Set up the state of one run. It is called before round 1, once the attributes are set."""

    def judge(self, round: int, nodes: list[int], values: list[Any]) -> Iterable[int]:
        """Judge the outputs of one round.

        Parameters
        ----------
        round : int
            The round that has just ended, or 0 before the first.
        nodes : list of int
            The nodes that called ``radio.output``, once for each call.
        values : list
            What they output: ``values[i]`` came from ``nodes[i]``.

        Returns
        -------
        iterable of int
            The nodes that have now met their goal. They stay done for the rest of the run.
        """
        return ()

    def verdict(self, outputs: Mapping[str, Any]) -> Any:
        """Judge the last outputs. It is asked when the run ends, and after each round with ``until_done``.

        Parameters
        ----------
        outputs : mapping
            What ``ended_with`` gives for each node, by name.

        Returns
        -------
        bool, or one bool for each node
            Whether the goal is met. Bools for each node go in node order, or in a mapping by name.
            In place of a bool, a pair ``(met, reason)`` says why, if the goal is not met.
        """
        return False

    def reason(self, node: int, last_output: Any) -> str | None:
        """Say why a node has not met its goal, when the run ends. ``replay --node`` shows the answer.

        Parameters
        ----------
        node : int
            A node that is not done, and for which ``verdict`` gave no reason.
        last_output : object
            What ``ended_with`` gives for it.

        Returns
        -------
        str or None
            The reason. Those that are given become the finding ``reasons``, by node name.
        """
        return None

    def findings(self) -> Mapping[str, object]:
        """Report the task's own figures, when the run ends.

        Returns
        -------
        mapping
            JSON values by name, which become part of ``Result.findings``.
        """
        return {}

    def ended_with(self, node: int, last_output: Any) -> object:
        """Turn a node's last output into what ``Result.outputs`` shows.

        Parameters
        ----------
        node : int
            The node's number.
        last_output : object
            What it last gave to ``radio.output``, or None.

        Returns
        -------
        object
            By default the output itself or, for a ``Message``, its value.
        """
        return last_output.value if isinstance(last_output, Message) else last_output

    def _begin(self, topology: Topology, sources: Sequence[int], given: Mapping[int, object] | None) -> Self:
        """Set the attributes and call ``start``. ``given`` holds the user's own messages."""
        self.topology, self.names, self.source = topology, topology.names, sources[0]
        self.sources = sources if given is None or len(sources) > 1 else list(given)
        origins = dict.fromkeys(map(self._number, self.origins()))
        if extra := [self.names[node] for node in given or sources[1:] if node not in origins]:
            holders = f"only {some([self.names[node] for node in origins])}" if origins else "no node"
            raise InputError(
                f"Messages are given for {some(extra)}, but in {self.name} {holders} can have one."
            )
        if given is not None and (absent := [self.names[node] for node in origins if node not in given]):
            raise InputError(f"No message is given for {some(absent)}.")
        self.messages = [None] * topology.nodes
        for node in origins:
            self.messages[node] = Message(self.input_of(node) if given is None else given[node])
        self.start()
        return self

    def _number(self, node: Any) -> int:
        if isinstance(node, bool) or not hasattr(node, "__index__") or not 0 <= node < len(self.names):
            raise InputError(
                f"The task {self.name} gave {node!r:.60} where a node number from 0 to "
                f"{len(self.names) - 1:,} belongs. self.topology.number(name) gives one."
            )
        return int(node)
