"""The arguments of a run, defined and documented once for ``run``, ``Simulation`` and ``trials``."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from radiosim.channels.chain import ChannelLike
from radiosim.common.files import PathLike
from radiosim.protocols.registry import ProtocolLike
from radiosim.tasks.arrivals import TrafficLike

_Function = TypeVar("_Function", bound=Callable[..., Any])

OUTPUTS = ("log", "processors")
"""The options that say where events go. They do not change the run."""


@dataclass(frozen=True, eq=False)
class RunConfig:
    """What the user asked for, unchecked.

    A new option is a field here, a flag in ``cli/flags.py``, and its use.

    Parameters
    ----------
    protocol : str, Protocol or function
        A name from ``radiosim list`` with any parameters, as in ``"trickle:k=2"``; ``"file.py:attribute"``;
        a ``Protocol``; or a node program that needs no labels.
    topology : str, path, Topology or networkx.Graph
        The network: anything that ``load`` takes.
    source : str or list, optional
        The name of the source, or of the sink for gathering. By default it is the source of the labels, or
        else the first node. A task with several sources takes a list.
    labels : mapping or path, optional
        Bits by node name, a labels file, or a mesh's table of roles. Without them the oracle is called.
    channel : str, model or list, optional
        A spec such as ``"lossy:p=0.1"``, a model of your own, or a list of them to chain. The default is
        ``"collision"``, or ``lora`` for ``meshtastic`` and ``meshcore``.
    seed : int, default 0
        Seeds the oracle, the nodes and the channel. The same seed always gives the same run.
    max_rounds : int, optional
        Stop after this round. The default is far above what the protocol should need.
    log : path, optional
        Where to write the event log. It is gzipped if the name ends in ``.gz``.
    message : object, optional
        The source's message, for a broadcast.
    messages : mapping, optional
        Each node's message by name, for tasks in which several nodes have one.
    label_seed : int, optional
        Seeds the oracle alone, so that runs with different seeds can share their labels.
    until_done : bool, default False
        End the run as soon as every node is done, even if some would go on sending.
    processors : list of functions, optional
        structlog processors, which see each event as it happens.
    traffic : str or list, optional
        Messages that arise over time: a spec such as ``"poisson:every=30,messages=1000"``, or a list of
        ``(time, node)``. Times are in seconds if rounds have a length, and otherwise in rounds.
    """

    protocol: ProtocolLike
    topology: Any
    _: KW_ONLY
    source: object = None
    labels: Mapping[Any, str] | PathLike | None = None
    channel: ChannelLike = None
    seed: int = 0
    max_rounds: int | None = None
    log: PathLike | None = None
    message: object = None
    messages: Mapping[Any, object] | None = None
    label_seed: int | None = None
    until_done: bool = False
    processors: Sequence[Callable[..., Any]] = ()
    traffic: TrafficLike = None


def run_config(protocol: ProtocolLike, topology: Any, options: Mapping[str, Any]) -> RunConfig:
    """A ``RunConfig``, or a ``TypeError`` that says where an unknown option may belong."""
    if unknown := options.keys() - RunConfig.__dataclass_fields__.keys():
        raise TypeError(
            f"A run has no option {min(unknown)!r}. Options for the network, such as radius, go to load. "
            'runs goes to trials, and parameters go in the protocol, as in "trickle:k=2".'
        )
    return RunConfig(protocol, topology, **options)


def takes_run_options(*, without: Sequence[str] = ()) -> Callable[[_Function], _Function]:
    """For a function whose ``**options`` go to ``RunConfig``: spell them out in its signature and its help.

    Their descriptions replace the line ``{run_options}`` of the docstring.
    """

    def spell_out(function: _Function) -> _Function:
        own = inspect.signature(function)
        named = [p for p in own.parameters.values() if p.kind is not p.VAR_KEYWORD]
        fields = inspect.signature(RunConfig).parameters
        options = [p for name, p in fields.items() if name not in (*own.parameters, *without)]
        function.__signature__ = own.replace(parameters=[*named, *options])  # type: ignore[attr-defined]
        function.__doc__ = (inspect.getdoc(function) or "").replace("{run_options}", _described(without))
        return function

    return spell_out


def _described(without: Sequence[str]) -> str:
    entries = re.split(r"\n(?=\w)", (inspect.getdoc(RunConfig) or "").partition("----------\n")[2])
    return "\n".join(entry for entry in entries if entry.partition(" ")[0] not in without)
