"""A candidate pair of columns for the ends of links, and the search for a better pair."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_count, is_decimal, is_number
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.link_rows import read_links
from radiosim.readers.parsing.tables.rows import SEPARATORS, Splitter, lines_from, usual_width
from radiosim.topology.graph import Topology

_MOST_COLUMNS_COMPARED = 8
_DATE_OR_TIME = re.compile(
    r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
)
_UNIX_TIME = re.compile(r"(?:9\d{8}|1\d{9})(?:\d{3})?")
_CODE = re.compile(r"[{};]|=[^=]|[^:]:$")
NO_NAMES = ("punctuation", "decimals", "times", "keys or code")


@dataclass
class Candidate:
    """The links that two columns would give, over the whole file."""

    table: Table
    ends: tuple[int, int]
    names: Sequence[str]
    first: Ints
    second: Ints

    @cached_property
    def uses(self) -> tuple[Ints, Ints]:
        """How often each name stands in each column."""
        return np.bincount(self.first, minlength=len(self.names)), np.bincount(
            self.second, minlength=len(self.names)
        )

    @cached_property
    def distinct(self) -> list[int]:
        """The number of different names in each column."""
        return [int(np.count_nonzero(uses)) for uses in self.uses]

    @cached_property
    def shared(self) -> int:
        """The number of names that are in both columns."""
        return int(np.count_nonzero((self.uses[0] > 0) & (self.uses[1] > 0)))

    @property
    def overlap(self) -> float:
        """The share of all names that are in both columns."""
        return self.shared / max(1, sum(self.distinct) - self.shared)

    @property
    def related(self) -> bool:
        """Whether the columns share at least a tenth of the names of the smaller one."""
        return 10 * self.shared >= max(1, min(self.distinct))

    @cached_property
    def loops(self) -> int:
        """The number of rows that have the same name twice."""
        return int(np.count_nonzero(self.first == self.second))

    @property
    def avoids_loops(self) -> bool:
        """Whether no row has the same name twice, though independent columns would give four or more."""
        return not self.loops and float(self.uses[0] @ self.uses[1]) >= 4 * len(self.first)

    @cached_property
    def samples(self) -> list[list[str]]:
        """Each column's cells in the first rows."""
        return [self.table.sample(end) for end in self.ends]

    @cached_property
    def kinds(self) -> list[str]:
        """What each column holds; see ``kind_of``."""
        return [kind_of_column(sample) for sample in self.samples]

    @cached_property
    def graph(self) -> Topology:
        """The network that these links form."""
        return Topology.from_edges(self.names, self.first, self.second)

    @property
    def is_connected(self) -> bool:
        """Whether the links form one component."""
        return len(self.graph.component_sizes()) == 1

    @cached_property
    def alternative(self) -> "Candidate | None":
        """Another pair of columns that shares far more names."""
        return _better_columns(self)

    def __str__(self) -> str:
        return f"columns {self.ends[0] + 1} and {self.ends[1] + 1}"


def kind_of(cell: str) -> str:
    """Classify a cell, in words that fit into a message."""
    if is_number(cell):
        return "decimals" if is_decimal(cell) else "whole numbers"
    if _DATE_OR_TIME.fullmatch(cell):
        return "times"
    if cell.isascii() and not any(map(str.isalnum, cell)):
        return "punctuation"
    if cell.startswith("(") and cell.endswith(")"):
        return "brackets"
    return "keys or code" if _CODE.search(cell) or cell.count("(") != cell.count(")") else "words"


def kind_of_column(cells: Sequence[str]) -> str:
    """The commonest kind among a column's first cells."""
    kinds = Counter(map(kind_of, cells[:50]))
    if all(map(_UNIX_TIME.fullmatch, cells)):
        return "times"
    return "decimals" if kinds["decimals"] > len(cells[:50]) / 4 else kinds.most_common(1)[0][0]


def is_dense_range(cells: Sequence[str]) -> bool:
    """Whether these are numbers with few gaps, as the numbers of nodes are."""
    ids = {int(cell) for cell in cells if is_count(cell)}
    return len(ids) == len(set(cells)) and 2 * len(ids) > max(ids) - min(ids)


def name_overlap(first: Sequence[str], second: Sequence[str]) -> float:
    """The share of their names that two samples have in common; 0 if over a tenth of the rows are loops."""
    if 10 * sum(map(str.__eq__, first, second)) > len(first):
        return 0
    return len({*first} & {*second}) / len({*first, *second})


