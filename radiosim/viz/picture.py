"""The figure of every plot. Importing this module imports Matplotlib."""

import io
import warnings
from typing import BinaryIO

import matplotlib
from matplotlib.figure import Figure

_SCREEN_DOTS_PER_INCH = 90
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that shows itself in a notebook. A plain one does so only once pyplot has set that up."""

    def write(self, file: BinaryIO, format: str) -> None:
        """Save without a date or random identifiers, so that the same figure gives the same bytes."""
        with matplotlib.rc_context({"svg.hashsalt": "radiosim"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(file, format=format, metadata=_UNDATED.get(format))

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png = io.BytesIO()
        self.write(png, "png")
        return png.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DOTS_PER_INCH)}
