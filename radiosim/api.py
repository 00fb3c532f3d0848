"""``label``, ``run`` and ``compare``."""

from collections.abc import Sequence
from typing import Any

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.common.collector import collector_paused
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.comparison import Comparison
from radiosim.config import takes_run_options
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols import labelling, warnings
from radiosim.protocols.forecast import Setting
from radiosim.protocols.protocol import Protocol
from radiosim.protocols.registry import BROADCASTS, ProtocolLike, find_protocol
from radiosim.readers.loading import load
from radiosim.result import Result
from radiosim.scenario import sources_of
from radiosim.simulation import Simulation


def label(
    protocol: ProtocolLike,
    topology: Any,
    *,
    source: object = None,
    seed: int = 0,
    channel: ChannelLike = None,
) -> Labels:
    """Have the oracle build a protocol's labels, without a run.

    Parameters
    ----------
    protocol, topology
        As for ``run``.
    source : str, optional
        The name of the node that the labels are built for. By default, the first node.
    seed : int, default 0
        Seeds the oracle.
    channel : str, model or list, optional
        The channel to plan for, by default the one that ``run`` takes. Only a labeler that asks for it, as
        that of ``robust`` does, uses it.

    Returns
    -------
    Labels
        The bits of each node by name, to read, save, or pass to ``run``.

    Examples
    --------
    >>> import radiosim as rs
    >>> dict(rs.label("domination", "path:n=3"))
    {'0': '10', '1': '10', '2': '00'}
    """
    chosen, network = find_protocol(protocol), load(topology)
    warnings.check_connected(network, chosen)
    chosen.check_parameters()
    root, seed = sources_of(chosen, network, source)[0], whole_number("The seed", seed, MAX_SEED)
    channel = chosen.channel_for(channel) if chosen.plans_for_channel else channel
    medium = Channel(channel, network, seed)
    if chosen.plans_for_channel:
        warnings.warn_of_what_is_ignored(network, medium)
    bits, findings = labelling.ask_oracle(chosen, network, root, seed, channel)
    setting = Setting(chosen, network, root, bits, medium)
    return labelling.labels_of(setting, warnings.unless_changing(network, findings))


@takes_run_options()
def run(protocol: ProtocolLike, topology: Any, **options: Any) -> Result:
    """Label a network, and run one SimPy process per node until nothing more can happen.

    Parameters
    ----------
    {run_options}

    Returns
    -------
    Result
        Who was done and when, and what it cost.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("domination", "path:n=5")
    >>> result.complete, result.rounds
    (True, 7)
    >>> rs.run("flood", "cycle:n=4").missing
    ('2',)
    """
    # One pause for both steps, or the collector would visit every new node between them.
    with collector_paused():
        return Simulation(protocol, topology, **options).run()


def compare(
    topology: Any, protocols: Sequence[ProtocolLike] | ProtocolLike | None = None, **options: Any
) -> Comparison:
    """Run several protocols on one network.

    Parameters
    ----------
    topology
        As for ``run``.
    protocols : list, optional
        Each as for ``run``. By default, every built-in broadcast but the ``any-`` forms.
    **options
        Those of ``run``, such as ``source``, ``channel`` and ``seed``, but not ``log`` or ``labels``.

    Returns
    -------
    Comparison
        A tuple with a ``Result`` for each protocol, which prints as a table.

    Examples
    --------
    >>> import radiosim as rs
    >>> [result.rounds for result in rs.compare("path:n=5", ["relay", "domination"])]
    [4, 7]
    """
    if "log" in options or "labels" in options:
        raise InputError("A log or a set of labels belongs to one protocol. Use run for each.")
    is_one = isinstance(protocols, str | Protocol) or callable(protocols)
    named: Any = [protocols] if is_one else protocols
    chosen = [find_protocol(protocol) for protocol in named or ()]
    chosen = chosen or list(map(find_protocol, BROADCASTS))
    network = load(topology)
    return Comparison(run(protocol, network, **options) for protocol in chosen)
