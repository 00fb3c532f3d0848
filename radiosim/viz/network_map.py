"""The one drawing of a network, on which every picture of nodes and links is built."""

import math
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from radiosim.common.arrays import Floats, Ints
from radiosim.topology.graph import Topology
from radiosim.viz import figures
from radiosim.viz.layout import is_placed, network_layout, set_aside, spacing
from radiosim.viz.lettering import free_offsets
from radiosim.viz.wording import Terms

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure

MOST_NAMED_NODES = 300
_MOST_VECTOR_SHAPES = 10_000
_MOST_LINES = 200_000
_ONE_WAY, _FEW_LINKS = "#8794a1", "#b3bdc7"
_ARROWS: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}
# The width of a character, as a share of the font size.
_CHARACTER = 0.62
_LINE_OF_BITS = 14


def map_inches(places: Floats, side: float, longest: float) -> tuple[float, float]:
    """The width and height for a map with the area of a square of this side, unless that is too long."""
    extent = np.ptp(_corners(places, spacing(places)), axis=0)
    scale = min(side / math.sqrt(extent.prod()), longest / extent.max())
    across, down = np.maximum(scale * extent, (5, 1.2))
    return float(across), float(down)


def _corners(places: Floats, gap: float) -> Floats:
    """The lower left and upper right of a map, with a margin for symbols and texts."""
    side = float(np.ptp(places, axis=0).max()) or gap
    margin = np.clip(0.6 * gap, 0.04 * side, 0.1 * side)
    return np.array((places.min(axis=0) - margin, places.max(axis=0) + margin))


