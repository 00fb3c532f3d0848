"""Choosing the format of a file, from its content and then its name."""

import re
from dataclasses import replace
from pathlib import Path

from radiosim.common.text import some
from radiosim.errors import Problem
from radiosim.readers.draft import CutShort, Draft, Options, Unsupported
from radiosim.readers.formats import KNOWN, SUPPORTED, any_table, format_named, graphml, yaml
from radiosim.readers.formats.format import COMMENTS, Format
from radiosim.readers.parsing.decoding import last_line, read_bytes, text_of

_SUFFIXES = {suffix: known for known in KNOWN for suffix in known.suffixes}
_XML_ROOTS = {known.xml_root: known for known in KNOWN if known.xml_root}
_SIGNED = sorted((known for known in KNOWN if known.signature), key=lambda known: known.loose_signature)
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)(?=[\s/>])")
_XML_START = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|\Z)))")
_FOREIGN = [
    (name, re.compile(pattern, re.IGNORECASE))
    for name, pattern in (
        ("Pajek", rf"{COMMENTS}\*(?:vertices|network)\b"),
        ("TSPLIB", r"\s*name\s*:(?s:.{0,500})\bdimension\s*:"),
        ("LEDA", rf"{COMMENTS}leda\.graph"),
        ("UCINET DL", r"\s*dl[\s,]+n\s*="),
        ("GDF", r"\s*nodedef>"),
        ("OLSR txtinfo", r"(?:HTTP/[^\n]*\n(?:[^\n]+\n)*)?\s*Table: (?:Links|Neighbors|Topology)\n"),
        ("BRITE", r"\s*Topology: \( *\d+ Nodes"),
        ("a SAT formula", r"(?:c[^\n]*+\n|\n)*+p w?cnf \d"),
        ("WKT geometry", r"\s*(?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?(?:Z ?)?\("),
        ("Tulip", r"\s*\(tlp\b"),
        ("SteinLib", r"\s*33D32945"),
        ("PDF", r"%PDF-"),
        ("an ns-2 script", rf"{COMMENTS}set (?:val|ns_?|opt)\b"),
        ("a Git LFS pointer", r"version \S*git-lfs"),
    )
]
_SNIFFED_CHARACTERS = 2**16


def read_file(path: Path, options: Options) -> Draft:
    name = re.sub(r"\.(?:gz|bz2|xz)$", "", path.name.lower())
    options = replace(options, suffix=Path(name).suffix)
    notes: list[str] = []
    try:
        data = read_bytes(path)
        for known in KNOWN:
            if known.unpack and data.startswith(known.magic):
                return _read_first_sheet(known.unpack(data), options)
        text = text_of(data, notes)
        del data
        draft = _read_text(text, options)
    except Unsupported as problem:
        raise Problem(f"{problem} {SUPPORTED}", problem.line) from None
    draft.notes[:0] = notes
    return draft


def _read_text(text: str, options: Options) -> Draft:
    if not text or text.isspace():
        raise Problem("the file is empty, so the network has no nodes.")
    known = format_named(options.format) if options.format else _detect(text, options)
    for option in ("columns", "separator"):
        if getattr(options, option) and option not in known.table_options:
            raise Problem(f"--{option} does not apply to the format {known.name}. Leave the option out.")
    try:
        return known.read(text, options)
    except CutShort as problem:
        if text.endswith("\n") or problem.line != last_line(text):
            raise
        raise Problem(
            f"{problem} The file stops in mid-line here, so it may be truncated.", problem.line
        ) from None


def _read_first_sheet(sheets: dict[str, str], options: Options) -> Draft:
    """The first sheet that holds what the options ask for. One that is refused may hold just notes."""
    drafts: dict[str, Draft] = {}
    problems: list[Problem] = []
    for title, text in sheets.items():
        try:
            drafts[title] = _read_text(text, options)
        except Problem as problem:
            problems.append(type(problem)(f"in the sheet {title!r}, {problem}", problem.line))
    # A fault in a sheet that is plainly a table of the network must not pass the choice to another.
    faults = [problem for problem in problems if not isinstance(problem, Unsupported)]
    if faults or not drafts:
        raise (faults or problems or [Problem("the workbook is empty, so the network has no nodes.")])[0]
    title = max(drafts, key=lambda title: (drafts[title].points is None) == (options.radius is None))
    others = f", of {some(sheets, 5)}" if len(sheets) > 1 else ""
    drafts[title].notes.insert(0, f"from the sheet {title!r}{others}")
    return drafts[title]


def _detect(text: str, options: Options) -> Format:
    start = text[:_SNIFFED_CHARACTERS]
    by_name = _SUFFIXES.get(options.suffix)
    if _XML_START.match(start):
        root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", start))
        if root and root[1].lower() in _XML_ROOTS:
            return _XML_ROOTS[root[1].lower()]
        if root and not (by_name and by_name.xml_root):
            raise Unsupported(f"XML with the root <{root[1][:40]}> is an unsupported format.", 1)
        return by_name or graphml.FORMAT
    is_split = bool(options.columns or options.separator)
    for foreign, signature in _FOREIGN:
        if signature.match(start) and by_name is not yaml.FORMAT and not is_split:
            raise Unsupported(f"this is {foreign}, an unsupported format.", 1)
    found = next((known for known in _SIGNED if re.match(known.signature, start, re.IGNORECASE)), None)
    if found and not (found.loose_signature and by_name and by_name.trusted_suffix):
        return found
    resembled = (known for known in KNOWN if known.resembles and known.resembles(text))
    return by_name or next(resembled, any_table.FORMAT)
