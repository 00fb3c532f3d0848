"""``label`` and ``run``."""

from collections.abc import Mapping
from typing import Any

from radiosim.channels.chain import ChannelLike
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.labels.file import Labels
from radiosim.protocols.labelling import ask_oracle
from radiosim.protocols.registry import ProtocolLike, find_protocol
from radiosim.result import Result
from radiosim.simulation import Simulation, connected
from radiosim.topology.loading import load


def label(protocol: ProtocolLike, topology: Any, *, source: object = None, seed: int = 0) -> Labels:
    """Have the oracle build a protocol's labels.

    ``topology`` is anything that ``load`` takes. ``source`` is a node's name, by default the first node's.
    """
    chosen, network = find_protocol(protocol), connected(load(topology))
    root = 0 if source is None else network.number(source)
    bits = ask_oracle(chosen, network, root, whole_number("The seed", seed, MAX_SEED))
    return Labels(chosen.name, network.names[root], network.names, bits, network.fingerprint)


def run(
    protocol: ProtocolLike,
    topology: Any,
    *,
    source: object = None,
    labels: Mapping[Any, str] | PathLike | None = None,
    channel: ChannelLike = "collision",
    seed: int = 0,
    max_rounds: int | None = None,
    log: PathLike | None = None,
    message: object = None,
    messages: Mapping[Any, object] | None = None,
) -> Result:
    """Run one SimPy process per node until nothing more can happen, or to the round limit.

    ``source`` names the source or the sink; by default that of the labels, or else the first node.
    ``labels`` are a mapping by node name or a labels file; without them the oracle is called.
    ``channel`` is a spec, a model, or a list of them to chain.
    ``log`` is where to write the event log, gzipped if the name ends in ``.gz``.
    ``message`` is the source's own, for a broadcast; ``messages`` has one per node, for gathering and gossip.
    """
    return Simulation(
        protocol,
        topology,
        source=source,
        labels=labels,
        channel=channel,
        seed=seed,
        max_rounds=max_rounds,
        log=log,
        message=message,
        messages=messages,
    ).run()
