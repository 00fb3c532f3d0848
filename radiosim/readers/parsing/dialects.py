"""Layouts in JSON and YAML that have rules of their own, each rewritten as plain nodes and links."""

import re
from typing import Any, NamedTuple

from radiosim.common.text import count, some
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_count
from radiosim.readers.parsing.records import Record, by_role, in_degrees, point, record, to_number
from radiosim.readers.parsing.trees import collection, is_placed
from radiosim.readers.parsing.vocabulary import meaning
from radiosim.readers.raw import Options

_AXES = ("x", "y", "z", "lat", "lon")


class Dialect(NamedTuple):
    """A document rewritten as plain nodes and links, with its description and notes."""

    kind: str
    graph: Record
    notes: list[str]


def as_node_link(root: Any, syntax: str, options: Options) -> Dialect | None:
    """Rewrite GeoJSON, OLSR jsoninfo or lists of neighbours. None for any other document."""
    if isinstance(root, Record) and (dialect := _geojson(root) or _olsr(root)):
        return dialect
    return _neighbours(root, syntax, options)


def _objects(value: Any) -> list[Record]:
    return [item for item in value if isinstance(item, Record)] if isinstance(value, list) else []


def _geojson(root: Record) -> Dialect | None:
    """A point's geometry is its position, whatever its properties say."""
    features = _objects(root.get("features"))
    if not any("geometry" in feature for feature in features) or collection(root, "nodes", "links", "edges"):
        return None
    # Esri writes its own name for the reference system, and x and y in place of coordinates.
    crs = root.get("crs") or root.get("spatialReference")
    projected = bool(crs) and not in_degrees(crs)
    axes = ("x", "y", "") if projected else ("lon", "lat", "")
    nodes = []
    for feature in features:
        geometry, fields = feature.get("geometry"), collection(feature, "properties", "attributes")
        geometry, fields = _single(geometry), fields if isinstance(fields, dict) else {}
        fields = fields | {key: feature[key] for key in ("id", "name") if key in feature}
        if isinstance(geometry, dict) and (geometry.get("type") == "Point" or "x" in geometry):
            place = point(geometry.get("coordinates", [geometry.get("x"), geometry.get("y")]), axes)
            names = {
                key: value
                for key, value in fields.items()
                if not isinstance(value, dict | list) and meaning(key).role not in _AXES
            }
            nodes.append(record(feature.mark, (names | {axis: place.get(axis) for axis in axes[:2]}).items()))
        elif not geometry and is_placed(placed := record(feature.mark, fields.items())):
            nodes.append(placed)
    if not nodes:
        kinds = {
            str(part.get("type")) for feature in features if isinstance(part := feature.get("geometry"), dict)
        }
        held = f" It holds {some(sorted(kinds), 3)}." if kinds else ""
        raise Problem(
            f"this GeoJSON has no points that stand alone, and only such points are nodes.{held}", 1
        )
    notes = [f"{count(len(features) - len(nodes), 'feature')} skipped, as only points are nodes"]
    notes = notes if len(nodes) < len(features) else []
    if projected:
        notes.append("the projected coordinates taken as metres")
        if re.search(r"\b(?:3857|900913|102100)\b", str(crs)):
            notes.append("Web Mercator stretches distances, so degrees would be truer")
    return Dialect("GeoJSON points", record(root.mark, [("nodes", nodes)]), notes)


def _single(geometry: Any) -> Any:
    """Unwrap a MultiPoint or a GeometryCollection that has just one member, as GIS programs write them."""
    while isinstance(geometry, dict):
        is_multi = geometry.get("type") == "MultiPoint"
        members = geometry.get("coordinates" if is_multi else "geometries")
        if not isinstance(members, list) or len(members) != 1:
            break
        geometry = {"type": "Point", "coordinates": members[0]} if is_multi else members[0]
    return geometry


def _olsr(root: Record) -> Dialect | None:
    """The whole mesh is under "topology"; "links" are only those of the node that was asked."""
    sections = {key: value for part in (root, *_objects(root.get("data"))) for key, value in part.items()}
    links = [link for link in _objects(sections.get("topology")) if "lastHopIP" in link]
    links = links or [link for link in _objects(sections.get("links")) if "localIP" in link]
    if not links:
        return None
    main_address = {}
    for node in _objects(sections.get("mid")):
        main = node["main"] if isinstance(node.get("main"), dict) else node
        for alias in _objects(node.get("aliases")):
            main_address[str(alias.get("ipAddress"))] = main.get("ipAddress")
    for link in links:
        ends = by_role(link)
        link.update(
            {end: main_address.get(str(ends.get(end))) or ends.get(end) for end in ("source", "target")}
        )
    notes = [] if "lastHopIP" in links[0] else ["there is no topology, so these are the links of one node"]
    return Dialect("OLSR jsoninfo", record(root.mark, [("links", links)]), notes)


def _neighbours(root: Any, syntax: str, options: Options) -> Dialect | None:
    """Each node with its neighbours. ``{"0": [1, 2], ...}`` could also give each node's x and y."""
    rows = root if isinstance(root, dict) else dict(enumerate(root)) if isinstance(root, list) else {}
    if not all(
        isinstance(row, list | dict) and all(isinstance(end, str) for end in row) for row in rows.values()
    ):
        return None
    if isinstance(root, dict) and all(root.keys().isdisjoint(row) for row in rows.values()):
        return None
    ends = {str(name): set(row) for name, row in rows.items()}
    named = set().union(*ends.values())
    simple = all(
        str(name) not in ends[str(name)] and len(ends[str(name)]) == len(row) for name, row in rows.items()
    )
    mutual = simple and all(name in ends.get(end, ()) for name, others in ends.items() for end in others)
    if all(map(is_placed, rows.values())) and not mutual:
        could_be_nodes = all(map(is_count, named)) if isinstance(root, list) else named <= ends.keys()
        if options.radius is None and named and could_be_nodes:
            raise Problem(
                "these lists of whole numbers may be links, neighbours or coordinates. "
                "Put pairs of nodes under 'links', or coordinates under 'nodes'.",
                1,
            )
        return None
    if not named or not isinstance(root, Record) or 2 * len(named & ends.keys()) <= len(named):
        return None
    links = [
        record(
            root.mark,
            [*_link_fields(row[end] if isinstance(row, dict) else {}), ("source", name), ("target", end)],
        )
        for name, row in root.items()
        for end in row
    ]
    nodes = [record(root.mark, [("id", name)]) for name in root]
    return Dialect(
        f"{syntax} lists of neighbours", record(root.mark, [("nodes", nodes), ("links", links)]), []
    )


def _link_fields(value: Any) -> list[tuple[str, Any]]:
    return list(value.items()) if isinstance(value, dict) else [("weight", value)]


def freifunk_links(graph: Record, *, under_batadv: bool) -> bool:
    """Whether this is Freifunk's graph.json. If so, turn each tq, which is 1 / delivery, into a delivery."""
    links = [link for link in _objects(graph.get("links")) if "tq" in link]
    if not links or not (under_batadv or "bidirect" in links[0]):
        return False
    # YAML aliases can put one link here twice.
    for link in {id(link): link for link in links}.values():
        cost = to_number(link.pop("tq"))
        link["delivery"] = 1 / cost if cost else 0
        if "bidirect" in link:
            link["directed"] = str(link["bidirect"]).lower() == "false"
    return True
