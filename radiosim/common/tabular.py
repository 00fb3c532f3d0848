"""What makes a set of rows show in a notebook and go into pandas."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from radiosim.common import html
from radiosim.errors import InputError


def data_frame(rows: Iterable[Mapping[str, Any]]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise InputError("This needs pandas: pip install pandas") from None
    return pd.DataFrame(list(rows))


class Tabular:
    def rows(self) -> Iterable[Mapping[str, Any]]:
        """One flat mapping per row."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """The rows as a DataFrame."""
        return data_frame(self.rows())

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """``pd.DataFrame`` would take only a mapping's keys, but it spreads dataclasses into columns."""
        rows = list(self.rows())
        columns = dict.fromkeys(key for row in rows for key in row)
        # A column's name need not be one that Python allows for a field, so the fields get theirs later.
        record = dataclasses.make_dataclass("Row", [f"_{i}" for i in range(len(columns))], init=False)
        for field, name in zip(dataclasses.fields(record), columns, strict=True):
            field.name = name
        records = np.fromiter((record() for _ in rows), dtype=object)
        for each, row in zip(records, rows, strict=True):
            vars(each).update(columns, **row)
        return records

    def _caption(self) -> str:
        return ""

    def _repr_html_(self) -> str:
        rows = list(itertools.islice(self.rows(), html.MOST_ROWS + 1))
        header = list(dict.fromkeys(key for row in rows for key in row))
        return html.table(([row.get(key) for key in header] for row in rows), header, self._caption())
