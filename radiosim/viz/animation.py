"""A run as an animated GIF."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common import progress
from radiosim.common.files import PathLike, atomic_output
from radiosim.logs.queries.replay import Replay
from radiosim.viz import figures
from radiosim.viz.frames import Frame, draw_frame, frame_title, frames_of
from radiosim.viz.layout import network_layout
from radiosim.viz.network_map import NetworkMap, add_legend
from radiosim.viz.spread import MOST_NAMED_NODES, run_map_inches
from radiosim.viz.spreading import Spread

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_FRAMES = 150
# In milliseconds: the length to aim for, the bounds on one frame, and the pause before it starts again.
_LENGTH, _FASTEST, _SLOWEST, _PAUSE = 25_000, 150, 900, 2500


def animate(log: Replay | PathLike, path: PathLike, *, message: int | None = None) -> None:
    """Write a GIF that plays a run, with a frame for each round in which something happens.

    If there are more than 150 such rounds, the frames are spread evenly over them. Traffic is too
    varied to sample, so without ``message`` only its first 150 are shown.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path
        The file to write. Its name must end in ``.gif``.
    message : int, optional
        In a run with traffic: the number of the one message to follow.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("flood", "path:n=2", log="run.jsonl")
    >>> rs.animate("run.jsonl", "run.gif")
    """
    figures.check_picture_path(path, (".gif",))
    with figures.log_to_draw(log, path) as run:
        spread = Spread(run, message).read()
        busy = np.array(spread.busy_rounds[: _MOST_FRAMES if spread.is_whole_traffic else None], np.int64)
        chosen = np.linspace(0, len(busy) - 1, min(len(busy), _MOST_FRAMES)).round().astype(np.int64)
        rounds = sorted(
            {spread.first, *busy[chosen].tolist(), spread.first if spread.is_whole_traffic else spread.last}
        )
        first, *others = _images(spread, list(frames_of(spread, rounds)))
        times = [min(max(_LENGTH // len(rounds), _FASTEST), _SLOWEST)] * len(others) + [_PAUSE]
        with atomic_output(path) as file:
            first.save(file, "GIF", save_all=True, append_images=others, duration=times, loop=0)


def _images(spread: Spread, frames: list[Frame]) -> Iterator["Image"]:
    """What never changes is rendered once, and each frame is painted over a copy of it."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    drawn = _background(spread, frames)
    axes, changes = drawn.axes, spread.run.header.changes
    figure: Any = axes.figure
    title = figure.suptitle(" ", fontsize=11, **figures.LITERAL)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for index, frame in enumerate(frames):
        progress.report("Drawing", index, len(frames))
        canvas.restore_region(background)
        if changes == "positions":
            drawn.places = np.asarray(frame.network.positions)[:, :2]
        title.set_text(frame_title(spread, frame))
        with drawn.temporarily() as added:
            if changes:
                drawn.links(frame.network)
            draw_frame(drawn, spread, frame)
            for artist in sorted([*added(), title], key=lambda artist: artist.zorder):
                figure.draw_artist(artist)
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield pixels.quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def _background(spread: Spread, frames: list[Frame]) -> NetworkMap:
    """The links, the names, and a legend of every symbol that some frame has."""
    network, changes = spread.network(), spread.run.header.changes
    places = covered = network_layout(network)
    if changes == "positions":
        covered = np.concatenate([np.asarray(frame.network.positions)[:, :2] for frame in frames])
    across, down = run_map_inches(covered[:: len(covered) // len(places)])
    figure = figures.blank(max(7, across), down + 1.1, dpi=110)
    drawn = NetworkMap(figure.add_subplot(), network, places, covered)
    if not changes:
        drawn.links()
    kinds = ("off", "sending", "others", "heard", "lost", "collisions")
    fullest = [max(frames, key=lambda frame: len(getattr(frame, kind))) for kind in kinds]
    with drawn.temporarily():
        for frame in {frame.round: frame for frame in (frames[0], frames[-1], *fullest)}.values():
            draw_frame(drawn, spread, frame)
        add_legend(figure)
    if network.nodes <= MOST_NAMED_NODES and changes != "positions":
        figure.suptitle(" ", fontsize=11)
        drawn.names(inside=False)
    return drawn
