"""Meshtastic's neighbour reports, as potato-mesh, meshmap.net and meshtastic-map publish them in JSON.

A report lists the nodes that its reporter hears, so each link goes from the neighbour to the reporter.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from radiosim.errors import Problem
from radiosim.readers.parsing.mesh import Mesh, plain_keys
from radiosim.readers.parsing.node_ids import meshtastic_id
from radiosim.readers.parsing.qualities import snr_numbers
from radiosim.readers.parsing.records import Record
from radiosim.readers.raw import RawNetwork

_WRAPPERS = ("nodes", "node", "neighbors", "data", "items", "results", "payload")


def read_reports(root: Any, line_of: Callable[[int], int]) -> RawNetwork | None:
    """Read neighbour reports, with any list of their nodes beside them. None for any other document."""
    if isinstance(root, dict) and not root.keys().isdisjoint(("links", "edges", "adjacency")):
        return None
    if not any(_is_report(fields) for _, fields in _entries(root, most=1000)):
        return None
    mesh = Mesh()
    for mark, fields in _entries(root):
        try:
            _add(mesh, fields)
        except Problem as problem:
            raise Problem(str(problem), line_of(mark)) from None
    return mesh.network("Meshtastic neighbour reports")


def _entries(value: Any, depth: int = 3, most: int | None = None) -> Iterator[tuple[int, dict[str, Any]]]:
    """The mark and the fields of each object that is about one node, or one of its neighbours.

    ``most`` limits how far each list is searched.
    """
    if isinstance(value, list):
        for item in value[:most] if depth else ():
            yield from _entries(item, depth - 1, most)
    elif isinstance(value, Record) and value:
        if meshtastic_id(next(iter(value))):
            for key, item in itertools.islice(value.items(), most):
                if isinstance(item, Record):
                    yield item.mark, plain_keys(item) | {"nodeid": key}
        elif (fields := plain_keys(value)).keys() & {"nodeid", "neighborid"}:
            yield value.mark, fields
        else:
            for key in _WRAPPERS if depth else ():
                yield from _entries(fields.get(key), depth - 1, most)


def _is_report(fields: dict[str, Any]) -> bool:
    if "neighborid" in fields:
        return "nodeid" in fields
    if "longname" in fields and ("neighbors" in fields or "seenby" in fields):
        return True
    listed = fields.get("neighbors")
    items = listed.values() if isinstance(listed, dict) else listed if isinstance(listed, list) else ()
    return any(
        isinstance(item, dict) and plain_keys(item).keys() & {"snr", "nodeid", "updated"} for item in items
    )


def _add(mesh: Mesh, fields: dict[str, Any]) -> None:
    reporter, listed = mesh.node(_id(fields, "nodeid")), fields.get("neighbors")
    is_row = "neighborid" in fields or ("snr" in fields and "rxtime" in fields and "longname" not in fields)
    if is_row:
        time = fields.get("rxtime")
        mesh.heard(mesh.node(_id(fields, "neighborid")), reporter, _snr(fields), time and str(time))
    for neighbour in _neighbours(listed):
        mesh.heard(mesh.node(_id(neighbour, "nodeid")), reporter, _snr(neighbour))
    if reporter:
        mesh.describe(reporter, fields, reported=is_row or isinstance(listed, list | dict))


def _neighbours(listed: Any) -> list[dict[str, Any]]:
    if isinstance(listed, dict):
        return [
            (plain_keys(item) if isinstance(item, dict) else {"snr": item}) | {"nodeid": key}
            for key, item in listed.items()
        ]
    if listed and not isinstance(listed, list) and listed not in ("null", "~"):
        raise Problem("the neighbours are not a list or an object. Correct them.")
    items = listed if isinstance(listed, list) else ()
    return [plain_keys(item) if isinstance(item, dict) else {"nodeid": item} for item in items]


def _id(fields: dict[str, Any], key: str) -> str:
    text = fields.get(key)
    if not isinstance(text, str) or not text.strip():
        raise Problem(f"this report lacks a {key.removesuffix('id')}_id. Add it, or remove the report.")
    return text.strip()


def _snr(fields: dict[str, Any]) -> float:
    snr = fields.get("snr")
    if snr is not None and not isinstance(snr, str):
        raise Problem("the SNR is not a number. Write it as in -7.25.")
    return float(snr_numbers([snr or ""], lambda _: None)[0])
