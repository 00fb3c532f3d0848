"""What GraphML and GEXF share: node and edge elements with declared attributes."""

from collections.abc import Callable

from radiosim.errors import Problem
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import (
    Record,
    declared_once,
    first_of,
    is_true,
    meaningful,
    record,
    record_lines,
    set_links,
    set_points,
)
from radiosim.readers.parsing.xml_stream import Element, elements
from radiosim.readers.raw import Options, RawNetwork


class Keys:
    """The declared attributes: their names and defaults, for nodes and for edges."""

    def __init__(self) -> None:
        self.names: dict[tuple[str, str], str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def declare(self, element: Element, owner: str, name: str) -> None:
        """Record the attribute that an element declares, for nodes, edges or both."""
        for tag in self.defaults if owner in ("", "all") else (owner,):
            self.names[tag, element.get("id")] = name or element.get("id")
            if tag in self.defaults and (default := element.text_of("default")):
                self.defaults[tag] = meaningful(self.defaults[tag] | {name or element.get("id"): default})

    def name(self, tag: str, key: str) -> str:
        """The name of the attribute with this id."""
        return self.names.get((tag, key), key)


def data_fields(element: Element, keys: Keys) -> dict[str, str]:
    """An element's <data> children, by attribute name."""
    return {keys.name(element.tag, d.get("key")): d.text for d in element.children if d.tag == "data"}


def read_xml_graph(
    text: str, kind: str, fields_of: Callable[[Element, Keys], dict[str, str]], options: Options
) -> RawNetwork:
    """Read the first graph. ``fields_of`` gives the fields of a node or edge element."""
    keys = Keys()
    declared: list[tuple[int, str, Record]] = []
    edges: list[Record] = []
    ends: list[tuple[str, str]] = []
    graphs, directed, crs = 0, False, ""
    for element in elements(text, ("key", "attribute", "graph", "node", "edge", "hyperedge")):
        if element.tag == "graph" and not any(outer.tag == "graph" for outer in element.ancestors()):
            graphs += 1
            if graphs == 1:
                crs = data_fields(element, keys).get("crs", "")
        elif graphs or element.tag == "graph":
            continue
        elif element.tag == "key":
            keys.declare(element, element.get("for"), element.get("attr.name"))
        elif element.tag == "attribute":
            keys.declare(element, element.parent.get("class") if element.parent else "", element.get("title"))
        elif element.tag == "hyperedge":
            raise Problem("a hyperedge is not a link between two nodes. Replace it by edges.", element.line)
        else:
            fields = record(element.line, (keys.defaults[element.tag] | fields_of(element, keys)).items())
            if element.tag == "node":
                declared.append((element.order, element.get("id"), fields))
            else:
                fields["directed"] = _is_directed(element)
                directed |= fields["directed"]
                edges.append(fields)
                ends.append((element.get("source"), element.get("target")))
    if not graphs:
        raise Problem(f"there is no <graph> in this XML, so it is not {kind}. Check --format.", 1)

    # A node that holds a graph closes after the nodes inside it.
    declared.sort(key=lambda node: node[0])
    names, nodes = [name for _, name, _ in declared], [fields for _, _, fields in declared]
    notes = first_of(graphs)
    names, nodes = declared_once(names, nodes, record_lines(nodes), notes)
    raw = RawNetwork(kind, names, directed=directed, notes=notes)
    set_links(raw, {name: index for index, name in enumerate(names)}, ends, record_lines(edges))
    set_qualities(raw, edges, record_lines(edges), options)
    set_points(raw, nodes, record_lines(nodes), crs)
    return raw


def _is_directed(edge: Element) -> bool:
    """An edge may say so itself. Otherwise the graph around it does."""
    stated, graph = edge.get("directed") or edge.get("type"), edge.parent
    while graph and not stated:
        stated, graph = graph.get("edgedefault") or graph.get("defaultedgetype"), graph.parent
    return is_true(stated)
