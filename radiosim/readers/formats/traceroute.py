"""What ``meshtastic --traceroute`` prints: routes such as ``!a --> !b (6.5dB)``, each under a heading.

The output of ``meshtastic --info`` may be in the same file, and then gives names, roles and places.
It also holds channel keys, so no message here quotes the file.
"""

import json
import math
import re
from collections.abc import Iterator

from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import line_at
from radiosim.readers.parsing.mesh import Mesh, plain_keys
from radiosim.readers.parsing.records import to_number
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_ARROW = re.compile(r"\s*(?:-->|→)\s*")
_HEADING = re.compile(r"route traced[^:]*:[\s\"]*", re.IGNORECASE)
_STARTS_WITH_ID = re.compile(r"(?<!\S)\"?((?:![0-9a-f]{1,8}|[0-9a-f]{8}) ?(?:-->|→))", re.IGNORECASE)
_HOP = re.compile(
    r"([^()\"{}=/]{1,40}?)(?:\s*\(\s*([-+−]?\d+(?:[.,]\d+)?|\?)\s*(?:dB)?\s*\))?", re.IGNORECASE
)


def read_traceroutes(text: str, options: Options) -> RawNetwork:
    """Read each hop as a link, with the SNR that its later node measured."""
    text, mesh = _COLOUR.sub("", text), Mesh()
    for line, route in _routes(text):
        hops = [_HOP.fullmatch(hop) for hop in _ARROW.split(route)]
        whole = [hop for hop in hops if hop]
        # Either every node but the first has an SNR, or none has, as from old versions.
        if len(whole) < max(2, len(hops)) or (not whole[-1][2] and any(hop[2] for hop in whole)):
            raise IncompleteRow(
                "expected a route such as '!a1b2c3d4 --> !0badcafe (6.5dB)'. Correct it.", line
            )
        # A node that the device does not know is printed in hexadecimal, without the "!".
        nodes = [mesh.node(re.sub(r"^(?=[0-9a-fA-F]{8}$)", "!", hop[1])) for hop in whole]
        for sender, listener, hop in zip(nodes, nodes[1:], whole[1:], strict=False):
            mesh.heard(sender, listener, to_number(hop[2]) if hop[2] else math.nan)
    if not mesh.devices:
        raise Problem(
            "there are no routes in this output of meshtastic, so it holds no links. Save the output of "
            "`meshtastic --traceroute` for each node in the file. Its channel keys, if any, are not shown."
        )
    _describe_nodes(mesh, text)
    return mesh.network("Meshtastic traceroutes")


def _routes(text: str) -> Iterator[tuple[int, str]]:
    """The line and the text of each route: whatever follows a heading, or starts with an id and an arrow."""
    lines, under_heading = text.split("\n"), False
    for line, content in enumerate(lines, 1):
        if heading := _HEADING.search(content):
            content, under_heading = content[heading.end() :], True
        start = _STARTS_WITH_ID.search(content)
        if start and not _ARROW.search(content, 0, start.start()):
            content = content[start.start(1) :]
        content = content.strip().strip('",;')
        if content and (under_heading or start or _ARROW.match(content)):
            under_heading = False
            yield line, content
    if under_heading:
        raise Problem("the file is truncated: its last heading has no route. Get the whole file.", len(lines))


def _describe_nodes(mesh: Mesh, text: str) -> None:
    """Take the names, roles and places of the routes' nodes from the list that ``--info`` prints."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, strict=False)
    for start in re.finditer(r"Nodes in mesh:\s*(?=\{)", text):
        try:
            nodes = decoder.raw_decode(text, start.end())[0]
        except (ValueError, RecursionError):
            raise Problem("the list of nodes is broken. Save it again.", line_at(text, start.end())) from None
        for name, node in nodes.items():
            if name in mesh.devices and isinstance(node, dict) and isinstance(node.get("user"), dict):
                position = node["position"] if isinstance(node.get("position"), dict) else {}
                # CLIENT is the default, which is not printed.
                mesh.describe(name, {"role": "CLIENT"} | plain_keys(position | node["user"]))
