"""The layouts of networks in JSON and YAML: nodes with links, or nodes with coordinates."""

from collections.abc import Callable, Iterator
from typing import Any

from radiosim.common.text import some
from radiosim.errors import Problem
from radiosim.readers.parsing.dialects import as_node_link, freifunk_links
from radiosim.readers.parsing.neighbour_reports import read_reports
from radiosim.readers.parsing.numbers import LineOf, is_count, is_number
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import (
    Record,
    by_role,
    declared_once,
    first_of,
    is_true,
    record,
    record_lines,
    set_links,
    set_points,
)
from radiosim.readers.parsing.trees import collection, is_placed
from radiosim.readers.parsing.vocabulary import check_names, meaning, naming_column
from radiosim.readers.raw import Options, RawNetwork, Unsupported, numbered
from radiosim.topology.devices import Device
from radiosim.topology.limits import check_size

_WRAPPERS = ("batadv", "graph", "graphs", "collection", "elements", "network", "topology", "data")
_NEIGHBOURS = ("neighbors", "neighbours", "links", "edges", "peers", "connections")
_MESHVIEWER = "a meshviewer map"
_MESHTASTICATOR = "a Meshtasticator node file"
_ROLE_FLAGS = {"isRouter": "ROUTER", "isRepeater": "REPEATER", "isClientMute": "CLIENT_MUTE"}
_MOST_FIELDS = 200


def read_documents(
    documents: list[Any], line_of: Callable[[int], int], syntax: str, options: Options
) -> RawNetwork:
    """Find the network in parsed JSON or YAML. ``line_of`` gives the line of a Record's mark."""
    root = documents[0] if len(documents) == 1 else documents
    if not root:
        raise Problem("the network is empty: it has no nodes.")
    if isinstance(first := documents[0], Record) and first.get("event") == "run_started":
        raise Problem("this is the log of a run, not a network. radiosim replay reads it.")
    if reports := read_reports(root, line_of):
        return reports
    if dialect := as_node_link(root, syntax, options):
        raw = _network(dialect.graph, syntax, line_of, options)
        raw.kind, raw.notes[:0] = dialect.kind, dialect.notes
        return raw
    graphs = _graphs_in(root, depth=3)
    graph = graphs[0] if graphs else _graph_around(root)
    if graph is None:
        raise Unsupported(
            f"this {syntax} holds no network. Give it lists of 'nodes' and 'links', or nodes with x and y "
            f"or with latitude and longitude.",
            1,
        )
    if isinstance(root, Record):
        graph["crs"] = _crs(graph) or _crs(root)
    notes = _find_links(root, graph) if options.radius is None and len(graphs) < 2 else []
    is_freifunk = freifunk_links(graph, under_batadv=isinstance(root, dict) and "batadv" in root)
    raw = _network(graph, syntax, line_of, options)
    if is_freifunk:
        raw.kind = "a Freifunk graph, in which tq is 1 / delivery"
    if raw.samples and (is_freifunk or raw.kind == _MESHVIEWER):
        raw.samples.separate_radios = True
    # check-protocol saves a counter-example with the source and the seed of its run.
    own = graph.get("graph")
    if isinstance(own, dict) and "seed" in own and (source := own.get("source")) in raw.names[1:]:
        notes.append(f"it names the source {source}, which a run takes only from --source {source}")
    raw.notes[:0] = first_of(len(graphs)) + notes
    return raw


def _graphs_in(value: Any, depth: int) -> list[Record]:
    """The objects with nodes or links: this one, or those in a list or under a known wrapper."""
    if isinstance(value, Record):
        if collection(value, "nodes", "vertices", "links", "edges") is not None and not is_placed(value):
            return [value]
        value = collection(value, *_WRAPPERS)
        return _graphs_in(value, depth - 1) if depth and value else []
    if isinstance(value, list) and depth:
        return [graph for item in value if isinstance(item, Record) for graph in _graphs_in(item, depth - 1)]
    return []


def _find_links(root: Any, graph: Record) -> list[str]:
    """If a graph has only nodes, give it the links from elsewhere in the document. Return the notes."""
    nodes = collection(graph, "nodes", "vertices")
    if not nodes or collection(graph, "links", "edges", "adjacency") is not None:
        return []
    found = dict(_lists_of_links(root, "", depth=3))
    if len(found) > 1:
        raise Problem(
            f"there are several lists of links: {some(found, 5)}. Put one beside the nodes, as 'links'.", 1
        )
    if found:
        [(path, graph["links"])] = found.items()
        return [f"links taken from {path!r}"]
    listed = (
        [collection(node, *_NEIGHBOURS) for node in nodes if isinstance(node, Record)]
        if isinstance(nodes, list)
        else []
    )
    if len(listed) < len(nodes) or not any(isinstance(row, list) and row for row in listed):
        return []
    graph["adjacency"] = [row or [] for row in listed]
    return ["links taken from each node's own list"]


