"""What the pictures share: colours, titles, and writing files. Matplotlib is imported only when needed."""

import importlib.util
import os
from pathlib import Path
from typing import TYPE_CHECKING

from radiosim.common.files import PathLike, atomic_output, same_file
from radiosim.common.text import count, printable
from radiosim.errors import InputError
from radiosim.logs.questions.scan import ScannedLog

if TYPE_CHECKING:
    from radiosim.viz.picture import Picture

# From the palette of Okabe and Ito, which most colour-blind readers can tell apart.
SENDS, HEARS, COLLIDES, LOSES, DONE = "#e69f00", "#009e73", "#d52b00", "#cc79a7", "#0072b2"
INK, FAINT = "#1c2733", "#c9d1d9"

_FORMATS = (".png", ".svg", ".pdf")


def check_picture_path(path: PathLike | None) -> None:
    """Refuse, before any work is done, a picture that could not be written."""
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot tell the format of {os.fspath(path)}: end its name in .png, .svg or .pdf.")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(
            'Plots need Matplotlib. Install the plot extra: pip install ".[plot]" in the project.'
        )


def refuse_replacing(run: ScannedLog, path: PathLike | None) -> None:
    if path is not None and same_file(path, run.path):
        raise InputError(f"{os.fspath(path)} is the log itself. Write to another file.")


def blank(width: float, height: float, dpi: float = 150) -> "Picture":
    """Sizes are in inches."""
    from radiosim.viz.picture import Picture

    return Picture(figsize=(width, height), dpi=dpi, layout="constrained")


def new_figure(run: ScannedLog, width: float, height: float) -> "Picture":
    result = run.result
    reached = "all" if result.complete else f"{result.done:,} of"
    title = f"{result.protocol}: {reached} {count(result.nodes, 'node')} done by round {result.rounds:,}"
    title += "" if result.channel == "collision" else f", on {plain(result.channel, 50)}"
    title += " (the log is cut off)" if run.ending.truncated else ""
    figure = blank(width, height)
    figure.suptitle(plain(title, 140), fontsize=11, parse_math=False, usetex=False)
    return figure


def plain(text: str, most: int = 24) -> str:
    """Text from a log, fit for a label. Draw it with ``parse_math`` and ``usetex`` off."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 3] + "..."


def save(figure: "Picture", path: PathLike | None) -> "Picture":
    if path is not None:
        with atomic_output(path) as file:
            figure.write(file, Path(path).suffix.lower()[1:])
    return figure
