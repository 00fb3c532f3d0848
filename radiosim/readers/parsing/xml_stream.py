"""XML as a stream of small elements that know their lines. Entities are refused, never expanded."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from radiosim.common import progress
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, too_deep
from radiosim.topology.limits import MAX_NESTING

_CHUNK = 2**20
_NO_ENTITIES = "XML entities are not expanded. Write their text in place, and remove their declarations."


@dataclass(slots=True, eq=False)
class Element:
    """An XML element, with its line and its number in document order."""

    tag: str
    """Without its namespace prefix."""
    attributes: dict[str, str]
    line: int
    order: int
    parent: "Element | None"
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The text directly inside the element."""
        return "".join(self.pieces).strip()

    def get(self, attribute: str) -> str:
        """An attribute's value, or the empty string."""
        return self.attributes.get(attribute, "")

    def descendants(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag at any depth below."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.descendants(tag)

    def text_of(self, tag: str) -> str:
        """The text of the first descendant with this tag, or empty."""
        return next((element.text for element in self.descendants(tag)), "")

    def ancestors(self) -> Iterator["Element"]:
        """The enclosing elements, from the innermost outwards."""
        element = self.parent
        while element is not None:
            yield element
            element = element.parent


class _Builder(ContentHandler):
    def __init__(self, parser: Any, wanted: Collection[str], lines_skipped: int) -> None:
        super().__init__()
        self.parser, self.wanted, self.lines_skipped = parser, wanted, lines_skipped
        self.stack: list[Element] = []
        self.closed: list[Element] = []
        self.opened = 0

    @property
    def line(self) -> int:
        return int(self.parser.getLineNumber()) + self.lines_skipped

    def startElement(self, name: str, attrs: Any) -> None:
        self.opened += 1
        parent = self.stack[-1] if self.stack else None
        self.stack.append(
            Element(name.rpartition(":")[2], dict(attrs.items()), self.line, self.opened, parent)
        )
        if len(self.stack) > MAX_NESTING:
            raise too_deep(self.line)

    def characters(self, content: str) -> None:
        pieces = self.stack[-1].pieces
        if pieces or not content.isspace():
            pieces.append(content)

    def endElement(self, name: str) -> None:
        element = self.stack.pop()
        if element.tag in self.wanted:
            self.closed.append(element)
        elif self.stack:
            self.stack[-1].children.append(element)

    def skippedEntity(self, name: str) -> None:
        raise Problem(_NO_ENTITIES, self.line)


def elements(text: str, wanted: Collection[str]) -> Iterator[Element]:
    """Each element with one of these tags, as it closes. It is left out of its parent's children."""
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    # Old files name a DTD. With this flag off it is skipped, and still never fetched.
    parser = create_parser(forbid_external=False)
    start = max(0, text.find("<"))
    builder = _Builder(parser, wanted, text.count("\n", 0, start))
    parser.setContentHandler(builder)
    ending = False
    try:
        for offset in range(start, len(text), _CHUNK):
            progress.report("Reading", offset, len(text))
            parser.feed(text[offset : offset + _CHUNK])
            yield from _drained(builder.closed)
        ending = True
        parser.close()
    except DefusedXmlException:
        raise Problem(_NO_ENTITIES, builder.line) from None
    except SAXParseException as error:
        if ending:
            raise Problem("the XML is truncated. Get the whole file.", last_line(text)) from None
        raise Problem(f"the XML is malformed ({error.getMessage()}). Correct it.", builder.line) from None
    progress.report("Reading", len(text), len(text))
    yield from _drained(builder.closed)


def _drained(closed: list[Element]) -> Iterator[Element]:
    yield from closed
    for element in closed:
        # Parents and children refer to each other, and the collector is paused.
        _release(element)
    closed.clear()


def _release(element: Element) -> None:
    for child in element.children:
        _release(child)
    element.children.clear()
