"""GML: nested lists of keys and values. NetworkX refuses repeated labels and parallel edges."""

import html
import re
from typing import Any

from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, too_deep
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import (
    Record,
    first_of,
    is_true,
    record,
    record_lines,
    set_links,
    set_points,
)
from radiosim.readers.parsing.vocabulary import check_names
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import MAX_NESTING

_GAP = r"(?:\s++|#[^\n]*+)*+"
_ITEM = re.compile(rf'{_GAP}(?:(\])|([^\s\[\]"]++){_GAP}(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\Z))')
_ENTITY = re.compile(r"&#?\w{1,10};")


def read_gml(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a GML file."""
    graphs = _records(_parse(text), "graph")
    if not graphs:
        raise Problem("there is no 'graph [ ... ]' in this GML. Add it, or check --format.", 1)
    nodes, edges = _records(graphs[0], "node"), _records(graphs[0], "edge")
    ids = [_text(node, "id") for node in nodes]
    check_names(ids, record_lines(nodes))
    raw = RawNetwork("GML", ids, directed=is_true(graphs[0].get("directed")), notes=first_of(len(graphs)))
    labels = [_text(node, "label") or _text(node, "name") for node in nodes]
    if all(labels) and len(set(labels)) == len(labels):
        raw.names = labels
    elif any(labels):
        raw.notes.append("nodes named by id, as labels are repeated or missing")
    ends = [(_text(edge, "source"), _text(edge, "target")) for edge in edges]
    set_links(raw, {name: index for index, name in enumerate(ids)}, ends, record_lines(edges))
    set_qualities(raw, edges, record_lines(edges), options)
    set_points(raw, nodes, record_lines(nodes), graphs[0].get("crs"))
    return raw


def _records(parent: Record, key: str) -> list[Record]:
    value = parent.get(key)
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, Record)]


def _text(fields: Record, key: str) -> str:
    value = fields.get(key)
    return value if isinstance(value, str) else ""


def _parse(text: str) -> Record:
    """Parse GML into records with lower-case keys. A repeated key holds a list."""
    stack = [record(1)]
    offset, line, counted = 0, 1, 0
    while (item := _ITEM.match(text, offset)) and item[6] is None:
        close, key, opens, quoted, bare, _ = item.groups()
        if close and len(stack) == 1:
            break
        offset = item.end()
        if close:
            stack.pop()
            continue
        parent, key = stack[-1], key.lower()
        value: Any = bare
        if opens:
            line, counted = line + text.count("\n", counted, item.start(2)), item.start(2)
            value = record(line)
            stack.append(value)
            if len(stack) > MAX_NESTING + 1:
                raise too_deep(line)
        elif quoted is not None:
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), quoted) if "&" in quoted else quoted
        if isinstance(parent.get(key), list):
            parent[key].append(value)
        else:
            parent[key] = [parent[key], value] if key in parent else value
    rest = text[offset:]
    if len(stack) > 1 and (item or "]" not in rest):
        raise Problem(
            f"the GML is truncated: the list opened on line {stack[-1].mark} never closes. "
            "Get the whole file.",
            last_line(text),
        )
    if not item or item[6] is None:
        raise Problem(
            f"expected a GML key and its value, found {rest.split()[0][:40]!r}. Correct it.",
            line + text.count("\n", counted, len(text) - len(rest.lstrip())),
        )
    return stack[0]
