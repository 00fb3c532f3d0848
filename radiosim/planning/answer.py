"""``MeshPlan``: the answer of ``plan``, for a terminal, a notebook, a file or a picture."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, some
from radiosim.labels.roles_table import write_table
from radiosim.planning.devices import HOW_TO_APPLY
from radiosim.planning.measuring import Estimate
from radiosim.planning.question import Question
from radiosim.planning.records import Change, Critical, Evidence, Figures, Service

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORST_SERVED = 5
_NOTABLE_LOSS, _NOTABLE_GAIN = 0.05, 0.25
_WIDTH = 96


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MeshPlan(Tabular):
    """The roles that ``plan`` recommends, and what they gain. Printing it gives the whole report.

    Attributes
    ----------
    protocol, channel, traffic, seed, airtime
        What was planned for. ``traffic`` includes the number of messages in the measurement.
    verdict : str
        The outcome in a sentence or two.
    changes : tuple
        The devices to change, most valuable first. Each has ``name``, ``long_name``, ``old_role``, ``role``,
        ``old_hop_limit``, ``hop_limit``, ``estimated_reach``, ``estimated_sends`` and ``command``. It is
        empty if no change is clearly better.
    before, after
        ``reach`` and ``sends_per_message`` as the node processes measured them, today and under the plan.
        ``reach_interval`` and ``sends_per_message_interval`` are their 95% confidence intervals.
    reach_gain, sends_change
        After minus before, on the same messages: ``value``, and the interval from ``low`` to ``high``.
    service : tuple
        For every node, worst served first: its ``name``, and the share of messages that it receives
        ``before`` and ``after``.
    critical : tuple
        The nodes whose failure would hurt most, each with ``name``, ``role`` and ``reach_lost``.
    evidence
        Counts of the nodes that reported and of the pairs that were measured.
    labels : mapping
        The bits of each node by name, which ``run`` takes as ``labels``.
    """

    protocol: str
    channel: str
    traffic: str
    seed: int
    airtime: float
    verdict: str
    changes: tuple[Change, ...]
    before: Figures
    after: Figures
    reach_gain: Estimate
    sends_change: Estimate
    service: tuple[Service, ...]
    critical: tuple[Critical, ...]
    evidence: Evidence
    labels: Mapping[str, str]
    _question: Question
    _alternatives: Callable[[], tuple[Floats, dict[str, Floats]]]

    @property
    def roles(self) -> dict[str, str]:
        """Every node's role under the plan, by name."""
        return {name: role for name, role, _ in self._settings()}

    def _settings(self) -> Iterator[tuple[str, str, int | None]]:
        settings = self._question.settings(self.labels)
        return ((name, *setting) for name, setting in zip(self.labels, settings, strict=True))

    @property
    def caveats(self) -> list[str]:
        """What the plan rests on, in sentences."""
        nodes, reporting, both_ways, one_way, neither, protected = self.evidence
        said = [
            f"Of {count(nodes, 'node')}, {reporting:,} reported which nodes they hear. Of the "
            f"{count(both_ways + one_way + neither, 'linked pair')}, {both_ways:,} have an SNR both ways, "
            f"{one_way:,} one way and {neither:,} none. A link that is not in the file is taken not to exist."
        ]
        if self._question.network.devices is None and reporting:
            said.append(
                "A table cannot say whether its SNRs were measured or predicted. They are taken as measured."
            )
        if protected:
            said.append(
                f"The links of {count(protected, 'node')} are not all known, so the plan mutes none of those."
            )
        if self._question.with_a_job:
            names = some([self._question.network.names[node] for node in self._question.with_a_job])
            said.append(f"These have a job besides relaying, and change only if --only names them: {names}.")
        if 2 * protected > nodes:
            said.append(
                "Most of this network was not measured. The real one has more links, and other figures."
            )
        return [
            *said,
            "These figures come from a simulation. Nothing has been compared with a real deployment.",
        ]

    def rows(self) -> Iterator[dict[str, Any]]:
        """The changes, most valuable first.

        Returns
        -------
        iterator of dict
            One for each device to change, with the fields of ``changes``.
        """
        return (change._asdict() for change in self.changes)

    def to_dict(self) -> dict[str, Any]:
        """The whole answer, as ``--json`` prints it.

        Returns
        -------
        dict
            The attributes as plain data, with ``roles`` in the place of ``labels``, and ``caveats``.
        """
        shown = [field.name for field in fields(self) if field.name[0] != "_" and field.name != "labels"]
        return {name: _plain(getattr(self, name)) for name in (*shown, "roles", "caveats")}

    def to_csv(self, path: PathLike) -> None:
        """Write every node's role and hop limit, as a table that ``run`` and ``plan`` take as ``labels``.

        Parameters
        ----------
        path
            The file to write.
        """
        write_table(path, self._question.roles, self._settings())

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the map of roles, and reach against airtime. It first makes short searches at other airtimes.

        Parameters
        ----------
        path : optional
            A .png, .svg or .pdf file to write.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from radiosim.planning.picture import draw_plan
        from radiosim.viz import figures

        figures.check_picture_path(path)
        changed = [change.name for change in self.changes]
        picture = draw_plan(
            self._question, self.labels, changed, self.before, self.after, *self._alternatives()
        )
        picture.suptitle(textwrap.fill(self._headline(), 130), fontsize=11, **figures.LITERAL)
        return figures.save(picture, path)

    def summary(self) -> Table:
        """The verdict, with the figures before and after.

        Returns
        -------
        Table
        """
        rows = [
            (
                name,
                "{:.1%} ({:.1%} to {:.1%})".format(reach, *reaches),
                "{:.1f} ({:.1f} to {:.1f})".format(sends, *span),
            )
            for name, (reach, sends, reaches, span) in (("Today", self.before), ("Planned", self.after))
        ]
        rows.append(
            (
                "Difference",
                _points(self.reach_gain),
                "{:+.1f} ({:+.1f} to {:+.1f})".format(*self.sends_change),
            )
        )
        note = f"Simulated in full on the traffic {self.traffic}, with 95% intervals."
        header = "", "Reach", "Sends per message"
        return Table(rows if self.changes else rows[:1], header, self._headline(), [f"  {note}"], indent="  ")

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._tables())

    def _headline(self) -> str:
        action = (
            f"change {len(self.changes):,} of {len(self.labels):,} nodes"
            if self.changes
            else "change nothing"
        )
        return f"{self._question.protocol.name}: {action}. {self.verdict}"

    def _tables(self) -> Iterator[Table]:
        yield self.summary()
        if self.changes:
            yield self._change_table()
        served = [
            (self._named(name), f"{old:.0%}", f"{new:.0%}") for name, old, new in self.service[:_WORST_SERVED]
        ]
        losers = sorted((new - old, name) for name, old, new in self.service if old - new > _NOTABLE_LOSS)
        gainers = sorted((old - new, name) for name, old, new in self.service if new - old > _NOTABLE_GAIN)
        notes = [
            f"These receive over {100 * least:g} points {which} than today: {some([n for _, n in nodes])}."
            for nodes, least, which in ((gainers, _NOTABLE_GAIN, "more"), (losers, _NOTABLE_LOSS, "less"))
            if nodes
        ]
        title, columns = "Worst served, by the share of messages received", 3 if self.changes else 2
        header = ("Node", "Today", "Planned")[:columns]
        yield Table([row[:columns] for row in served], header, title, _wrapped(notes), {1, 2}, "  ")
        if self.critical:
            clear = [node for node in self.critical if node.reach_lost.low > 0]
            rows = [
                (self._named(name), role, _points(lost, "")) for name, role, lost in clear or self.critical
            ]
            notes = _wrapped([] if clear else ["No single failure clearly lowers the reach."])
            yield Table(
                rows, ("Node", "Role", "Reach lost"), "Failures that would hurt most", notes, indent="  "
            )
        yield Table([], title="How far to trust this", notes=_wrapped(self.caveats))

    def _change_table(self) -> Table:
        def shown(change: Change, role: str, hop_limit: int | None) -> str:
            return (
                role
                if change.hop_limit == change.old_hop_limit
                else f"{role}, {count(hop_limit or 0, 'hop')}"
            )

        rows = [
            (
                self._named(c.name),
                shown(c, c.old_role, c.old_hop_limit),
                shown(c, c.role, c.hop_limit),
                f"{100 * c.estimated_reach:+.2f}",
                f"{c.estimated_sends:+.2f}",
                c.command,
            )
            for c in self.changes
        ]
        notes = [
            "Reach (in percentage points) and sends per message are estimates of what each change adds once "
            "the others are made. Its value is the reach gained, plus what the sends saved could gain.",
            HOW_TO_APPLY[self._question.protocol.name],
        ]
        header = "Node", "Today", "Planned", "Reach", "Sends", "Command"
        return Table(rows, header, "Changes, most valuable first", _wrapped(notes), {3, 4}, "  ")

    def _named(self, name: str) -> str:
        network = self._question.network
        long_name = network.devices[network.number(name)].long_name if network.devices else ""
        return f"{name} ({long_name:.40})" if long_name else name


def _points(estimate: Estimate, sign: str = "+") -> str:
    value, low, high = (format(100 * share, f"{sign}z.1f") for share in estimate)
    return f"{value} points ({low} to {high})"


def _wrapped(sentences: list[str]) -> list[str]:
    return [f"  {line}" for text in sentences for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value
