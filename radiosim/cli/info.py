"""The command ``info``."""

from collections import Counter
from collections.abc import Callable

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.common.console import print_json
from radiosim.common.table import Table
from radiosim.common.text import some


def info(
    topology: options.TopologyName,
    as_json: options.AsJson = False,
    *,
    loading: Loading,
) -> None:
    """Describe a network, connected or not. Of one that changes, describe round 1."""
    network = loading.load(topology)
    first = network.at(1)
    one_way = first.edges - 2 * network.edges if first.directed else 0
    changes = network.changes if network.changes and network.changes.last_round != 1 else None
    sizes = network.component_sizes()
    dimensions = 0 if network.positions is None else network.positions.shape[1]
    measured = [name for name in ("delivery", "gain_db", "snr_db") if getattr(network, name) is not None]
    radius = network.connecting_radius() if len(sizes) > 1 else None
    devices, seconds = network.devices or (), network.round_seconds
    roles = dict(Counter(device.role for device in devices if device.role).most_common())
    reporters = sum(device.reported for device in devices)
    if as_json:
        print_json(
            {
                "nodes": network.nodes,
                "edges": network.edges,
                "components": len(sizes),
                "largest_component": sizes[0],
                "max_degree": network.max_degree,
                "first_node": network.names[0],
                "dimensions": dimensions,
                "measured": measured,
            }
            | ({"connecting_radius": radius} if radius else {})
            | ({"one_way_links": one_way} if first.directed or loading.directed else {})
            | ({"changes": str(changes), "last_change": changes.last_round} if changes else {})
            | {key: value for key, value in (("roles", roles), ("reporters", reporters)) if value}
        )
        return
    Table(
        [
            ("Nodes", f"{network.nodes:,} ({some(network.names, 3)})"),
            *([("Changes", f"{changes}; below is round 1")] if changes else []),
            ("Edges", network.edges),
            *([("One-way links", one_way)] if first.directed or loading.directed else []),
            ("Components", f"{len(sizes):,} (of {some(sizes)} nodes)" if len(sizes) > 1 else 1),
            *([("Connected at", f"--radius {radius:g}")] if radius else []),
            ("Max degree", network.max_degree),
            ("Mean degree", f"{2 * network.edges / network.nodes:.2f}"),
            ("Positions", f"{dimensions} dimensions" if dimensions else "none"),
            ("Link qualities", ", ".join(measured) or "none"),
            *([("Reporters", f"{reporters:,} of {network.nodes:,}")] if reporters else []),
            *([("Roles", some([f"{n:,} {role}" for role, n in roles.items()]))] if roles else []),
            *([("Round", f"{seconds:g} s")] if seconds else []),
        ]
    ).print()


COMMANDS: dict[str, Callable[..., None]] = {"info": info}
