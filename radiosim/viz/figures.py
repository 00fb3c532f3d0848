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
from radiosim.errors import InputError
from radiosim.logs.queries.replay import Replay, scanned
from radiosim.logs.queries.scan import ScannedLog
from radiosim.viz import wording
from radiosim.viz.wording import plain as plain

if TYPE_CHECKING:
    from radiosim.viz.picture import Picture

# From the palette of Okabe and Ito, which most colour-blind readers can tell apart.
SENDS, HEARS, COLLIDES, LOSES, DONE = "#e69f00", "#009e73", "#d52b00", "#cc79a7", "#0072b2"
INK, FAINT, NOTES = "#1c2733", "#c9d1d9", "#b9a3e3"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Options for text from a user, in which Matplotlib would otherwise read dollar signs as mathematics."""

_FORMATS = (".png", ".svg", ".pdf")
# Findings that a title leaves out, because the picture shows them.
_DRAWN = ("share_held", "lost_messages", "sources")


def check_picture_path(path: PathLike | None) -> None:
    """Refuse, before any work is done, a picture that could not be written."""
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot tell the format of {os.fspath(path)}: end its name in .png, .svg or .pdf.")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(
            'Plots need Matplotlib. Install the plot extra: pip install ".[plot]" in the project.'
        )


@contextmanager
def log_to_draw(log: Replay | PathLike, path: PathLike | None) -> Iterator[ScannedLog]:
    """Open a log for a block that will write ``path``. Refuse a path that is the log or another input."""
    with protecting_inputs(path):
        run = scanned(log)
        if path is not None:
            if same_file(path, run.path):
                raise InputError(f"{os.fspath(path)} is the log itself. Write to another file.")
            check_output(path)
        yield run


def blank(width: float, height: float, dpi: float = 150) -> "Picture":
    """An empty figure. Sizes are in inches."""
    from radiosim.viz.picture import Picture

    return Picture(figsize=(width, height), dpi=dpi, layout="constrained")


def new_figure(run: ScannedLog, width: float, height: float, share: float | None = None) -> "Picture":
    """An empty figure, titled with a run's outcome, channel and first findings. The title adds height."""
    result, own_task = run.result, run.header.own_task
    facts = [f"task {result.task}"] * own_task
    facts += [f"channel {result.channel}"] * (result.channel != "collision")
    drawn = () if own_task else _DRAWN
    facts += [f"{name} = {value}" for name, value in wording.findings_of(run) if name not in drawn][:4]
    headline, room = (f"{plain(result.spec, 160)}:", wording.outcome(run, share)), int(11 * width)
    paragraphs = (
        *(headline if len(one_line := " ".join(headline)) > room else [one_line]),
        "; ".join(plain(fact, 60) for fact in facts),
        wording.early_end(run),
    )
    lines = [line for text in paragraphs for line in textwrap.wrap(text, room)]
    figure = blank(width, height + 0.2 * (len(lines) - 1))
    figure.suptitle("\n".join(lines), fontsize=11, **LITERAL)
    return figure


def save(figure: "Picture", path: PathLike | None) -> "Picture":
    """Write the figure atomically if there is a path, in the format that its suffix names."""
    if path is not None:
        with atomic_output(path) as file:
            figure.write(file, Path(path).suffix.lower()[1:])
    return figure
