"""K7 connectivity traces: a line of JSON, then a row for each burst that a listener heard.

Channels follow the 6TiSCH simulator: a row with a blank channel sets all of them, and one that the header
declares but no row sets delivers nothing. A burst is a sender's rows on one channel within 30 s, until a
listener repeats. Rows with a blank end sum up a node's neighbours, and are skipped. In time, a link is up
while its mean over the channels is above 0 and reaches --min-quality. A negative --min-quality follows the
RSSI in time, but the gains that channel models read stay the means of the whole trace.
"""

import itertools
import json
import re
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, starts_of_runs
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line
from radiosim.readers.parsing.numbers import check_declared_size, is_count
from radiosim.readers.parsing.qualities import qualities
from radiosim.readers.parsing.tables.layout import Table, find_table
from radiosim.readers.parsing.tables.link_rows import Converter, LinkRows, read_links
from radiosim.readers.parsing.tables.rows import lines_from
from radiosim.readers.parsing.tables.time_column import TimeColumn
from radiosim.readers.parsing.vocabulary import roles
from radiosim.readers.raw import Options, RawNetwork, Samples, numbered
from radiosim.readers.trace import Measurements
from radiosim.topology.limits import check_size
from radiosim.topology.measured import LinkValues

_MEASURES = ("ratio", "decibels")
_BLANK = frozenset({"", "[]", "None", "null", "NA", "NaN", "nan"})
_CHANNEL_LIST = re.compile(r"\[ *\d[\d, ]*\]")
_NO_CHANNEL = -1
_BURST_SECONDS = 30


class _Channels:
    """Numbers the radio channels. A row's cell may name one, several, or none, which stands for all."""

    def __init__(self, declared: list[str]) -> None:
        self.numbers = {name: at for at, name in enumerate(dict.fromkeys(declared))}
        self.are_declared = bool(declared)
        self._cells = dict.fromkeys(_BLANK, _NO_CHANNEL)
        self._members: list[list[int]] = []

    def of_cells(self, cells: list[str]) -> Floats:
        """A number for each distinct cell, which ``expanded`` turns into channels."""
        for cell in dict.fromkeys(cells):
            if cell not in self._cells:
                names = [str(int(word)) for word in re.findall(r"(?<![.\d])\d{1,18}", cell)] or [cell]
                self._cells[cell] = len(self._members)
                self._members.append(
                    [self.numbers.setdefault(name, len(self.numbers)) for name in dict.fromkeys(names)]
                )
        return np.fromiter(map(self._cells.__getitem__, cells), np.float64, len(cells))

    def expanded(self, cells: Ints) -> tuple[Ints, Ints]:
        """Each row once for each channel that it lists: the row's index, and the channel."""
        members = [*self._members, [_NO_CHANNEL]]
        sizes = np.array([len(each) for each in members])
        channels = np.concatenate(members)[concatenated_ranges((sizes.cumsum() - sizes)[cells], sizes[cells])]
        return np.arange(len(cells)).repeat(sizes[cells]), channels


def read_k7(text: str, options: Options) -> RawNetwork:
    """Read a K7 trace: mean qualities and, with --round-seconds, their changes."""
    table, declared, channels = _trace_table(text, options)
    notes: list[str] = []
    found = roles(table.headings)
    if options.round_seconds and "time" not in found:
        raise Problem(
            "--round-seconds needs a column named datetime. Add it.", table.header and table.header.line
        )
    time_column = TimeColumn(table, found["time"]) if options.round_seconds and table.rows else None
    names, pairs, values, lines = _trace_rows(table, declared, notes, channels, time_column)
    cells, times = values.pop("channel").astype(np.int64), values.pop("time", np.zeros(len(pairs)))
    samples = qualities(pairs[:, 0], pairs[:, 1], values, lambda row: int(lines[row]))
    epoch = float(times.min()) if time_column and time_column.has_dates and len(times) else None
    at, channel = channels.expanded(cells)
    rows = Measurements(pairs, cells, (times - (epoch or 0)).round(6), samples.ratio, samples.decibels, epoch)
    rows = replace(_taken(rows, at), channels=channel)
    trace = _on_every_channel(_with_silent_bursts(rows), channels) if time_column and len(times) else None
    if samples.ratio is not None:
        heard = _share_of_bursts(samples, (cells != _NO_CHANNEL) & ~np.isnan(samples.ratio))
        if (heard < 1).any():
            samples = replace(samples, ratio=samples.ratio * heard)
            notes.append("a burst with no row counted as not delivered")
        if channels.are_declared:
            _weigh_channels_alike(samples, rows, len(channels.numbers), notes)
    return RawNetwork("a K7 trace", names, samples=samples, notes=notes, trace=trace, has_times=True)


def _taken(rows: Measurements, at: Ints) -> Measurements:
    ratio, decibels = (None if values is None else values[at] for values in (rows.ratio, rows.decibels))
    return Measurements(rows.pairs[at], rows.channels[at], rows.times[at], ratio, decibels, rows.epoch)


