"""YAML, in any of the layouts that hold a network."""

import re
from typing import Any

from radiosim.errors import Problem
from radiosim.readers.formats.format import COMMENTS, Format
from radiosim.readers.parsing.decoding import last_line, too_deep
from radiosim.readers.parsing.node_link import read_trees
from radiosim.readers.parsing.records import Record, record
from radiosim.readers.parsing.trees import Trees, repeated_key
from radiosim.topology.limits import MAX_ALIASED_VALUES, MAX_EDGES, MAX_NESTING

_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(?:map|seq|str|int|float|bool|null|timestamp|python/tuple)")
_MOST_MERGED_FIELDS = 1000
_CHARACTERS_PER_VALUE = 64


def parse_yaml(text: str) -> Trees:
    """Build from the parser's events: no constructor runs, and an alias is shared, not expanded."""
    import yaml

    documents: list[Any] = []
    anchors: dict[str, tuple[Any, int]] = {}
    # How many values have been read, were aliases written out, and where the last alias is.
    values = alias_line = 0
    # Each open collection, with its anchor, its line, the values before it and its items so far.
    stack: list[tuple[str | None, int, int, list[tuple[Any, int]]]] = []
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            line = event.start_mark.line + 1 if event.start_mark else 0
            anchor, before = getattr(event, "anchor", None), values
            if (tag := getattr(event, "tag", None)) and not _PLAIN_TAGS.fullmatch(tag):
                raise Problem(f"the YAML tag {tag[:80]!r} asks for an object. Write plain values.", line)
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append((anchor, line, values, []))
                if len(stack) > MAX_NESTING:
                    raise too_deep(line)
                continue
            if isinstance(event, yaml.ScalarEvent):
                value: Any = event.value
                values += 1 + len(value) // _CHARACTERS_PER_VALUE
            elif isinstance(event, yaml.AliasEvent):
                if anchor not in anchors:
                    raise Problem(f"the alias *{anchor} has no complete anchor before it. Add one.", line)
                value, size = anchors[anchor]
                values, alias_line = min(values + size, 10**18), line
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, line, before, items = stack.pop()
                values += 1
                is_mapping = isinstance(event, yaml.MappingEndEvent)
                value = _mapping(items, line) if is_mapping else [item for item, _ in items]
            else:
                continue
            if anchor:
                anchors[anchor] = value, values - before
            if stack:
                stack[-1][3].append((value, line))
            elif value != "":
                documents.append(value)
    except yaml.YAMLError as error:
        mark, fault = getattr(error, "problem_mark", None), getattr(error, "problem", "a forbidden character")
        if mark and "nesting depth" in str(fault):
            raise too_deep(mark.line + 1) from None
        raise Problem(
            f"the YAML is malformed ({fault}). Correct it.",
            mark and min(mark.line + 1, last_line(text)),
        ) from None
    if values > (limit := min(MAX_EDGES, MAX_ALIASED_VALUES + 10 * len(text))) and alias_line:
        raise Problem(
            f"its aliases expand to {values:,} values or more; the limit is {limit:,} for a file of this "
            "size. Write the network out in full.",
            alias_line,
        )
    return Trees(documents, int)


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


FORMAT = Format(
    "yaml",
    "Meshtasticator nodes, or any of the JSON layouts",
    lambda text, options: read_trees(parse_yaml(text), "YAML", options),
    aliases=("meshtasticator", "yml"),
    suffixes=(".yaml", ".yml"),
    signature=rf"{COMMENTS}(?:---\s*\n|- +[\w\"']+: |- +\{{|[^\s:,;]+:[ \t]*(?:\n\s*(?:- |[^\s:]+:)|[\[{{]))",
    loose_signature=True,
    trusted_suffix=True,
)
