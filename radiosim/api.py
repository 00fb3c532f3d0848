"""``label``, ``run`` and ``compare``."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.comparison import Comparison
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols import labelling, warnings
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
    channel: ChannelLike = "collision",
) -> Labels:
    """Have the oracle build a protocol's labels.

    ``topology`` is anything that ``load`` takes. ``source`` is a node's name, by default the first node's.
    ``channel`` is what the labels are for, if the protocol's labeler asks.
    """
    chosen, network = find_protocol(protocol), load(topology)
    warnings.check_connected(network, chosen)
    chosen.check_parameters()
    root, seed = sources_of(chosen, network, source)[0], whole_number("The seed", seed, MAX_SEED)
    air = Channel(channel, network, seed)
    if chosen.plans_for_channel:
        warnings.warn_of_what_is_ignored(network, air)
    bits, findings = labelling.ask_oracle(chosen, network, root, seed, channel)
    findings = warnings.unless_changing(network, findings)
    layouts = labelling.layouts_of(chosen, network.names, bits, root)
    return Labels(
        chosen.name,
        network.names[root],
        network.names,
        bits,
        network,
        parameters=chosen.parameters,
        forecast=labelling.forecast_of(findings, chosen, bits, network, air.name) if findings else None,
        layouts=layouts,
        relays=labelling.relays_of(chosen, network.names, bits, root, layouts),
    )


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
    label_seed: int | None = None,
    until_done: bool = False,
    processors: Sequence[Callable[..., Any]] = (),
) -> Result:
    """Run one SimPy process per node until nothing more can happen, or to the round limit.

    ``source`` names the source or the sink; by default that of the labels, or else the first node.
    ``labels`` are a mapping by node name or a labels file; without them the oracle is called.
    ``channel`` is a spec, a model, or a list of them to chain.
    ``log`` is where to write the event log, gzipped if the name ends in ``.gz``.
    ``message`` is the source's own, for a broadcast; ``messages`` has one per node, for gathering and gossip.
    ``label_seed`` seeds the oracle, if it is not to be ``seed``.
    ``until_done`` ends the run as soon as every node is done.
    ``processors`` are structlog processors, which see each event as it happens.
    """
    # One pause for both steps, or the collector would visit every new node between them.
    with collector_paused():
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
            label_seed=label_seed,
            until_done=until_done,
            processors=processors,
        ).run()


def compare(
    topology: Any, protocols: Sequence[ProtocolLike] | ProtocolLike | None = None, **options: Any
) -> Comparison:
    """Run several protocols on one network: by default, all whose task is broadcast.

    ``options`` are those of ``run``, such as ``source``, ``channel``, ``seed`` and ``until_done``.
    """
    if "log" in options or "labels" in options:
        raise InputError("A log or a set of labels belongs to one protocol. Use run for each.")
    is_one = isinstance(protocols, str | Protocol) or callable(protocols)
    named: Any = [protocols] if is_one else protocols
    chosen = [find_protocol(protocol) for protocol in named or ()]
    chosen = chosen or list(map(find_protocol, BROADCASTS))
    network = load(topology)
    return Comparison(run(protocol, network, **options) for protocol in chosen)
