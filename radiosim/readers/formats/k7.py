"""K7 connectivity traces: a line of JSON, then a row for each burst that a listener heard."""

import itertools
import json
import re
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line
from radiosim.readers.parsing.numbers import check_declared_size, is_count, is_number
from radiosim.readers.parsing.qualities import qualities
from radiosim.readers.parsing.records import to_number
from radiosim.readers.parsing.tables.layout import Table, find_table
from radiosim.readers.parsing.tables.link_rows import Converter, LinkRows, read_links
from radiosim.readers.parsing.tables.rows import Block, lines_from
from radiosim.readers.parsing.times import unix_time
from radiosim.readers.parsing.vocabulary import roles
from radiosim.readers.raw import Options, RawNetwork, Samples, numbered
from radiosim.readers.trace import Measurements
from radiosim.topology.limits import MAX_COORDINATE

_MEASURES = ("ratio", "decibels")
_BLANK = frozenset({"", "[]", "None", "null", "NA", "NaN", "nan"})
_CHANNEL_LIST = re.compile(r"\[ *\d[\d, ]*\]")
_NO_CHANNEL = -1
_BURST_SECONDS = 30


def read_k7(text: str, options: Options) -> RawNetwork:
    """Read a K7 trace: mean qualities and, with --round-seconds, their changes."""
    table, declared = _trace_table(text, options)
    notes: list[str] = []
    time_column = _TimeColumn(table) if options.round_seconds else None
    names, pairs, values, lines = _trace_rows(table, declared, notes, time_column)
    channels, times = values.pop("channel").astype(np.int64), values.pop("time", None)
    samples = qualities(pairs[:, 0], pairs[:, 1], values, lambda row: int(lines[row]))
    trace = None
    if time_column and times is not None and len(times):
        epoch = float(times.min()) if time_column.has_dates else None
        rows = Measurements(
            pairs, channels, (times - (epoch or 0)).round(6), samples.ratio, samples.decibels, epoch
        )
        trace = _with_silent_bursts(rows)
    if samples.ratio is not None:
        heard = _share_of_bursts(samples, (channels != _NO_CHANNEL) & ~np.isnan(samples.ratio))
        if (heard < 1).any():
            samples = replace(samples, ratio=samples.ratio * heard)
            notes.append("a burst with no row counted as not delivered")
    return RawNetwork("a K7 trace", names, samples=samples, notes=notes, trace=trace, has_times=True)


class _TimeColumn:
    """Reads the column of times, which holds either dates or seconds."""

    def __init__(self, table: Table) -> None:
        assert table.header is not None
        found = roles(table.header.cells)
        if "time" not in found:
            raise Problem("--round-seconds needs a column named datetime. Add it.", table.header.line)
        self._place = found["time"]
        self.has_dates = not any(map(is_number, table.sample(self._place)[:1]))

    def __call__(self, block: Block) -> Floats:
        cells = block.column(self._place)
        seconds = {cell: unix_time(cell) if self.has_dates else to_number(cell) for cell in set(cells)}
        times = np.array([seconds[cell] for cell in cells])
        for row in np.flatnonzero(~(np.abs(times) <= MAX_COORDINATE))[:1]:
            form = "2018-01-11T16:32:22, with the year first" if self.has_dates else "12.5, in seconds"
            raise Problem(f"the time is {cells[row][:40]!r}. Write it as in {form}.", block.lines[row])
        return times


