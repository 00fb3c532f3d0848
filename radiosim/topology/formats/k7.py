"""K7 connectivity traces."""

import json
import re

from radiosim.common.text import count
from radiosim.topology.draft import Draft, Options, Problem, numbered
from radiosim.topology.formats.format import Format
from radiosim.topology.parsing.decoding import last_line
from radiosim.topology.parsing.numbers import check_claim, is_count, qualities
from radiosim.topology.parsing.tables.layout import find_table
from radiosim.topology.parsing.tables.link_rows import read_links
from radiosim.topology.parsing.tables.rows import lines_from
from radiosim.topology.parsing.vocabulary import roles

_CHANNEL_LIST = re.compile(r"\[[\d, ]*\]")


def read_k7(text: str, options: Options) -> Draft:
    """A line of JSON, then a table with a row per link, channel and moment."""
    line, offset, content = next(lines_from(text))
    declared = 0
    if content.lstrip().startswith("{"):
        try:
            stated = str(json.loads(content).get("node_count"))
        except (ValueError, RecursionError):
            raise Problem("a K7 trace starts with one line of JSON. Correct this one.", line) from None
        declared = int(stated) if is_count(stated) else 0
        check_claim(declared, 0, line)
        text = "\n" * (line - 1) + _CHANNEL_LIST.sub("channels", text[offset + len(content) :])
    table = find_table(text)
    found = roles(table.header.cells) if table.header else {}
    measures: dict[str, int] = {role: found[role] for role in ("ratio", "decibels") if role in found}
    if not measures or "source" not in found or "target" not in found:
        raise Problem("a K7 trace needs a header with src, dst and pdr. Add it.", table.line or line)
    if not text.endswith("\n") and table.rows:
        ending = table.cells.split(text[text.rfind("\n") + 1 :], 0)
        if len(ending) < len(table.rows[0].cells):
            raise Problem("the last row is truncated. Remove it, or get the whole file.", last_line(text))

    ends = found["source"], found["target"]
    names, pairs, values, lines = read_links(table, ends, measures, blank_ends=True)
    notes = []
    if "" in names:
        # A blank end stands for all of a node's neighbours together.
        blank = names.index("")
        whole = (pairs != blank).all(axis=1)
        notes.append(f"{count(int((~whole).sum()), 'row')} with no src or dst skipped")
        pairs, lines = pairs[whole], lines[whole]
        pairs -= pairs > blank
        values = {role: column[whole] for role, column in values.items()}
        del names[blank]
    if declared > len(names):
        seen = set(names)
        silent = [name for name in numbered(declared) if name not in seen]
        if len(names) + len(silent) == declared:
            names += silent
            notes.append(f"{count(len(silent), 'declared node')} with no measurements kept")
        else:
            notes.append(f"it declares {declared:,} nodes, but the rows name {len(names):,}")
    samples = qualities(pairs[:, 0], pairs[:, 1], values, lambda row: int(lines[row]))
    return Draft("a K7 trace", names, samples=samples, notes=notes)


FORMAT = Format(
    "k7",
    "a K7 connectivity trace",
    read_k7,
    suffixes=(".k7",),
    signature=r"\s*\{[^\n]*\}\s*\n[^{\[\n]*\bsrc\b",
    trusted_suffix=True,
)