def _better_columns(candidate: Candidate) -> Candidate | None:
    table, filled = candidate.table, candidate.table.filled_columns()[:_MOST_COLUMNS_COMPARED]
    is_sound = (
        candidate.overlap > 0.25
        and not candidate.loops
        and candidate.distinct[0] < 1.4 * candidate.distinct[1]
    )
    if len(filled) < 3 or is_sound:
        return None
    samples = {at: table.sample(at) for at in filled}
    kinds = {at: kind_of_column(samples[at]) for at in filled}
    pairs = [
        (a, b)
        for a, b in itertools.combinations(filled, 2)
        if (a, b) != candidate.ends
        and kinds[a] == kinds[b] not in NO_NAMES
        and (
            b - a == 1
            or table.above
            or any(kinds[at] != "whole numbers" for at in filled if a <= at <= b)
            or (b - a == 2 and candidate.overlap < 0.1 and _could_be_times(table.sample(a + 1)))
        )
    ]
    for pair in sorted(pairs, key=lambda pair: -len({*samples[pair[0]]} & {*samples[pair[1]]}))[:2]:
        a, b = samples[pair[0]], samples[pair[1]]
        # The first rows of a long list in no order share nothing yet.
        scattered = not table.complete and candidate.overlap < 0.25 and 2 * min(len({*a}), len({*b})) > len(a)
        if name_overlap(a, b) < 0.1 and not scattered:
            continue
        names, ends, _, _ = read_links(table, pair, {}, any_width=True, blank_ends=True)
        alternative = Candidate(table, pair, names, ends[:, 0], ends[:, 1])
        if _beats(alternative, candidate):
            return alternative
    return None


def _beats(alternative: Candidate, own: Candidate) -> bool:
    """Whether another pair of columns is clearly more likely to hold the links."""
    numbered = alternative.kinds[0] == "whole numbers"
    if alternative.overlap < 0.2 or alternative.loops * (50 if numbered else 10) > len(alternative.first):
        return False
    if numbered and alternative.avoids_loops and (own.loops or own.overlap < alternative.overlap / 2):
        return True
    # A column of times or row numbers has more values than there are nodes, or makes self-loops.
    outruns = own.loops > 1 or own.distinct[0] >= 1.4 * len(alternative.names)
    is_graph = not alternative.loops and alternative.overlap >= 0.4 and len(alternative.first) >= 8
    if (
        numbered
        and outruns
        and is_graph
        and _rises(own.samples[0], strictly=False)
        and alternative.is_connected
    ):
        return True
    if own.shared and (alternative.shared < 5 or alternative.overlap < 4 * own.overlap):
        return False
    # Weights and times can take the values of the nodes' numbers. A simple connected graph outweighs that.
    if own.graph.edges < len(own.first) or (max(own.distinct) == len(own.first) and not own.is_connected):
        return True
    if numbered and _rises(alternative.samples[1]) and not _rises(alternative.samples[0], strictly=False):
        return False
    if min(own.distinct) == 1 and not alternative.is_connected:
        return False
    return not (own.kinds == alternative.kinds and all(map(is_dense_range, own.samples)) and own.is_connected)


def _could_be_times(cells: list[str]) -> bool:
    return _rises(cells, strictly=False) and 2 * len(set(cells)) > len(cells)


def _rises(cells: list[str], *, strictly: bool = True) -> bool:
    steps = np.diff([int(cell) if is_count(cell) and len(cell) < 18 else 0 for cell in cells])
    return bool((steps >= int(strictly)).all())


def better_separator(table: Table) -> str | None:
    """Another separator, under which the first two columns share names."""
    text, start = table.splitter.text, table.rows[0]
    for gap in (*SEPARATORS, *(":-" if len(start.cells) == 1 else "")):
        if gap != table.splitter.separator and gap in next(lines_from(text, start.offset))[2]:
            try:
                rows = Splitter(text, gap).head(start.offset, start.line)[0]
            except Problem:
                continue
            is_regular = rows and min(len(row.cells) for row in rows) == usual_width(rows) in range(
                2, 4 if gap in ":-" else 100
            )
            if (
                is_regular
                and name_overlap([row.cells[0] for row in rows], [row.cells[1] for row in rows]) >= 0.1
            ):
                return gap
    return None