def _with_silent_bursts(rows: Measurements) -> Measurements:
    """Give each burst a row for every listener that its sender ever reached. The new ones deliver nothing."""
    measured = rows.ratio if rows.ratio is not None else rows.decibels
    assert measured is not None
    senders, listeners = rows.pairs.T
    kept = np.flatnonzero(~np.isnan(measured) & (senders != listeners))
    sent = kept[rows.channels[kept] != _NO_CHANNEL]
    sent = sent[np.lexsort((rows.times[sent], rows.channels[sent], senders[sent]))]
    listeners_of: dict[int, set[int]] = {}
    for sender, listener in rows.pairs[sent].tolist():
        listeners_of.setdefault(sender, set()).add(listener)
    silent = [
        (row, listener)
        for row, heard in _bursts(rows, sent)
        for listener in sorted(listeners_of[senders[row]] - heard)
    ]
    like, missed_by = np.array(silent, dtype=np.int64).reshape(-1, 2).T
    both = np.append(kept, like)
    ratio, decibels = (
        None if values is None else np.append(values[kept], np.full(len(like), nothing))
        for values, nothing in ((rows.ratio, 0), (rows.decibels, np.nan))
    )
    pairs = np.column_stack((senders[both], np.append(listeners[kept], missed_by)))
    return Measurements(pairs, rows.channels[both], rows.times[both], ratio, decibels, rows.epoch)


def _bursts(rows: Measurements, order: Ints) -> list[tuple[int, set[int]]]:
    """Each burst's first row, and its listeners. One that missed the first packets has a later time."""
    columns = rows.pairs[order, 0], rows.channels[order], rows.times[order], rows.pairs[order, 1], order
    bursts: list[tuple[int, set[int]]] = []
    radio, began = None, 0.0
    for (sender, channel, time), group in itertools.groupby(
        zip(*(column.tolist() for column in columns), strict=True), lambda row: row[:3]
    ):
        row_of = {listener: row for *_, listener, row in group}
        if (
            radio != (sender, channel)
            or time - began > _BURST_SECONDS
            or not bursts[-1][1].isdisjoint(row_of)
        ):
            radio, began = (sender, channel), time
            bursts.append((min(row_of.values()), set()))
        bursts[-1][1].update(row_of)
    return bursts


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


def _trace_table(text: str, options: Options) -> tuple[Table, int]:
    """The table of a trace, and how many nodes the line above it declares."""
    line, offset, content = next(lines_from(text))
    declared = 0
    if content.lstrip().startswith("{"):
        try:
            stated = str(json.loads(content).get("node_count"))
        except (ValueError, RecursionError):
            raise Problem("a K7 trace starts with one line of JSON. Correct this one.", line) from None
        declared = int(stated) if is_count(stated) else 0
        check_declared_size(declared, 0, line)
        text = "\n" * (line - 1) + _CHANNEL_LIST.sub(_as_one_word, text[offset + len(content) :])
    table = find_table(text, options)
    found = roles(table.header.cells) if table.header else {}
    if not found.keys() & _MEASURES or "source" not in found or "target" not in found:
        raise Problem("a K7 trace needs a header with src, dst and pdr. Add it.", table.line or line)
    if not text.endswith("\n") and table.rows:
        ending = table.splitter.split(text[text.rfind("\n") + 1 :], 0)
        if len(ending) < len(table.rows[0].cells):
            raise Problem("the last row is truncated. Remove it, or get the whole file.", last_line(text))
    return table, declared


def _as_one_word(channels: re.Match[str]) -> str:
    return "channels" + channels[0][1:-1].replace(" ", "").replace(",", "_")


def _trace_rows(table: Table, declared: int, notes: list[str], time_column: Converter | None) -> LinkRows:
    """The rows as written, with ``ratio``, ``decibels``, ``channel`` and, given a clock, ``time``."""
    assert table.header is not None
    header = table.header.cells
    found = roles(header)
    channel = next((at for at, name in enumerate(header) if name.lower().startswith("channel")), len(header))

    numbers = dict.fromkeys(_BLANK, _NO_CHANNEL)

    def channel_numbers(block: Block) -> Floats:
        cells = block.column(channel)
        for cell in dict.fromkeys(cells):
            numbers.setdefault(cell, len(numbers))
        return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))

    names, pairs, values, lines = read_links(
        table,
        (found["source"], found["target"]),
        {role: found[role] for role in _MEASURES if role in found},
        blank_ends=True,
        others={"channel": channel_numbers} | ({"time": time_column} if time_column else {}),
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
    return LinkRows(names, pairs, values, lines)
