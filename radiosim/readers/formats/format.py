"""What a file format declares about itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from radiosim.errors import Problem
from radiosim.readers.draft import Draft, Options

COMMENTS = r"(?:\s++|[#%][^\n]*+)*+"
"""For signatures: the blank lines and comments before a file's first word."""


@dataclass(frozen=True)
class Format:
    name: str
    """As in ``--format NAME``."""
    summary: str
    read: Callable[[str, Options], Draft]
    """Raises Problem."""
    aliases: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    signature: str = ""
    """A pattern for the start of the text, in any case. It counts for more than a suffix."""
    xml_root: str = ""
    loose_signature: bool = False
    """Other formats can start alike, so their signatures go first, and so does a ``trusted_suffix``."""
    trusted_suffix: bool = False
    resembles: Callable[[str], bool] | None = None
    """A last test, for a text with no known signature or suffix."""
    table_options: tuple[str, ...] = ()
    """Which of ``columns`` and ``separator`` it obeys."""
    magic: bytes = b""
    """The first bytes of a file that is not text, but holds texts."""
    unpack: Callable[[bytes], dict[str, str]] | None = None
    """Those texts, by their titles."""


@contextmanager
def needs_extra(what: str) -> Iterator[None]:
    """Around the import of a library that radiosim does not always install."""
    try:
        yield
    except ImportError:
        raise Problem(f"reading {what} needs an extra: pip install 'radiosim-net[formats]'.") from None
