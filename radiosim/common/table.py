"""One table model for the terminal, notebooks and pandas. Users' text stays text in each."""

import dataclasses
import html
import itertools
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any

from radiosim.common.text import printable
from radiosim.errors import InputError

MOST_ROWS_IN_NOTEBOOK = 40


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """A summary for people to read. Without a header, the first cell of each row names the row."""

    rows: Sequence[Sequence[object]]
    header: Sequence[object] = ()
    title: str = ""
    notes: Sequence[str] = ()
    """Sentences to show under the table."""
    right: Container[int] = ()
    """The columns to align right."""
    indent: str = ""

    def lines(self) -> Iterator[str]:
        """The table as text, in aligned columns that are never wrapped or cut."""
        cells = [list(map(_text, row)) for row in ([self.header] if self.header else []) + [*self.rows]]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        if self.title:
            yield printable(self.title)
        for row in cells:
            gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
            padded = (
                gap + cell if i in self.right else cell + gap
                for i, (cell, gap) in enumerate(zip(row, gaps, strict=True))
            )
            yield self.indent + "  ".join(padded).rstrip()
        yield from map(printable, self.notes)

    def print(self) -> None:
        """Write the table to stdout."""
        for line in self.lines():
            print(line)

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def _repr_html_(self) -> str:
        rows = list(self.rows[: MOST_ROWS_IN_NOTEBOOK + 1])
        if len(rows) > MOST_ROWS_IN_NOTEBOOK:
            rows[-1] = ["…"] * len(rows[-1])
        lines = [[_cell("th", cell) for cell in self.header]] if self.header else []
        lines += [
            [_cell("td" if self.header or i else "th", cell, bool(self.header)) for i, cell in enumerate(row)]
            for row in rows
        ]
        caption = " ".join([self.title + "." * bool(self.title and self.notes), *self.notes]).strip()
        body = "".join(f"<tr>{''.join(line)}</tr>" for line in lines)
        title = _cell("caption", caption) if caption else ""
        # The classes keep MathJax from reading $ in a name as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{title}{body}</table>'


class Tabular:
    """A base class that shows its ``rows`` in a notebook and gives them to pandas."""

    def rows(self) -> Iterable[Mapping[str, Any]]:
        """One flat mapping per row."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """The rows as a pandas DataFrame."""
        return data_frame(self.rows())

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """Let ``pd.DataFrame(self)`` work: it makes a column of each field in an array of dataclasses."""
        import numpy as np

        rows = list(self.rows())
        columns = dict.fromkeys(key for row in rows for key in row)
        # A column's name need not be a valid field name, so the fields are renamed afterwards.
        record = dataclasses.make_dataclass("Row", [f"_{i}" for i in range(len(columns))], init=False)
        for field, name in zip(dataclasses.fields(record), columns, strict=True):
            field.name = name
        records = np.fromiter((record() for _ in rows), dtype=object)
        for each, row in zip(records, rows, strict=True):
            vars(each).update(columns, **row)
        return records

    def _caption(self) -> str:
        return ""

    def summary(self) -> Table:
        """The table that a notebook shows. By default it has the first rows."""
        rows = list(itertools.islice(self.rows(), MOST_ROWS_IN_NOTEBOOK + 1))
        header = list(dict.fromkeys(key for row in rows for key in row))
        return Table([[row.get(key) for key in header] for row in rows], header, self._caption())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def data_frame(rows: Iterable[Mapping[str, Any]]) -> Any:
    """The rows as a DataFrame, or an error that says how to get pandas."""
    try:
        import pandas as pd
    except ImportError:
        raise InputError("This needs pandas: pip install pandas") from None
    return pd.DataFrame(list(rows))


def _text(cell: object) -> str:
    return printable(f"{cell:,}" if type(cell) is int else str(cell))


def _width(text: str) -> int:
    """Columns in a terminal. Rich is slow to import, and is needed only for wide or combining characters."""
    if max(text, default="") < "\u0300":
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _cell(tag: str, value: object, in_column: bool = False) -> str:
    side = "right" if in_column and (type(value) is int or isinstance(value, float)) else "left"
    text = "" if value is None else f"{value:,.6g}" if isinstance(value, float) else html.escape(_text(value))
    return f'<{tag} style="text-align:{side}">{text}</{tag}>'