def add_legend(figure: "Figure", side: str = "lower") -> None:
    """Put a legend of everything that has a label under or over the figure, with symbols of one size."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    mean_inches = 0.6 + 0.075 * sum(map(len, entries)) / len(entries)
    rows = math.ceil(len(entries) / max(1, int(figure.get_figwidth() / mean_inches)))
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handletextpad": 0.4, "columnspacing": 1.2}
    style |= {"loc": f"outside {side} center", "ncols": math.ceil(len(entries) / rows)}
    legend = figure.legend(entries.values(), entries, **style)
    for text in legend.texts:
        text.set(**figures.LITERAL)
    for line in legend.get_lines():
        line.set(linewidth=1.4, markersize=11 if line.get_marker() == "*" else 7)
    for handle in legend.legend_handles:
        if handle and hasattr(handle, "set_sizes"):
            handle.set(sizes=[50], linewidth=0.8)


def _in_lines(label: str) -> str:
    """A long label in up to four lines of equal length."""
    label = figures.plain(label, 4 * _LINE_OF_BITS)
    return (
        textwrap.fill(label, math.ceil(len(label) / math.ceil(len(label) / _LINE_OF_BITS))) if label else ""
    )


class NetworkMap:
    """A network on a pair of axes. Each method draws one layer, and its ``label`` is for the legend.

    Nodes are given by number. Call ``names`` last, because it needs the figure's final layout.
    ``places`` replaces the usual layout, and ``covered`` has all the places that moving nodes will visit.
    """

    def __init__(
        self, axes: "Axes", topology: Topology, places: Floats | None = None, covered: Floats | None = None
    ) -> None:
        self.axes, self.topology = axes, topology
        self.places = places = network_layout(topology) if places is None else places
        self._aside = aside = set_aside(topology)
        gap = spacing(places[~aside])
        corners = _corners(places if covered is None else covered, gap)
        axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
        axes.set_axis_off()
        box = np.array(axes.get_position(original=True).size) * axes.figure.bbox.size * 72 / axes.figure.dpi
        points_per_unit = float((box / np.ptp(corners, axis=0)).min())
        least = min(5, max(1, 350 / topology.nodes**0.5))
        self.size = float(np.clip(0.55 * gap * points_per_unit, least, 17 if topology.nodes <= 60 else 10))
        """The diameter of a node, in points."""
        self._sizes = np.full(topology.nodes, self.size)
        self._fills = np.ones((topology.nodes, 4))
        self._reach = self._sizes / 2
        """By node: the radius in points of all that is drawn around it."""
        self._segments = np.empty((0, 2), np.int64)
        if aside.any():
            self._sizes[aside] = min(0.6 * self.size, 0.7 * spacing(places[aside]) * points_per_unit)
            corner = places[aside, 0].min(), places[aside, 1].min()
            self._text(f"{aside.sum():,} without a link", corner, (0, -6), va="top", color=figures.MUTED)
        if is_placed(topology):
            self._scale_bar(corners)

    @contextmanager
    def temporarily(self) -> Iterator[Callable[[], list["Artist"]]]:
        """Undo all that the block draws. The block gets a function that lists what it has drawn."""
        before, reach, segments = set(self.axes.get_children()), self._reach.copy(), self._segments

        def added() -> list["Artist"]:
            return [artist for artist in self.axes.get_children() if artist not in before]

        yield added
        for artist in added():
            artist.remove()
        self._reach, self._segments = reach, segments

    def links(self, topology: Topology | None = None, when: str = "") -> None:
        """Draw the links, or those of another moment of the network. One-way links get arrowheads."""
        topology = topology or self.topology
        u, v = topology.links()
        both = np.isin((u << 32) | v, (v << 32) | u) if topology.directed else np.ones(len(u), np.bool_)
        # Many links for each node would otherwise merge into a grey area.
        width = min(0.9, self.size / 10) * min(1, (10 * topology.nodes / max(1, len(u))) ** 0.5)
        once, color = both & (u < v), _FEW_LINKS if len(u) <= 300 else figures.FAINT
        if topology is not self.topology and len(u) < topology.nodes:
            # A few links among many nodes, as in a trace of contacts, must stand out.
            color, width = figures.MUTED, 1.2
        self.lines(u[once], v[once], color, width, f"link{when}", zorder=1)
        self.arrows(u[~both], v[~both], _ONE_WAY, width, f"one-way link{when}", zorder=1)

    def lines(self, u: Ints, v: Ints, color: str, width: float, label: str = "", **style: Any) -> None:
        """Draw a line from each of ``u`` to its ``v``, unless there are too many to tell apart."""
        from matplotlib.collections import LineCollection

        if 0 < len(u) <= _MOST_LINES:
            self._segments = np.concatenate((self._segments, np.column_stack((u, v))))[:_MOST_VECTOR_SHAPES]
            segments = list(np.stack((self.places[u], self.places[v]), axis=1))
            lines = LineCollection(segments, colors=color, linewidths=width, label=label, snap=False, **style)
            lines.set_rasterized(len(u) > _MOST_VECTOR_SHAPES)
            self.axes.add_collection(lines, autolim=False)

    def arrows(self, u: Ints, v: Ints, color: str, width: float, label: str = "", zorder: float = 2) -> None:
        """Draw lines with an arrowhead past their middle, where no node hides it."""
        self.lines(u, v, color, width, label, zorder=zorder)
        if 0 < len(u) <= _MOST_VECTOR_SHAPES and self.size > 4:
            along, shaft = self.places[v] - self.places[u], width / 72
            length = min(7, 0.4 * self.size + 2 * width) / width
            head = {"headwidth": 0.7 * length, "headlength": length, "headaxislength": 0.8 * length}
            style = {"color": color, "width": shaft, "zorder": zorder, **head, **_ARROWS}
            self.axes.quiver(*(self.places[u] + 0.3 * along).T, *(0.33 * along).T, **style)

    def tree(self, parents: Ints, terms: Terms, color: str = figures.INK) -> None:
        """Draw an arrow between each node and its parent, the way that messages go. A root's parent is -1."""
        children = np.flatnonzero(parents >= 0)
        u, v = (children, parents[children]) if terms.gathers else (parents[children], children)
        self.arrows(u, v, color, min(1.2, self.size / 10), terms.tree or "")

    def nodes(
        self, nodes: ArrayLike, color: Any = "white", label: str = "", **style: Any
    ) -> "PathCollection":
        """Draw nodes as discs of one colour, or as another ``marker`` at another ``scale``."""
        from matplotlib.colors import to_rgba_array

        chosen = np.asarray(nodes, np.int64)
        sizes = self._sizes[chosen] * style.pop("scale", 1)
        rim = min(0.9, self.size / 14) if self.size > 3 or color == "white" else 0
        style = {"edgecolors": figures.INK, "linewidths": rim, "zorder": 3, "facecolors": color} | style
        style |= {"label": label if len(chosen) else "", "rasterized": len(chosen) > _MOST_VECTOR_SHAPES}
        x, y = self.places[chosen].T
        dots = self.axes.scatter(x, y, s=sizes**2, clip_on=False, **style)
        self._reach[chosen] = np.maximum(self._reach[chosen], sizes * (0.65 if "marker" in style else 0.5))
        if color not in ("none", None) and style["zorder"] >= 3:
            self._fills[chosen] = to_rgba_array(color)
        return dots

    def values(self, values: ArrayLike, nodes: ArrayLike | None = None, **style: Any) -> "PathCollection":
        """Colour all nodes, or these, by ``cmap`` and ``norm``. The result can be given to a colour bar."""
        chosen = np.arange(len(self.places)) if nodes is None else np.asarray(nodes, np.int64)
        dots = self.nodes(chosen, None, c=values, **style)
        self._fills[chosen] = dots.to_rgba(np.asarray(values))
        return dots

    def categories(self, values: Sequence[str], order: Iterable[str] = ()) -> None:
        """Give each value a colour of its own. Those in ``order`` keep theirs from picture to picture."""
        counts, column = Counter(values), np.array(values, object)
        for index, value in enumerate(dict.fromkeys([*order, *sorted(counts)])):
            if counts[value]:
                color = figures.CATEGORIES[index % len(figures.CATEGORIES)]
                self.nodes(
                    np.flatnonzero(column == value), color, f"{figures.plain(value)} ({counts[value]:,})"
                )

    def ring(self, nodes: ArrayLike, label: str, marker: str = "o") -> None:
        """Draw an outline around nodes."""
        self.nodes(nodes, "none", label, marker=marker, scale=1.55, linewidths=min(1.3, self.size / 6))

    def star(self, nodes: ArrayLike, label: str) -> None:
        """Mark the sources. The star lies behind the node and leaves its colour, unless nodes are tiny."""
        chosen = np.asarray(nodes, np.int64)
        size, zorder = max(15, 2.3 * self.size), 2.5 if self.size > 4 else 4
        style: dict[str, Any] = {"mfc": "white", "mec": figures.INK, "mew": 0.9, "clip_on": False}
        if len(chosen):
            self.axes.plot(*self.places[chosen].T, "*", ms=size, zorder=zorder, label=label, **style)
            self._reach[chosen] = np.maximum(self._reach[chosen], 0.42 * size)

    def names(self, only: ArrayLike | None = None, labels: Sequence[str] = (), inside: bool = True) -> None:
        """Write the names of all nodes if they are few, or of these, and under each its entry in ``labels``.

        Names go inside the nodes if all fit and ``inside`` allows it, and otherwise where they cover least.
        """
        nodes = np.flatnonzero(~self._aside) if only is None else np.asarray(only, np.int64)
        if not 0 < len(nodes) <= MOST_NAMED_NODES:
            return
        font = float(np.clip(0.6 * self.size, 5.5 if only is None else 7.5, 8.5))
        names = [figures.plain(self.topology.names[node]) for node in nodes.tolist()]
        under = [_in_lines(labels[node]) if labels else "" for node in nodes.tolist()]
        if inside and self.size >= 13 and max(map(len, names)) * _CHARACTER * 7 < 0.92 * self.size:
            for node, name in zip(nodes.tolist(), names, strict=True):
                color = "white" if self._fills[node, :3] @ (0.3, 0.59, 0.11) < 0.55 else figures.INK
                self._text(name, self.places[node], (0, -0.4), ha="center", va="center", color=color, size=7)
            names = [""] * len(names)
        if any(names) or any(under):
            self._beside(nodes, list(zip(names, under, strict=True)), font)

    def _beside(self, nodes: Ints, texts: list[tuple[str, str]], font: float) -> None:
        figure: Any = self.axes.figure
        figure.draw_without_rendering()
        points = self.axes.transData.transform(self.places) * 72 / figure.dpi
        lines = [f"{name}\n{label}".strip("\n").split("\n") for name, label in texts]
        boxes = font * np.array([(_CHARACTER * max(map(len, each)), 1.1 * len(each)) for each in lines])
        page = self.axes.get_position(original=True).get_points() * figure.bbox.size * 72 / figure.dpi
        offsets = free_offsets(points, self._reach, self._segments, nodes, boxes, page)
        backing = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.75}
        style: dict[str, Any] = {"ha": "center", "va": "center", "ma": "left", "size": font, "bbox": backing}
        for node, (name, label), offset, box in zip(nodes.tolist(), texts, offsets, boxes, strict=True):
            place, to_top = self.places[node], (0, box[1] / 2 - 0.55 * font)
            if name:
                self._text(
                    name, place, offset + to_top, color=figures.MUTED if label else figures.INK, **style
                )
            if label:
                below = offset - (0, 0.55 * font if name else 0)
                self._text(label, place, below, family="monospace", weight="bold", **style)
            nearest = np.sign(offset) * np.maximum(abs(offset) - box / 2, 0)
            if np.hypot(*nearest) > self._reach[node] + 4:
                leader = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": self._sizes[node] / 2}
                self._text("", place, nearest, arrowprops=leader | {"color": figures.MUTED})

    def _text(self, text: str, place: Any, offset: Any, **style: Any) -> None:
        style = {"size": 8, "color": figures.INK, "zorder": 5, **figures.LITERAL} | style
        self.axes.annotate(text, place, offset, textcoords="offset points", in_layout=False, **style)

    def _scale_bar(self, corners: Floats) -> None:
        """A round length of up to a fifth of the map's width, at its lower left."""
        most = float(np.ptp(corners, axis=0) @ (1, 0)) / 5
        decade = 10.0 ** math.floor(math.log10(most))
        metres = max(decade * factor for factor in (1, 2, 5) if decade * factor <= most * (1 + 1e-9))
        left, bottom = corners[0] + (most / 10, 0)
        self.axes.plot(
            (left, left + metres), (bottom, bottom), "|-", c=figures.MUTED, lw=1, ms=4, clip_on=False
        )
        text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top", "size": 8}
        self.axes.annotate(text, (left + metres / 2, bottom), (0, -3), color=figures.MUTED, **style)
