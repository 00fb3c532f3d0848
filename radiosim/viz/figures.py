"""What the pictures share: colours, titles, and writing files. Matplotlib is imported only when needed."""

import importlib.util
import os
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radiosim.common.files import PathLike, atomic_output, check_output, same_file
from radiosim.common.inputs import protecting_inputs
from radiosim.common.limits import whole_number
from radiosim.errors import InputError
from radiosim.logs.queries.replay import Replay, scanned
from radiosim.logs.queries.scan import ScannedLog
from radiosim.viz.wording import plain as plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from radiosim.viz.picture import Picture

# From the palette of Okabe and Ito, which most colour-blind readers can tell apart.
SENDS, HEARS, COLLIDES, LOSES, DONE = "#e69f00", "#009e73", "#d52b00", "#cc79a7", "#0072b2"
INK, MUTED, FAINT, NOTES = "#1c2733", "#5b6875", "#c9d1d9", "#b9a3e3"
CATEGORIES = (
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#44aa99", "#8c6d31"),
    *("#9467bd", "#b5e08c", "#ffb3de", "#a50f15", "#ffe14d", "#3d3dd9", "#ffc591", "#0b6e75", "#c9b8f5"),
    *("#6b8e00", "#e040fb"),
)
"""Colours for categories. The first eight are Paul Tol's, which also suit colour-blind readers."""

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Options for text from a user, in which Matplotlib would otherwise read dollar signs as mathematics."""


def check_picture_path(path: PathLike | None, suffixes: tuple[str, ...] = (".png", ".svg", ".pdf")) -> None:
    """Refuse, before any work is done, a picture that could not be written."""
    if path is not None and Path(path).suffix.lower() not in suffixes:
        endings = " or ".join(", ".join(suffixes).rsplit(", ", 1))
        raise InputError(f"Cannot tell the format of {os.fspath(path)}: end its name in {endings}.")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(
            'Plots need Matplotlib. Install the plot extra: pip install ".[plot]" in the project.'
        )


@contextmanager
def log_to_draw(
    log: Replay | PathLike, path: PathLike | None, round: int | None = None
) -> Iterator[ScannedLog]:
    """Open a log for a block that will write ``path``. Refuse to replace an input, or an absent round."""
    with protecting_inputs(path):
        run = scanned(log)
        if path is not None:
            if same_file(path, run.path):
                raise InputError(f"{os.fspath(path)} is the log itself. Write to another file.")
            check_output(path)
        if round is not None:
            whole_number("The round", round, run.result.last_round)
        yield run


def blank(width: float, height: float, dpi: float = 150) -> "Picture":
    """An empty figure. Sizes are in inches."""
    from radiosim.viz.picture import Picture

    return Picture(figsize=(width, height), dpi=dpi, layout="constrained")


def titled(paragraphs: list[str], width: float, height: float) -> "Picture":
    """An empty figure with a title, whose lines after the first add to the height."""
    lines = [line for text in paragraphs for line in textwrap.wrap(text, int(11.5 * width))]
    figure = blank(width, height + 0.2 * (len(lines) - 1))
    figure.suptitle("\n".join(lines), fontsize=11, **LITERAL)
    return figure


def time_axis(axes: "Axes", seconds: float | None) -> None:
    """Label the horizontal axis with rounds and, if a round lasts so many seconds, the top edge with time."""
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axes.set_xlabel("Round")
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    if seconds:
        # Round r is centred on r, and lasts from r - 1 to r round lengths after the start.
        functions: Any = (lambda x: (x - 0.5) * seconds, lambda time: time / seconds + 0.5)
        top = axes.secondary_xaxis("top", functions=functions, xlabel="Seconds")
        top.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def save(figure: "Picture", path: PathLike | None) -> "Picture":
    """Write the figure atomically if there is a path, in the format that its suffix names."""
    if path is not None:
        with atomic_output(path) as file:
            figure.write(file, Path(path).suffix.lower()[1:])
    return figure
