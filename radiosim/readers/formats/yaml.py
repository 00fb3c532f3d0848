"""YAML, in any of the layouts that hold a network."""

import re
from typing import Any

import yaml

from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, too_deep
from radiosim.readers.parsing.node_link import read_documents
from radiosim.readers.parsing.records import Record, record
from radiosim.readers.parsing.trees import repeated_key
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import MAX_ALIASED_VALUES, MAX_EDGES, MAX_NESTING

_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(?:map|seq|str|int|float|bool|null|timestamp|python/tuple)")
_MOST_MERGED_FIELDS = 1000
_CHARACTERS_PER_VALUE = 64


def read_yaml(text: str, options: Options) -> RawNetwork:
    """Read YAML from the parser's events, so that no constructor runs and no alias is expanded."""
    builder = _Builder()
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            builder.add(event, event.start_mark.line + 1 if event.start_mark else 0)
    except yaml.YAMLError as error:
        mark, fault = getattr(error, "problem_mark", None), getattr(error, "problem", "a forbidden character")
        if mark and "nesting depth" in str(fault):
            raise too_deep(mark.line + 1) from None
        line = mark and min(mark.line + 1, last_line(text))
        raise Problem(f"the YAML is malformed ({fault}). Correct it.", line) from None
    if builder.values > (limit := min(MAX_EDGES, MAX_ALIASED_VALUES + 10 * len(text))) and builder.alias_line:
        raise Problem(
            f"its aliases expand to {builder.values:,} values or more; the limit is {limit:,} for a file of "
            "this size. Write the network out in full.",
            builder.alias_line,
        )
    return read_documents(builder.documents, int, "YAML", options)


class _Builder:
    """Builds plain lists, records and strings from parser events."""

    def __init__(self) -> None:
        self.documents: list[Any] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        # The number of values so far if every alias were written out, and the line of the last alias.
        self.values = self.alias_line = 0
        # For each open collection: its anchor, its line, the number of values before it, and its items.
        self.stack: list[tuple[str | None, int, int, list[tuple[Any, int]]]] = []

    def add(self, event: yaml.Event, line: int) -> None:
        anchor, before = getattr(event, "anchor", None), self.values
        if (tag := getattr(event, "tag", None)) and not _PLAIN_TAGS.fullmatch(tag):
            raise Problem(f"the YAML tag {tag[:80]!r} asks for an object. Write plain values.", line)
        if isinstance(event, yaml.CollectionStartEvent):
            self.stack.append((anchor, line, before, []))
            if len(self.stack) > MAX_NESTING:
                raise too_deep(line)
        elif isinstance(event, yaml.ScalarEvent):
            self._store(
                event.value, before + 1 + len(event.value) // _CHARACTERS_PER_VALUE, before, anchor, line
            )
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in self.anchors:
                raise Problem(f"the alias *{anchor} has no complete anchor before it. Add one.", line)
            (value, size), self.alias_line = self.anchors[anchor], line
            self._store(value, min(before + size, 10**18), before, None, line)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, line, before, items = self.stack.pop()
            value = (
                _mapping(items, line) if isinstance(event, yaml.MappingEndEvent) else [v for v, _ in items]
            )
            self._store(value, self.values + 1, before, anchor, line)

    def _store(self, value: Any, total: int, before: int, anchor: str | None, line: int) -> None:
        self.values = total
        if anchor:
            self.anchors[anchor] = value, total - before
        if self.stack:
            self.stack[-1][3].append((value, line))
        elif value != "":
            self.documents.append(value)


def _mapping(items: list[tuple[Any, int]], line: int) -> Record:
    made, inherited = record(line), record(line)
    for (key, key_line), (value, _) in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise Problem("a key is a list or a mapping. Write it as plain text.", key_line)
        if key == "<<":
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict) or len(parent) + len(inherited) > _MOST_MERGED_FIELDS:
                    raise Problem(f"<< merges only mappings, up to {_MOST_MERGED_FIELDS:,} fields.", key_line)
                inherited = record(line, (parent | inherited).items())
        elif key in made:
            raise repeated_key(key, key_line)
        else:
            made[key] = value
            if isinstance(value, Record) and value.mark > key_line:
                value.mark = key_line
    return record(line, (inherited | made).items()) if inherited else made
