"""Suggesting options for a table. An option is suggested only once the file has been read with it."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.tables.coordinates import look_like_degrees
from radiosim.readers.parsing.tables.layout import Table, filled_table
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.graph import Topology


def size_of(raw: RawNetwork) -> str:
    """The number of nodes, and of edges if the input has links, in words."""
    edges = raw.links and Topology.from_edges(raw.names, *raw.links).edges
    return count(len(raw.names), "node") + ("" if edges is None else f" and {count(edges, 'edge')}")


def columns_advice(
    reader: Callable[[Table, Options], RawNetwork],
    table: Table,
    options: Options,
    places: Mapping[str, int],
    condition: str,
) -> str:
    """A sentence, with a leading space, that suggests these columns. Empty if the reader refuses them."""
    columns = tuple(str(place + 1) for place in places.values())
    options = replace(options, columns=columns, column_roles=tuple(places))
    try:
        raw = reader(filled_table(table.splitter.text, options), options)
    except Problem:
        return ""
    if "x" in places and raw.points is not None and look_like_degrees(raw.points, options.radius or np.inf):
        return ""
    named = ",".join(map("=".join, zip(places, columns, strict=True)))
    radius = "--radius and " if raw.links is None and options.radius is None else ""
    return f" If {condition}, give {radius}--columns {named}, for {size_of(raw)}."
