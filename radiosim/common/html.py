"""Tables for notebooks. Users' text stays text."""

import html
import itertools
from collections.abc import Iterable, Sequence

from radiosim.common.text import printable

MOST_ROWS = 40


def table(rows: Iterable[Sequence[object]], header: Sequence[object] | None = None, caption: str = "") -> str:
    """Without a header, the first cell of each row names it. Rows past MOST_ROWS are never read."""
    first_rows = list(itertools.islice(rows, MOST_ROWS + 1))
    if len(first_rows) > MOST_ROWS:
        first_rows[-1] = ["…"] * len(first_rows[-1])
    lines = [] if header is None else ["".join(_cell("th", cell) for cell in header)]
    for row in first_rows:
        lines.append(
            "".join(_cell("td" if header or i else "th", cell, bool(header)) for i, cell in enumerate(row))
        )
    title = _cell("caption", caption) if caption else ""
    # The classes keep MathJax from reading $ in a name as mathematics.
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="tex2jax_ignore mathjax_ignore">{title}{body}</table>'


def _cell(tag: str, value: object, in_column: bool = False) -> str:
    if type(value) is int or isinstance(value, float):
        side = "right" if in_column else "left"
        return f'<{tag} style="text-align:{side}">{value:{"," if type(value) is int else ",.6g"}}</{tag}>'
    text = "" if value is None else html.escape(printable(str(value)))
    return f'<{tag} style="text-align:left">{text}</{tag}>'
