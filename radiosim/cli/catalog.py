"""The commands ``info`` and ``list``."""

from collections.abc import Callable

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.common.console import print_json, print_table, say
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
    measured = [name for name in ("delivery", "gain_db") if getattr(network, name) is not None]
    radius = network.connecting_radius() if len(sizes) > 1 else None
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
        )
        return
    print_table(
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
        ]
    )


def list_everything() -> None:
    """List the protocols, channel models, generators, motions and file formats."""
    from radiosim.channels.registry import catalog
    from radiosim.common.plugins import entry_point_names
    from radiosim.common.specs import usage
    from radiosim.protocols.registry import ENTRY_POINTS, OUR_OWN, PROTOCOLS
    from radiosim.readers.formats import FORMATS
    from radiosim.tasks.registry import TASKS
    from radiosim.topology.changes.options import MOTIONS
    from radiosim.topology.generators import GENERATORS

    rows = [("Protocols", "Bits", "Rounds", "")]
    for task in TASKS:
        rows.append((f"  For {task}", "", "", ""))
        rows += [
            (
                f"    {name}{' *' if name in OUR_OWN else ''}",
                protocol.bits.text if protocol.bits else "-",
                protocol.rounds.text if protocol.rounds else "-",
                protocol.summary + (f" [{protocol.usage}]" if protocol.usage else ""),
            )
            for name, protocol in PROTOCOLS.items()
            if protocol.task == task
        ]
    if installed := entry_point_names(ENTRY_POINTS):
        rows.append(("  From installed packages", "", "", ""))
        rows += [(f"    {name}", "", "", "") for name in installed]
    print_table(rows)
    say("  * This project's own. Parameters, in brackets, follow a colon: trickle:k=2.")
    say("  n is the number of nodes, Δ the largest degree, and D the source's distance to the farthest node.")
    sections = {
        "Channel models (--channel)": catalog(),
        "Generators (in place of a file)": {
            usage(f, name): (f.__doc__ or "").splitlines()[0] for name, f in GENERATORS.items()
        },
        "Motion (--motion)": MOTIONS,
        "File formats (--format)": FORMATS,
    }
    for title, entries in sections.items():
        say()
        say(title)
        print_table(list(entries.items()), indent="  ")


COMMANDS: dict[str, Callable[..., None]] = {"info": info, "list": list_everything}
