"""GraphML."""

from radiosim.readers.parsing.xml_graph import Keys, data_fields, read_xml_graph
from radiosim.readers.parsing.xml_stream import Element
from radiosim.readers.raw import Options, RawNetwork


def _fields(element: Element, keys: Keys) -> dict[str, str]:
    fields = data_fields(element, keys)
    # yEd keeps a node's place in its drawing.
    for box in element.descendants("Geometry"):
        fields = {axis: box.get(axis) for axis in "xy"} | fields
    return fields


def read_graphml(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a GraphML file."""
    return read_xml_graph(text, "GraphML", _fields, options)
