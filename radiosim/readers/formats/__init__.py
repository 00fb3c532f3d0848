"""The file formats, and how each is recognised. A reader is imported only when a file needs it."""

import importlib
from typing import Any, NamedTuple

from radiosim.common.text import did_you_mean
from radiosim.errors import InputError

COMMENTS = r"(?:\s++|[#%][^\n]*+)*+"
"""A pattern for the blank lines and comments before a file's first word."""
_DOT_COMMENTS = r"(?:\s++|(?:#|//)[^\n]*+|/\*(?s:.*?)\*/)*+"
_TABLE = ("columns", "separator", "no_header")


class Format(NamedTuple):
    """A file format. To add one, write a module with its reader, and list it in ``KNOWN``."""

    name: str
    """As in ``--format NAME``."""
    summary: str
    reader: str
    """``module.function`` in this package. It takes the text and the Options, and returns a RawNetwork."""
    aliases: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    signature: str = ""
    """A pattern for the start of the text, in any case. A match overrides the suffix."""
    xml_root: str = ""
    loose_signature: bool = False
    """Whether other formats can start alike. Their signatures then win, and so does a ``trusted_suffix``."""
    trusted_suffix: bool = False
    fallback: str = ""
    """If a text of no known signature or suffix matches this pattern, ask the module's ``resembles``."""
    table_options: tuple[str, ...] = ()
    """The options for tables that the reader obeys."""
    takes_table: bool = False
    """Whether the reader takes a Table in place of the text."""

    def function(self, name: str = "") -> Any:
        """Import the reader, or another function of its module."""
        module, _, reader = self.reader.partition(".")
        return getattr(importlib.import_module(f"{__name__}.{module}"), name or reader)


def _table(name: str, summary: str, reader: str, *aliases: str, signature: str = "") -> Format:
    return Format(name, summary, reader, aliases, signature=signature, table_options=_TABLE, takes_table=True)


