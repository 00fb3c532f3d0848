"""K7 connectivity traces: a line of JSON, then a row for each burst that a listener heard."""

import json
import re
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Bools, Floats
from radiosim.common.text import count
from radiosim.topology.draft import Draft, Options, Problem, Samples, numbered
from radiosim.topology.formats.format import Format
from radiosim.topology.parsing.decoding import last_line
from radiosim.topology.parsing.numbers import check_claim, is_count
from radiosim.topology.parsing.qualities import qualities
from radiosim.topology.parsing.tables.layout import Table, find_table
from radiosim.topology.parsing.tables.link_rows import Converter, Links, read_links
from radiosim.topology.parsing.tables.rows import Block, lines_from
from radiosim.topology.parsing.vocabulary import roles

_MEASURES = ("ratio", "decibels")
_BLANK = frozenset({"", "[]", "None", "null", "NA", "NaN", "nan"})
_CHANNEL_LIST = re.compile(r"\[ *\d[\d, ]*\]")


def read_k7(text: str, options: Options) -> Draft:
    table, declared = trace_table(text, options)
    notes: list[str] = []
    names, pairs, values, lines = trace_rows(table, declared, notes)
    on_a_channel = values.pop("on_a_channel") > 0
    samples = qualities(pairs[:, 0], pairs[:, 1], values, lambda row: int(lines[row]))
    if samples.ratio is not None:
        heard = _share_of_bursts(samples, on_a_channel & ~np.isnan(samples.ratio))
        if (heard < 1).any():
            samples = replace(samples, ratio=samples.ratio * heard)
            notes.append("a burst with no row counted as not delivered")
    return Draft("a K7 trace", names, samples=samples, notes=notes)


def _share_of_bursts(samples: Samples, bursts: Bools) -> Floats:
    """For each row, the share of its sender's bursts for which its link has a row.

    A listener that hears nothing of a burst writes no row, so the sender's fullest link counts them.
    Rows with no channel are not bursts: they report only the links in use.
    """
    keys = (samples.senders[bursts] << 32) | samples.listeners[bursts]
    links, link_of, rows = np.unique(keys, return_inverse=True, return_counts=True)
    sent = np.zeros(int(samples.senders.max(initial=0)) + 1, dtype=np.int64)
    np.maximum.at(sent, links >> 32, rows)
    share = np.ones(len(bursts))
    share[bursts] = (rows / sent[links >> 32])[link_of]
    return share


def trace_table(text: str, options: Options) -> tuple[Table, int]:
    """The table of a trace, and how many nodes the line above it declares."""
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
    table = find_table(text, options)
    found = roles(table.header.cells) if table.header else {}
    if not found.keys() & _MEASURES or "source" not in found or "target" not in found:
        raise Problem("a K7 trace needs a header with src, dst and pdr. Add it.", table.line or line)
    if not text.endswith("\n") and table.rows:
        ending = table.cells.split(text[text.rfind("\n") + 1 :], 0)
        if len(ending) < len(table.rows[0].cells):
            raise Problem("the last row is truncated. Remove it, or get the whole file.", last_line(text))
    return table, declared


def trace_rows(
    table: Table, declared: int, notes: list[str], others: dict[str, Converter] | None = None
) -> Links:
    """The rows as written, with the values ``ratio``, ``decibels``, ``on_a_channel`` and any ``others``."""
    assert table.header is not None
    header = table.header.cells
    found = roles(header)
    channel = next((at for at, name in enumerate(header) if name.lower().startswith("channel")), len(header))

    def on_a_channel(block: Block) -> Floats:
        cells = block.column(channel)
        return 1.0 - np.fromiter(map(_BLANK.__contains__, cells), np.bool_, len(cells)).astype(np.float64)

    names, pairs, values, lines = read_links(
        table,
        (found["source"], found["target"]),
        {role: found[role] for role in _MEASURES if role in found},
        blank_ends=True,
        others={"on_a_channel": on_a_channel} | (others or {}),
    )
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
    return Links(names, pairs, values, lines)


FORMAT = Format(
    "k7",
    "a K7 connectivity trace",
    read_k7,
    suffixes=(".k7",),
    signature=r"\s*\{[^\n]*\}\s*\n[^{\[\n]*\bsrc\b|\s*datetime.src.dst.channels?.mean_rssi.pdr\b",
    trusted_suffix=True,
    table_options=("separator",),
)
