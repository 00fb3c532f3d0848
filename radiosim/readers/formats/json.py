"""JSON, in any of the layouts that hold a network."""

import itertools
import json
import re
from typing import Any

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, line_at, too_deep
from radiosim.readers.parsing.node_link import read_documents
from radiosim.readers.parsing.records import Record, record
from radiosim.readers.parsing.trees import repeated_key
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import MAX_NESTING

_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[\]{}]')
_SPACE = re.compile(r"\s*")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def read_json(text: str, options: Options) -> RawNetwork:
    """Read one JSON value, or several in a row as in JSON Lines."""
    _check_json_nesting(text)
    closed = itertools.count(1)

    def build(pairs: list[tuple[str, Any]]) -> Record:
        made = record(next(closed), pairs)
        if len(made) < len(pairs):
            seen: set[str] = set()
            for key, value in pairs:
                if key in seen and isinstance(value, dict | list):
                    raise repeated_key(key, _json_line(text, getattr(value, "mark", made.mark)))
                seen.add(key)
        return made

    decoder = json.JSONDecoder(
        object_pairs_hook=build, parse_float=str, parse_int=str, parse_constant=str, strict=False
    )
    documents, offset = [], 0
    try:
        while (space := _SPACE.match(text, offset)) and space.end() < len(text):
            document, offset = decoder.raw_decode(text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        unclosed = (
            error.pos > offset
            and text[offset:].lstrip()[:1] in "[{"
            and not re.search(r"[\]}]", text[error.pos :])
        )
        if unclosed or error.msg.startswith("Unterminated"):
            raise Problem("the JSON is truncated. Get the whole file.", last_line(text)) from None
        raise Problem(
            f"the JSON is malformed at column {error.colno} ({error.msg}). Correct it.", error.lineno
        ) from None
    return read_documents(documents, lambda mark: _json_line(text, mark), "JSON", options)


def _json_line(text: str, mark: int) -> int:
    """Where the object starts that was the mark-th to end. Only messages need this."""
    opened = []
    for token in _JSON_TOKEN.finditer(text):
        if token[0] == "{":
            opened.append(token.start())
        elif token[0] == "}":
            start, mark = opened.pop(), mark - 1
            if not mark:
                return line_at(text, start)
    return 0


def _check_json_nesting(text: str) -> None:
    bare = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    codes = np.frombuffer(bare.replace(b'""', b""), np.uint8)
    quotes = codes == ord('"')
    brackets = codes[~np.logical_xor.accumulate(quotes) & ~quotes]
    # In ASCII, this bit tells [ and { from ] and }.
    steps = (brackets & 2).astype(np.int8) - 1
    if (
        steps[: 2 * MAX_NESTING].sum() > MAX_NESTING
        or steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING
    ):
        depth = 0
        for token in _JSON_TOKEN.finditer(text):
            depth += (token[0] in "[{") - (token[0] in "]}")
            if depth > MAX_NESTING:
                raise too_deep(line_at(text, token.start()))
