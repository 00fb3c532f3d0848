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
        record = dataclasses.make_dataclass("Row", list(columns))
        return np.fromiter((record(*map(row.get, columns)) for row in rows), dtype=object)

    def _caption(self) -> str:
        return ""

    def _repr_html_(self) -> str:
        rows = list(itertools.islice(self.rows(), html.MOST_ROWS + 1))
        header = list(dict.fromkeys(key for row in rows for key in row))
        return html.table(([row.get(key) for key in header] for row in rows), header, self._caption())
