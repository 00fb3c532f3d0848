"""Choosing the format of a file, from its content and then its name."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from radiosim.errors import Problem
from radiosim.readers.formats import ANY_TABLE, COMMENTS, KNOWN, SUPPORTED, Format, format_named
from radiosim.readers.parsing.decoding import last_line, read_bytes, text_of
from radiosim.readers.parsing.tables.advice import size_of
from radiosim.readers.parsing.tables.layout import filled_table
from radiosim.readers.parsing.tables.rows import check_no_error_values
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, Unsupported

_SUFFIXES = {suffix: known for known in KNOWN for suffix in known.suffixes}
_XML_ROOTS = {known.xml_root: known for known in KNOWN if known.xml_root}
_SIGNED = sorted((known for known in KNOWN if known.signature), key=lambda known: known.loose_signature)
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)(?=[\s/>])")
_XML_START = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|\Z)))")
_UNSUPPORTED = {
    "Pajek": rf"{COMMENTS}\*(?:vertices|network)\b",
    "TSPLIB": r"\s*name\s*:(?s:.{0,500})\bdimension\s*:",
    "LEDA": rf"{COMMENTS}leda\.graph",
    "UCINET DL": r"\s*dl[\s,]+n\s*=",
    "GDF": r"\s*nodedef>",
    "OLSR txtinfo": r"(?:HTTP/[^\n]*\n(?:[^\n]+\n)*)?\s*Table: (?:Links|Neighbors|Topology)\n",
    "BRITE": r"\s*Topology: \( *\d+ Nodes",
    "a SAT formula": r"(?:c[^\n]*+\n|\n)*+p w?cnf \d",
    "WKT geometry": r"\s*(?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?(?:Z ?)?\(",
    "Tulip": r"\s*\(tlp\b",
    "SteinLib": r"\s*33D32945",
    "PDF": r"%PDF-",
    "an ns-2 script": rf"{COMMENTS}set (?:val|ns_?|opt)\b",
    "a Git LFS pointer": r"version \S*git-lfs",
}
_SNIFFED_CHARACTERS = 2**16
_ROUTE = r"(?im)^[^\n{<]*(?:route traced[a-z ]*:|sending traceroute request)|^\W*![0-9a-f]{1,8} ?(?:-->|→)"
_KEYS = (
    r"(?m)(?:PRIMARY|SECONDARY) psk=|\A(?!\s*[\[{])(?s:.*?)\"(?:psk|privateKey)\":"
    r"|^\W*(?:Nodes in mesh:|(?:Primary channel URL|Complete URL[^:]*|channel_?[uU]rl): +\W?http"
    r"|https://(?:www\.)?meshtastic\.org/e/)"
)


def read_file(path: Path, options: Options) -> RawNetwork:
    """Read a file in the format that the options name, or else in the one that is detected."""
    options = replace(options, suffix=_suffix(path))
    notes: list[str] = []
    try:
        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            from radiosim.readers.formats.xlsx import read_workbook

            return read_workbook(data, options, _read_text)
        text = text_of(data, notes)
        del data
        raw = _read_text(text, options)
    except Unsupported as problem:
        raise Problem(f"{problem} {SUPPORTED}", problem.line) from None
    raw.notes[:0] = notes
    return raw


def read_graphs(path: Path) -> Iterator[RawNetwork]:
    """Each graph of a graph6 file, or the one network of any other."""
    options = Options(suffix=_suffix(path))
    with suppress(Unsupported):
        text = text_of(read_bytes(path), [])
        if (known := _detect(text, options)).name == "graph6":
            yield from known.function("read_all")(text)
            return
    yield read_file(path, options)


def _suffix(path: Path) -> str:
    return Path(re.sub(r"\.(?:gz|bz2|xz)$", "", path.name.lower())).suffix


def _read_text(text: str, options: Options) -> RawNetwork:
    if not text or text.isspace():
        raise Problem("the file is empty, so the network has no nodes.")
    if options.format not in (None, "traceroute") and _holds_keys(text):
        raise Problem(
            "this output of meshtastic holds channel keys, and is read only as --format traceroute."
        )
    known = format_named(options.format) if options.format else _detect(text, options)
    for option in ("columns", "separator", "no_header"):
        if getattr(options, option) and option not in known.table_options:
            flag = option.replace("_", "-")
            raise Problem(f"--{flag} does not apply to the format {known.name}. Leave the option out.")
    if options.format in ("adjlist", "contacts") and not options.columns:
        _check_no_other_signature(text, options)
    if options.column_roles:
        known = ANY_TABLE
    try:
        raw: RawNetwork = known.function()(
            filled_table(text, options) if known.takes_table else text, options
        )
    except IncompleteRow as problem:
        if text.endswith("\n") or problem.line != last_line(text):
            raise
        raise Problem(
            f"{problem} The file stops in mid-line here, so it may be truncated.", problem.line
        ) from None
    if known.table_options:
        check_no_error_values(raw.names, text)
    return raw


def _check_no_other_signature(text: str, options: Options) -> None:
    """Nearly any words pass for neighbours or contacts, so refuse a text that reads as another format."""
    for known in _SIGNED:
        is_other = not known.loose_signature and not known.takes_table
        if is_other and re.match(known.signature, text[:_SNIFFED_CHARACTERS], re.IGNORECASE):
            try:
                size = size_of(known.function()(text, options))
            except Problem:
                continue
            raise Problem(f"this is another format. Give --format {known.name}, for {size}.", 1)


def _holds_keys(text: str) -> bool:
    """Whether this has output of ``meshtastic --info`` or ``--export-config``, which no message may quote."""
    return any(word in text for word in ("psk", "/e/", "in mesh", "vateKey")) and bool(re.search(_KEYS, text))


def _detect(text: str, options: Options) -> Format:
    start = text[:_SNIFFED_CHARACTERS]
    has_route = any(word in start for word in ("-->", "→", "traceroute")) and re.search(_ROUTE, start)
    if has_route or _holds_keys(text):
        return format_named("traceroute")
    by_name = _SUFFIXES.get(options.suffix)
    if _XML_START.match(start):
        return _xml_format(start, by_name)
    is_split = bool(options.columns or options.separator)
    for name, signature in _UNSUPPORTED.items():
        if re.match(signature, start, re.IGNORECASE) and by_name is not format_named("yaml") and not is_split:
            raise Unsupported(f"this is {name}, an unsupported format.", 1)
    found = next((known for known in _SIGNED if re.match(known.signature, start, re.IGNORECASE)), None)
    if found and not (found.loose_signature and by_name and by_name.trusted_suffix):
        return found
    if options.columns or options.no_header:
        return by_name or ANY_TABLE
    possible = (known for known in KNOWN if known.fallback and re.match(known.fallback, start))
    return by_name or next((known for known in possible if known.function("resembles")(text)), ANY_TABLE)


def _xml_format(start: str, by_name: Format | None) -> Format:
    root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", start))
    if root and root[1].lower() in _XML_ROOTS:
        return _XML_ROOTS[root[1].lower()]
    if root and not (by_name and by_name.xml_root):
        raise Unsupported(f"XML with the root <{root[1][:40]}> is an unsupported format.", 1)
    return by_name or _XML_ROOTS["graphml"]
