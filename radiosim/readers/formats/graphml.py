"""GraphML."""

from radiosim.readers.formats.format import Format
from radiosim.readers.parsing.xml_graph import Keys, data_fields, read_xml_graph
from radiosim.readers.parsing.xml_stream import Element


def _fields(element: Element, keys: Keys) -> dict[str, str]:
    fields = data_fields(element, keys)
    # yEd keeps a node's place in its drawing.
    for box in element.descendants("Geometry"):
        fields = {axis: box.get(axis) for axis in "xy"} | fields
    return fields


FORMAT = Format(
    "graphml",
    "GraphML",
    lambda text, options: read_xml_graph(text, "GraphML", _fields, options),
    suffixes=(".graphml",),
    xml_root="graphml",
)
