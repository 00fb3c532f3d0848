"""GEXF, in any version."""

from radiosim.readers.parsing.records import key_roles
from radiosim.readers.parsing.xml_graph import Keys, read_xml_graph
from radiosim.readers.parsing.xml_stream import Element
from radiosim.readers.raw import Options, RawNetwork


def _fields(element: Element, keys: Keys) -> dict[str, str]:
    fields = {"weight": element.get("weight")} if element.get("weight") else {}
    for position in element.descendants("position"):
        fields |= {axis: position.get(axis) for axis in "xyz" if position.get(axis)}
    for value in element.descendants("attvalue"):
        fields[keys.name(element.tag, value.get("for") or value.get("id"))] = value.get("value")
    if element.tag == "edge" and "weight" not in key_roles((*fields, *keys.defaults["edge"]))[0]:
        fields["weight"] = "1"
    return fields


def read_gexf(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a GEXF file."""
    return read_xml_graph(text, "GEXF", _fields, options)