def _weigh_channels_alike(samples: Samples, rows: Measurements, channels: int, notes: list[str]) -> None:
    """Make each link deliver the mean over all channels, where a channel with no row delivers nothing."""
    assert samples.ratio is not None
    assert rows.ratio is not None
    known = np.flatnonzero(~np.isnan(rows.ratio))
    links, link = np.unique((rows.pairs[known, 0] << 32) | rows.pairs[known, 1], return_inverse=True)
    check_size("the trace", 0, len(links) * channels)
    # The last column is for the rows with no channel, each of which counts on every channel.
    cell, shape = link * (channels + 1) + rows.channels[known] % (channels + 1), (len(links), channels + 1)
    totals, counts = (
        np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape)
        for weights in (rows.ratio[known], None)
    )
    sender = starts_of_runs(links >> 32).cumsum() - 1
    sent = np.zeros((len(links), channels))
    np.maximum.at(sent, sender, counts[:, :-1])
    bursts = sent[sender] * counts[:, :-1].any(axis=1, keepdims=True) + counts[:, -1:]
    means = ((totals[:, :-1] + totals[:, -1:]) / np.maximum(bursts, 1)).mean(axis=1)
    measured = ~np.isnan(samples.ratio)
    ends = samples.senders[measured], samples.listeners[measured]
    pooled = LinkValues.averaged(*ends, samples.ratio[measured]).values
    # Where all channels were measured alike, the pooled mean is the same, up to rounding, and it stays.
    differs = ~np.isclose(means, pooled, rtol=0, atol=1e-12)
    if differs.any():
        corrected = LinkValues(links[differs], means[differs]).lookup(
            samples.senders, samples.listeners, np.nan
        )
        samples.ratio = np.where(measured & ~np.isnan(corrected), corrected, samples.ratio)
        notes.append(f"delivery averaged over all {channels} channels")


def _on_every_channel(rows: Measurements, channels: _Channels) -> Measurements:
    """Copy each row with no channel to all channels. A declared channel with no row is silent."""
    n, is_blank = len(channels.numbers), rows.channels == _NO_CHANNEL
    if is_blank.all():
        return rows
    if is_blank.any():
        copies = np.where(is_blank, n, 1)
        check_size("the trace", 0, int(copies.sum()))
        channel = concatenated_ranges(np.where(is_blank, 0, rows.channels), copies)
        rows = replace(_taken(rows, np.arange(len(copies)).repeat(copies)), channels=channel)
    if not channels.are_declared:
        return rows
    _, first, link = np.unique(
        (rows.pairs[:, 0] << 32) | rows.pairs[:, 1], return_index=True, return_inverse=True
    )
    check_size("the trace", 0, len(first) * n)
    lacking, channel = np.divmod(
        np.flatnonzero(np.bincount(link * n + rows.channels, minlength=len(first) * n) == 0), n
    )
    return _with_silent_rows(
        rows, np.arange(len(link)), first[lacking], rows.pairs[first[lacking], 1], channel
    )


def _with_silent_rows(
    rows: Measurements, kept: Ints, like: Ints, listeners: Ints, channels: Ints
) -> Measurements:
    """The ``kept`` rows, then copies of the rows ``like`` in which these listeners hear nothing."""
    rows, added = _taken(rows, np.append(kept, like)), slice(len(kept), None)
    rows.pairs[added, 1], rows.channels[added] = listeners, channels
    for values, nothing in ((rows.ratio, 0), (rows.decibels, np.nan)):
        if values is not None:
            values[added] = nothing
    return rows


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
    return _with_silent_rows(rows, kept, like, missed_by, rows.channels[like])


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


def _trace_table(text: str, options: Options) -> tuple[Table, int, _Channels]:
    """The table of a trace, and the number of nodes and the channels that the line above it declares."""
    line, offset, content = next(lines_from(text))
    declared, channels = 0, None
    if content.lstrip().startswith("{"):
        try:
            header = json.loads(content)
        except (ValueError, RecursionError):
            raise Problem("a K7 trace starts with one line of JSON. Correct this one.", line) from None
        stated, channels = str(header.get("node_count")), header.get("channels")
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
    return table, declared, _Channels(list(map(str, channels)) if isinstance(channels, list) else [])


def _as_one_word(channels: re.Match[str]) -> str:
    return "channels" + channels[0][1:-1].replace(" ", "").replace(",", "_")


def _trace_rows(
    table: Table, declared: int, notes: list[str], channels: _Channels, time_column: Converter | None
) -> LinkRows:
    """The rows as written, with ``ratio``, ``decibels``, ``channel`` and, given its column, ``time``."""
    assert table.header is not None
    header = table.header.cells
    found = roles(header)
    channel = next((at for at, name in enumerate(header) if name.lower().startswith("channel")), len(header))

    names, pairs, values, lines = read_links(
        table,
        (found["source"], found["target"]),
        {role: found[role] for role in _MEASURES if role in found},
        blank_ends=True,
        others={"channel": lambda block: channels.of_cells(block.column(channel))}
        | ({"time": time_column} if time_column else {}),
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