def _lists_of_links(value: Any, path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, Record) and depth:
        for key, item in value.items():
            yield from _lists_of_links(item, f"{path}.{key}" if path else key, depth - 1)
    elif isinstance(value, list) and value:
        is_named = path.lower().endswith(("links", "edges"))
        if all(
            all(_ends(item)) if isinstance(item, Record) else is_named and len(_pair(item)) > 1
            for item in value[:50]
        ):
            yield path, value


def _graph_around(root: Any, depth: int = 1) -> Record | None:
    """Make a graph of a bare collection of nodes or links, or of the first field that is one."""
    if not isinstance(root, list | dict):
        return None
    items = list(root.values() if isinstance(root, dict) else root)
    if all(isinstance(item, Record) and {"source", "target"} <= by_role(item).keys() for item in items[:50]):
        return record(0, [("links", items)]) if items else None
    if depth and isinstance(root, list) and all(_pair(item) and not is_placed(item) for item in items[:50]):
        # Longer rows of numbers are a matrix, or the neighbours of each node.
        named = all(
            len(item) == len(items[0]) and not all(is_number(_text(cell)) for cell in item)
            for item in items[:50]
        )
        return (
            record(0, [("links", items)])
            if items and named and all(_text(end, 0) for end in items[0][:2])
            else None
        )
    placed = any(map(is_placed, items[:1000]))
    if placed and all(isinstance(item, Record) for item in items):
        return record(0, [("nodes", root)])
    for item in items[:_MOST_FIELDS] if depth and isinstance(root, dict) else ():
        if graph := _graph_around(item, depth - 1):
            return graph
    return record(0, [("nodes", root)]) if placed and depth else None


def _network(graph: Record, syntax: str, line_of: Callable[[int], int], options: Options) -> RawNetwork:
    given = collection(graph, "nodes", "vertices") or []
    links = _links(graph)
    keys = list(given) if isinstance(given, dict) else None
    mark = getattr(graph, "mark", 0)
    nodes = [
        _node(node, keys is not None, mark) for node in (given.values() if isinstance(given, dict) else given)
    ]
    check_size("the network", len(nodes))
    node_line = record_lines(nodes, line_of)
    ends = [_ends(link) for link in links or ()]
    columns = _name_columns(nodes)
    names, field = (keys, "") if keys else _names(columns, ends, len(nodes))
    notes: list[str] = []
    # Merging would move the nodes that links refer to by place.
    if ends and meaning(field).role == "id" and not all(is_count(end) for pair in ends for end in pair):
        names, nodes = declared_once(names, nodes, node_line, notes)
        node_line = record_lines(nodes, line_of)
        columns = _name_columns(nodes) if notes else columns
    check_names(names, node_line)
    try:
        "".join(names).encode()
        "".join(end for pair in ends for end in pair).encode()
    except UnicodeEncodeError:
        raise Problem("a node's name holds half of a \\u escape pair. Correct it.") from None

    raw = RawNetwork(_kind(graph, nodes, links, syntax), names, directed=None, notes=notes)
    if meaning(field).role != "id" and not keys and nodes:
        raw.notes.append(f"nodes named by {field!r}" if field else "nodes numbered from 0")
    if links is not None:
        link_line = record_lines(links, line_of)
        if "directed" in graph:
            raw.directed = is_true(graph["directed"])
        set_links(raw, _references(raw, nodes, columns, ends), ends, link_line)
        set_qualities(raw, links, link_line, options)
    set_points(raw, nodes, node_line, _crs(graph))
    if links is None:
        _require_positions(raw, node_line)
    if raw.kind == _MESHTASTICATOR:
        raw.devices = tuple(map(_meshtasticator_device, nodes))
    return raw


def _meshtasticator_device(node: Record) -> Device:
    role = next((role for flag, role in _ROLE_FLAGS.items() if is_true(node.get(flag))), "CLIENT")
    hop_limit = _text(node.get("hopLimit"))
    return Device(role=role, hop_limit=int(hop_limit) if is_count(hop_limit) else None)


def _crs(graph: Record) -> Any:
    """NetworkX keeps a graph's own attributes under "graph", once as a list of pairs."""
    own = graph.get("graph") or graph.get("data")
    if isinstance(own, list):
        own = {pair[0]: pair[-1] for pair in own if isinstance(pair, list) and pair[:1] == ["crs"]}
    return graph.get("crs") or (own.get("crs") if isinstance(own, dict) else None)


def _require_positions(raw: RawNetwork, node_line: LineOf) -> None:
    if raw.unplaced:
        raise raw.unplaced
    if raw.points is None and raw.names:
        raise Problem(
            "the nodes have neither links nor coordinates. Add a list of 'links', or give each node x and y.",
            node_line(0),
        )
    raw.line = node_line(0) if 0 < len(raw.names) < 100_000 else None


