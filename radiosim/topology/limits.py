"""The largest inputs that radiosim accepts. Check before allocating."""

import os
import sys

from radiosim.errors import InputError

MAX_NODES = 20_000_000
MAX_EDGES = 100_000_000
MAX_FILE_BYTES = 2**30
"""Both as stored and once decompressed."""
MAX_ALIASED_VALUES = 1_000_000
"""What YAML aliases may expand to, with ten more for each character of the file."""
MAX_NESTING = 100
MAX_DOT_GROUP_LINKS = 1_000_000
"""The edges that groups such as ``{a b} -- {c d}`` may add to those that a DOT file writes out."""
MAX_ROW_CHARACTERS = 2**24
MAX_COORDINATE = 1e15

SMALLER = "Take a smaller network, or give radiosim more memory."

# Building a network takes more than this, so none that would fit is refused.
_BYTES_PER_NODE = 64
_BYTES_PER_EDGE = 48


def check_size(what: str, nodes: float = 0, edges: float = 0) -> None:
    """Refuse a network past the limits, or past the memory of this process."""
    for number, limit, noun in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if number > limit:
            amount = f"{round(number):,}" if number < 10**18 else "more than 10^18"
            raise InputError(f"{what} would have {amount} {noun}; the limit is {limit:,}.")
    needed = nodes * _BYTES_PER_NODE + edges * _BYTES_PER_EDGE
    if needed > 2**27 and needed > (memory := _memory_limit()):
        amount = f"{round(edges):,} edges" if edges > nodes else f"{round(nodes):,} nodes"
        raise InputError(
            f"{what} would have {amount}, which take at least {needed / 1e9:.1f} GB of memory; "
            f"this process may use {memory / 1e9:.1f} GB. {SMALLER}"
        )


def _memory_limit() -> float:
    if sys.platform == "win32":
        return float("inf")
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(cap for cap in (*caps, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) if cap > 0)