ANY_TABLE = _table("table", "a table of any kind", "any_table.read_table", "csv", "tsv")
KNOWN = (
    _table(
        "edges",
        "an edge list, or a table with source and target columns",
        "any_table.read_as_edges",
        "edgelist",
        "snap",
    ),
    Format(
        "adjlist",
        "an adjacency list: a node, then its neighbours, on each line",
        "adjacency_list.read_adjacency_list",
        suffixes=(".adjlist",),
        trusted_suffix=True,
        table_options=_TABLE[1:],
    ),
    _table("matrix", "an adjacency matrix, with or without names", "matrix.read_matrix")._replace(
        table_options=_TABLE[1:]
    ),
    _table(
        "positions", "a table of x, y and perhaps z in metres; needs --radius", "positions.read_positions"
    ),
    _table("latlon", "a table of latitude and longitude; needs --radius", "positions.read_positions"),
    _table("links", "a table of source, target and measured quality", "any_table.read_as_edges"),
    _table(
        "contacts",
        "a contact list, as 't i j', 'time CONN a b up|down' or intervals",
        "contacts.read_contacts",
        signature=rf"{COMMENTS}(?:[^\n]*+\n){{0,100}}?\"?[\d.,]+[ \t,;\"]+CONN[ \t,;\"][^\n]*\b(?:up|down)\b",
    ),
    Format(
        "ns2",
        "ns-2 movements: 'set X_' and 'setdest' lines",
        "ns2.read_ns2",
        ("setdest",),
        (".ns_movements", ".ns2"),
        rf"{COMMENTS}(?:[^\n]*+\n){{0,3}}?\s*(?:\$node_?\(|\$ns_?\s+at\s|\$god_?\s+set-dist|set\s+god_?\s)",
    ),
    Format(
        "bonnmotion",
        "BonnMotion movements: a line per node, of 't x y' repeated",
        "bonnmotion.read_bonnmotion",
        ("movements",),
        (".movements",),
        r"(?:\s++|#[^\n]*+)*?#3D[ \t]*\n\s*\d\S*(?:[ \t]+\S+){3}",
        trusted_suffix=True,
        fallback=rf"{COMMENTS}0",
    ),
    _table("xlsx", "a table in an Excel workbook; needs the extra 'formats'", ANY_TABLE.reader, "excel"),
    Format(
        "k7",
        "a K7 connectivity trace",
        "k7.read_k7",
        suffixes=(".k7",),
        signature=r"\s*\{[^\n]*\}\s*\n[^{\[\n]*\bsrc\b|\s*datetime.src.dst.channels?.mean_rssi.pdr\b",
        trusted_suffix=True,
        table_options=("separator",),
    ),
    Format(
        "tossim",
        "TOSSIM link gains",
        "tossim.read_tossim",
        suffixes=(".tossim",),
        signature=rf"{COMMENTS}(?:gain|noise)(?:[ \t,;]+-?\d[\d.]*){{3}}",
        table_options=("separator",),
    ),
    Format("traceroute", "the output of meshtastic --traceroute", "traceroute.read_traceroutes"),
    Format(
        "json",
        "NetJSON, Freifunk, OLSR jsoninfo, NetworkX, GeoJSON, Meshtastic neighbour reports, or nodes",
        "json.read_json",
        ("netjson", "meshviewer", "nodelink", "geojson", "olsr", "jsoninfo", "potatomesh", "meshmap"),
        (".json", ".geojson"),
        r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|[-\d.]+\s*[,\]]))',
        loose_signature=True,
    ),
    Format(
        "yaml",
        "Meshtasticator nodes, or any of the JSON layouts",
        "yaml.read_yaml",
        ("meshtasticator", "yml"),
        (".yaml", ".yml"),
        rf"{COMMENTS}(?:---\s*\n|- +[\w\"']+: |- +\{{|[^\s:,;]+:[ \t]*(?:\n\s*(?:- |[^\s:]+:)|[\[{{]))",
        loose_signature=True,
        trusted_suffix=True,
    ),
    Format(
        "cooja",
        "a Cooja simulation (.csc)",
        "cooja.read_cooja",
        ("csc",),
        (".csc", ".cooja"),
        xml_root="simconf",
    ),
    Format("graphml", "GraphML", "graphml.read_graphml", suffixes=(".graphml",), xml_root="graphml"),
    Format("gexf", "GEXF 1.1 to 1.3", "gexf.read_gexf", suffixes=(".gexf",), xml_root="gexf"),
    Format(
        "gml",
        "GML",
        "gml.read_gml",
        suffixes=(".gml",),
        signature=rf"(?:{COMMENTS}(?:creator|version|comment)\s+(?:\"[^\"]*\"|\S++))*+{COMMENTS}graph{COMMENTS}\[",
    ),
    Format(
        "dot",
        "Graphviz DOT, as from olsrd",
        "dot.read_dot",
        ("graphviz", "gv"),
        (".dot", ".gv"),
        rf'{_DOT_COMMENTS}(?:strict\s+)?(?:di)?graph\b{_DOT_COMMENTS}(?:"(?:[^"\\]|\\.)*+"|[^\s{{]*+){_DOT_COMMENTS}\{{',
    ),
    Format(
        "mtx",
        "Matrix Market",
        "matrix_market.read_matrix_market",
        ("matrixmarket",),
        (".mtx",),
        r"\s*%+ ?MatrixMarket[ \t]",
    ),
    Format(
        "metis",
        "METIS or Chaco: counts, then the neighbours of each node",
        "metis.read_metis",
        ("chaco",),
        (".metis", ".chaco"),
    ),
    # After stray lines, only the usual names of problems count: "p q 1 2" could be an edge.
    Format(
        "dimacs",
        "DIMACS",
        "dimacs.read_dimacs",
        suffixes=(".dimacs",),
        signature=r"(?:(?:\s++|[#%][^\n]*+|c(?:[ \t][^\n]*+)?\n)*+p[ \t]+[a-z]\w*"
        r"|(?:[^\n]*+\n){1,200}?[ \t]*p[ \t]+(?:edges?|col|clq|sp|tw|max|min))[ \t]+\d+[ \t]+\d+",
    ),
    Format(
        "graph6",
        "graph6, sparse6 or digraph6",
        "graph6.read_graph6",
        ("g6", "sparse6", "digraph6"),
        (".g6", ".s6", ".d6", ".graph6"),
        fallback=r"\s*(?:>>|[:&]?[?-~]+(?!\S))",
    ),
)
FORMATS = {known.name: known.summary for known in KNOWN}
SUPPORTED = f"The supported formats are {', '.join(FORMATS)}."

_NAMED = {name: known for known in (*KNOWN, ANY_TABLE) for name in (known.name, *known.aliases)}


def format_named(name: str) -> Format:
    """The format that a user means by ``--format NAME``. "table" leaves the kind of table open."""
    key = "".join(filter(str.isalnum, str(name).lower()))
    if key not in _NAMED:
        raise InputError(f"There is no format {name!r}.{did_you_mean(key, FORMATS)} {SUPPORTED}")
    return _NAMED[key]