def _kind(graph: Record, nodes: list[Record], links: list[Record] | None, syntax: str) -> str:
    if graph.get("type") == "NetworkGraph":
        return "a NetJSON NetworkGraph"
    if links is None:
        is_meshtastic = bool(nodes) and "hopLimit" in nodes[0]
        return _MESHTASTICATOR if is_meshtastic else f"{syntax} nodes with coordinates"
    return _MESHVIEWER if links and "source_tq" in links[0] else f"node-link {syntax}"


def _node(value: Any, keyed: bool, mark: int) -> Record:
    """A node as a flat record. GeoJSON, Cytoscape and older meshviewer files nest its id."""
    if not isinstance(value, Record):
        return record(mark, [("pos" if keyed or (is_placed(value) and not mark) else "id", value)])
    for key in ("data", "nodeinfo", "properties"):
        if "id" not in value and isinstance(inner := value.get(key), dict):
            return record(value.mark, (inner | value).items())
    return value


def _links(graph: Record) -> list[Record] | None:
    given = collection(graph, "links", "edges")
    if given is None and isinstance(rows := graph.get("adjacency"), list):
        return _adjacency(graph, rows)
    if given is None:
        return None
    return [
        link if isinstance(link, Record) else record(graph.mark, _pair(link))
        for link in (given.values() if isinstance(given, dict) else given)
    ]


def _pair(link: Any) -> list[tuple[str, Any]]:
    return list(zip(("source", "target", "weight"), link, strict=False)) if isinstance(link, list) else []


def _adjacency(graph: Record, rows: list[Any]) -> list[Record]:
    """NetworkX's other layout: for each node, a list of its neighbours."""
    links: list[Record] = []
    for node, row in zip(collection(graph, "nodes") or (), rows, strict=False):
        if not isinstance(node, Record) or not isinstance(row, list):
            raise Problem("'adjacency' must hold one list of neighbours for each node object.")
        check_size("the network", 0, len(links) + len(row))
        for other in row:
            fields = other if isinstance(other, Record) else record(node.mark, [("id", other)])
            ends = {
                "source": _own_name(node),
                "target": fields.get("id") or by_role(fields).get("target") or _own_name(fields),
            }
            links.append(record(fields.mark, (fields | ends).items()))
    return links


def _own_name(fields: Record) -> Any:
    found = by_role(fields, depth=0)
    return found.get("id", found.get("name"))


def _text(value: Any, depth: int = 2) -> str:
    """A value as a name, or empty. NetworkX writes a tuple as a list, and D3 a link's end as its node."""
    if isinstance(value, str):
        return value
    if isinstance(value, list) and depth and 0 < len(value) <= 16:
        parts = [_text(item, depth - 1) for item in value]
        return f"({', '.join(parts)})" if all(parts) else ""
    return _text(value.get("id"), 0) if isinstance(value, dict) and depth else ""


def _ends(link: Record) -> tuple[str, str]:
    fields = link if "source" in link and "target" in link else by_role(link)
    return _text(fields.get("source")), _text(fields.get("target"))


def _name_columns(nodes: list[Record]) -> dict[str, list[str]]:
    keys = list(dict.fromkeys(key for node in nodes[:1000] for key in node))[:_MOST_FIELDS]
    return {
        key: [_text(node.get(key), 2 if key == "id" else 0) for node in nodes]
        for key in keys
        if meaning(key).role in ("id", "name", "index", "")
    }


def _names(columns: dict[str, list[str]], ends: list[tuple[str, str]], n: int) -> tuple[list[str], str]:
    """The nodes' names, and the field that gave them."""
    fields = list(columns.items())
    place = naming_column(fields, any_field=True)
    # With no id, the field that the links use is the one.
    if ends and (place is None or meaning(fields[place][0]).role != "id"):
        used = {end for pair in ends for end in pair}
        for key, column in sorted(fields, key=lambda field: meaning(field[0]).rank):
            if len(distinct := set(column) - {""}) == n and used <= distinct:
                return column, key
        if place is not None and len(set(fields[place][1]) - {""}) < n:
            place = None
    return (numbered(n), "") if place is None else (fields[place][1], fields[place][0])


def _references(
    raw: RawNetwork, nodes: list[Record], columns: dict[str, list[str]], ends: list[tuple[str, str]]
) -> dict[str, int]:
    """What links may call each node: its name, another of its addresses, or its place in the list."""
    numbers = {name: index for index, name in enumerate(raw.names)}
    used = {end for pair in ends for end in pair if end}
    if used <= numbers.keys():
        return numbers
    if all(is_count(end) and int(end) < len(nodes) for end in used):
        raw.notes.append("links refer to nodes by their place in the list")
        return {end: int(end) for end in used}
    for key, column in columns.items():
        if not used & numbers.keys() and len(distinct := set(column)) == len(nodes) and used <= distinct:
            raw.notes.append(f"links refer to nodes by {key!r}")
            return {name: index for index, name in enumerate(column)}
    for index, node in enumerate(nodes):
        addresses = node.get("local_addresses")
        for address in addresses[:_MOST_FIELDS] if isinstance(addresses, list) else ():
            numbers.setdefault(_text(address) or raw.names[index], index)
    return numbers
