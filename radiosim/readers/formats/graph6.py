"""graph6 and its relatives sparse6 and digraph6: one graph per line, six bits per character."""

import re
from collections.abc import Iterator

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import line_at
from radiosim.readers.parsing.numbers import check_declared_size
from radiosim.readers.parsing.tables.rows import lines_from
from radiosim.readers.raw import Options, RawNetwork, numbered

_GRAPH = re.compile(
    r"\s*(?:>>(?:graph6|sparse6|digraph6)<<\s*)?([:&]?)(~~[?-~]{6}|~[?-~]{3}|[?-}])([?-~]*)(?!\S)"
)
_KINDS = {"": "graph6", ":": "sparse6", "&": "digraph6"}


def resembles(text: str) -> bool:
    """Whether the text starts with a line of graph6 of the right length."""
    match = _GRAPH.match(text)
    if not match or text[match.end() : match.end() + 1] not in ("", "\n"):
        return False
    if match[0].lstrip().startswith(">>"):
        return True
    fits = match[1] == ":" or len(match[3]) == _characters(match[1], _order(match[2]))
    # A one-word title can fit by chance.
    return fits and re.search(r"[^?-~:;&\n]", text[match.end() : match.end() + 1000]) is None


def read_graph6(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a graph6, sparse6 or digraph6 file."""
    match = _GRAPH.match(text)
    raw = _graph(match, line_at(text, match.end()) if match else 1)
    if match and (others := len(text[match.end() :].split())):
        raw.notes.append(f"the first of {others + 1:,} graphs taken")
        raw.warning = (
            f"only the first of its {others + 1:,} graphs is used. "
            "To run a protocol on all of them, use `radiosim check-protocol`."
        )
    return raw


def read_all(text: str) -> Iterator[RawNetwork]:
    """Read each graph of a file."""
    for line, _, content in lines_from(text):
        if not re.fullmatch(r">>\w+<<", content.strip()):
            yield _graph(_GRAPH.fullmatch(content.rstrip()), line)


def _graph(match: re.Match[str] | None, line: int) -> RawNetwork:
    if not match:
        raise Problem("this is not graph6, which has only the characters from ? to ~. Check --format.", line)
    mark, order, body = match.groups()
    n = _order(order)
    check_declared_size(n, 0, line)
    if mark == ":":
        check_declared_size(n, 6 * len(body) // (max(1, (n - 1).bit_length()) + 1), line)
        links = _sparse_links(n, _bits(body))
    elif len(body) != _characters(mark, n):
        raise Problem(
            f"{n:,} nodes take {_characters(mark, n):,} characters, but the line has {len(body):,}. "
            + (
                "Get the whole file if this one is truncated."
                if len(body) < _characters(mark, n)
                else "Correct it."
            ),
            line,
        )
    else:
        check_declared_size(n, int(np.bitwise_count(np.frombuffer(body.encode(), np.uint8) - 63).sum()), line)
        ones = np.flatnonzero(_bits(body)[: n * n if mark else n * (n - 1) // 2])
        if mark:
            links = np.divmod(ones, max(n, 1))
        else:
            pairs_before = np.arange(n) * np.arange(-1, n - 1) // 2
            later = np.searchsorted(pairs_before, ones, side="right") - 1
            links = ones - pairs_before[later], later
    return RawNetwork(_KINDS[mark], numbered(n), links, mark == "&")


def _order(text: str) -> int:
    digits = text[2:] if len(text) == 8 else text[1:] if len(text) == 4 else text
    return sum((ord(digit) - 63) << (6 * place) for place, digit in enumerate(reversed(digits)))


def _characters(mark: str, n: int) -> int:
    return ((n * n if mark == "&" else n * (n - 1) // 2) + 5) // 6


def _bits(body: str) -> np.ndarray:
    codes = ((np.frombuffer(body.encode(), np.uint8) - 63) << 2).astype(np.uint8)
    return np.unpackbits(codes[:, None], axis=1, count=6).ravel()


def _sparse_links(n: int, bits: np.ndarray) -> tuple[Ints, Ints]:
    """Each step is a bit that advances the current node, then a node to jump to or to join to it."""
    width = max(1, (n - 1).bit_length()) + 1
    steps = bits[: len(bits) // width * width].reshape(-1, width)
    advanced = steps[:, 0].cumsum(dtype=np.int64)
    named = np.zeros(len(steps), dtype=np.int64)
    for bit in steps.T[1:]:
        named = (named << 1) | bit
    jumped = np.maximum.accumulate(np.concatenate(([0], named - advanced)))[:-1]
    current = advanced + jumped
    joins = (named <= current) & (current < n)
    return named[joins], current[joins]
