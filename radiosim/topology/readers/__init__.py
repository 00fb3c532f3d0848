"""Readers, one module per family of formats. Each returns a Draft, and raises Problem."""

from collections.abc import Mapping

from radiosim.common.text import did_you_mean
from radiosim.errors import InputError

FORMATS: Mapping[str, str] = {
    "edges": "an edge list, or a table with source and target columns",
    "adjlist": "an adjacency list: a node, then its neighbours, on each line",
    "matrix": "an adjacency matrix, with or without names",
    "positions": "a table of x, y and perhaps z in metres; needs --radius",
    "latlon": "a table of latitude and longitude; needs --radius",
    "links": "a table of source, target and measured quality",
    "k7": "a K7 connectivity trace",
    "tossim": "TOSSIM link gains",
    "json": "NetJSON, Freifunk meshviewer, NetworkX node-link, or node objects with coordinates",
    "yaml": "Meshtasticator nodes, or any of the JSON layouts",
    "cooja": "a Cooja simulation (.csc)",
    "graphml": "GraphML",
    "gexf": "GEXF 1.1 to 1.3",
    "gml": "GML",
    "mtx": "Matrix Market",
    "dimacs": "DIMACS",
    "graph6": "graph6, sparse6 or digraph6",
}
SUPPORTED = f"The supported formats are {', '.join(FORMATS)}."

_ALIASES = {
    **dict.fromkeys(("netjson", "meshviewer", "nodelink", "geojson"), "json"),
    **dict.fromkeys(("meshtasticator", "yml"), "yaml"),
    **dict.fromkeys(("edgelist", "snap"), "edges"),
    **dict.fromkeys(("g6", "sparse6", "digraph6"), "graph6"),
    **dict.fromkeys(("csv", "tsv", "table"), "table"),
    "csc": "cooja",
    "matrixmarket": "mtx",
}


def format_named(name: str) -> str:
    """The format that a user means by ``--format NAME``. "table" leaves the kind of table open."""
    key = "".join(filter(str.isalnum, str(name).lower()))
    if key not in FORMATS and key not in _ALIASES:
        raise InputError(f"There is no format {name!r}.{did_you_mean(key, FORMATS)} {SUPPORTED}")
    return _ALIASES.get(key, key)
