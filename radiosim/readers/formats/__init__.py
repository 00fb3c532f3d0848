"""The file formats. A new one is a module with a ``Format``, and a line here."""

from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.readers.formats import (
    adjacency_list,
    any_table,
    bonnmotion,
    contacts,
    cooja,
    dimacs,
    dot,
    edges,
    gexf,
    gml,
    graph6,
    graphml,
    json,
    k7,
    matrix,
    matrix_market,
    ns2,
    positions,
    tossim,
    xlsx,
    yaml,
)
from radiosim.readers.formats.format import Format

KNOWN = (
    edges.FORMAT,
    adjacency_list.FORMAT,
    matrix.FORMAT,
    positions.FORMAT,
    positions.IN_DEGREES,
    edges.MEASURED,
    contacts.FORMAT,
    ns2.FORMAT,
    bonnmotion.FORMAT,
    xlsx.FORMAT,
    k7.FORMAT,
    tossim.FORMAT,
    json.FORMAT,
    yaml.FORMAT,
    cooja.FORMAT,
    graphml.FORMAT,
    gexf.FORMAT,
    gml.FORMAT,
    dot.FORMAT,
    matrix_market.FORMAT,
    dimacs.FORMAT,
    graph6.FORMAT,
)
FORMATS = {known.name: known.summary for known in KNOWN}
SUPPORTED = f"The supported formats are {', '.join(FORMATS)}."

_NAMED = {name: known for known in (*KNOWN, any_table.FORMAT) for name in (known.name, *known.aliases)}


def format_named(name: str) -> Format:
    """The format that a user means by ``--format NAME``. "table" leaves the kind of table open."""
    key = "".join(filter(str.isalnum, str(name).lower()))
    if key not in _NAMED:
        raise InputError(f"There is no format {name!r}.{did_you_mean(key, FORMATS)} {SUPPORTED}")
    return _NAMED[key]
