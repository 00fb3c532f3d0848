"""Choosing the format of a file, from its content and then its name."""

import re
from pathlib import Path

from radiosim.topology.draft import Draft, Options, Problem, Unsupported
from radiosim.topology.formats import KNOWN, SUPPORTED, any_table, format_named, graphml, yaml
from radiosim.topology.formats.format import COMMENTS, Format
from radiosim.topology.parsing.decoding import read_text

_SUFFIXES = {suffix: known for known in KNOWN for suffix in known.suffixes}
_XML_ROOTS = {known.xml_root: known for known in KNOWN if known.xml_root}
_SIGNED = sorted((known for known in KNOWN if known.signature), key=lambda known: known.loose_signature)
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)(?=[\s/>])")
_XML_START = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|\Z)))")
_FOREIGN = [
    (name, re.compile(pattern, re.IGNORECASE))
    for name, pattern in (
        ("Pajek", rf"{COMMENTS}\*(?:vertices|network)\b"),
        (
            "Graphviz DOT",
            r"(?:\s++|(?:#|//)[^\n]*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b[^\n{]*+\s*+\{",
        ),
        ("TSPLIB", r"\s*name\s*:(?s:.{0,500})\bdimension\s*:"),
        ("LEDA", rf"{COMMENTS}leda\.graph"),
        ("UCINET DL", r"\s*dl[\s,]+n\s*="),
        ("GDF", r"\s*nodedef>"),
        ("PDF", r"%PDF-"),
        ("an ns-2 script", rf"{COMMENTS}(?:\$node_\(|set (?:val|ns|opt)\b)"),
        ("a Git LFS pointer", r"version \S*git-lfs"),
    )
]
_SNIFFED_CHARACTERS = 2**16


def read_file(path: Path, options: Options) -> Draft:
    notes: list[str] = []
    try:
        text = read_text(path, notes)
        if not text or text.isspace():
            raise Problem("the file is empty, so the network has no nodes.")
        draft = (format_named(options.format) if options.format else _detect(path, text)).read(text, options)
    except Unsupported as problem:
        raise Problem(f"{problem} {SUPPORTED}", problem.line) from None
    draft.notes[:0] = notes
    return draft


def _detect(path: Path, text: str) -> Format:
    start = text[:_SNIFFED_CHARACTERS]
    name = re.sub(r"\.(?:gz|bz2|xz)$", "", path.name.lower())
    by_name = _SUFFIXES.get(Path(name).suffix)
    if _XML_START.match(start):
        root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", start))
        if root and root[1].lower() in _XML_ROOTS:
            return _XML_ROOTS[root[1].lower()]
        if root and not (by_name and by_name.xml_root):
            raise Unsupported(f"XML with the root <{root[1][:40]}> is an unsupported format.", 1)
        return by_name or graphml.FORMAT
    found = next((known for known in _SIGNED if re.match(known.signature, start, re.IGNORECASE)), None)
    if found and not (found.loose_signature and by_name and by_name.trusted_suffix):
        return found
    for foreign, signature in _FOREIGN:
        if signature.match(start) and by_name is not yaml.FORMAT:
            raise Unsupported(f"this is {foreign}, an unsupported format.", 1)
    resembled = (known for known in KNOWN if known.resembles and known.resembles(text))
    return by_name or next(resembled, any_table.FORMAT)
