"""The figure of every plot. Importing this module imports Matplotlib."""

import io
import warnings
from typing import BinaryIO

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

_SCREEN_DOTS_PER_INCH = 90
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that shows itself in a notebook. A plain one does so only once pyplot has set that up."""

    def draw(self, renderer: RendererBase) -> None:
        """Draw without a warning for each character of a name that the font lacks."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            super().draw(renderer)

    def write(self, file: BinaryIO, format: str) -> None:
        """Save without a date or random identifiers, so that the same figure gives the same bytes."""
        # Many publishers refuse the Type 3 fonts that Matplotlib embeds in a PDF by default.
        with matplotlib.rc_context({"svg.hashsalt": "radiosim", "pdf.fonttype": 42}):
            self.savefig(file, format=format, metadata=_UNDATED.get(format))

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png = io.BytesIO()
        self.write(png, "png")
        return png.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DOTS_PER_INCH)}
