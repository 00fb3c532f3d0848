"""A set of labels, and the JSON file that stores it."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from radiosim.common.files import PathLike, atomic_output, read_json
from radiosim.common.inputs import keep, release
from radiosim.common.specs import format_spec
from radiosim.common.spreadsheet import write_csv
from radiosim.common.table import Tabular
from radiosim.common.text import some
from radiosim.errors import InputError
from radiosim.labels.layout import Layout
from radiosim.topology.graph import Topology

FORMAT = 1


class Planned(NamedTuple):
    """What a labeler returns if it has figures to report with its labels.

    Parameters
    ----------
    bits : sequence or mapping of str
        The labels, in node order or by node name.
    findings : mapping
        Named figures, as JSON values. They are shown with the labels and with the result of each run.

    Examples
    --------
    >>> import radiosim as rs
    >>> def labeler(network, source, seed):
    ...     return rs.Planned(["1"] * network.nodes, {"relays": network.nodes})
    >>> def program(radio, label, message):
    ...     yield radio.listen()
    >>> rs.label(rs.Protocol("mine", program, labeler), "path:n=3").findings
    {'relays': 3}
    """

    bits: Sequence[str] | Mapping[Any, str]
    findings: Mapping[str, object]


class Forecast(NamedTuple):
    """The oracle's findings about its labels, and what they were made for."""

    findings: Mapping[str, Any]
    channel: str
    basis: str
    """A checksum of the labels, network, source and channel. With any other, the findings are void."""


class Labels(Mapping[str, str], Tabular):
    """A read-only mapping from node names to bit strings, with what they were built for.

    ``label`` and ``Labels.load`` make these, and ``run`` takes them as ``labels=``.

    Parameters
    ----------
    protocol : str
        The name of the protocol.
    source : str
        The name of the source.
    names, bits : sequence of str
        The nodes' names, and their labels in the same order.
    graph : str or Topology, optional
        The network, or its fingerprint. Without it, the labels fit any network with these node names.
    parameters : mapping, optional
        The protocol's parameters.
    forecast : Forecast, optional
        The oracle's findings, and what they were made for.
    layouts : mapping, optional
        The ``Layout`` for each length of label, with which ``rows`` decodes them.
    relays : sequence of str, optional
        The nodes other than the source that pass the message on, if the oracle can tell. A labels file
        does not store them.
    any_source : bool, default False
        Whether the labels serve every source. ``source`` is then only the one that runs use by default.

    Examples
    --------
    >>> import radiosim as rs
    >>> labels = rs.label("domination", "path:n=3")
    >>> labels["0"], labels.bits, labels.source
    ('10', 2, '0')
    >>> labels.save("labels.json")
    >>> rs.run("domination", "path:n=3", labels=rs.Labels.load("labels.json")).complete
    True
    """

    any_source = False  # For objects pickled before there was such an attribute.

    def __init__(
        self,
        protocol: str,
        source: str,
        names: Sequence[str],
        bits: Sequence[str],
        graph: str | Topology | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
        forecast: Forecast | None = None,
        layouts: Mapping[int, Layout] | None = None,
        relays: Sequence[str] | None = None,
        any_source: bool = False,
    ) -> None:
        self.protocol, self.source, self._graph = protocol, source, graph
        self.parameters = dict(parameters or {})
        self.forecast = forecast
        self.relays, self.any_source = relays, any_source
        self._layouts = layouts or {}
        self._names, self._bits = names, bits

    @property
    def graph(self) -> str | None:
        """The fingerprint of the network's links. None fits any network with these node names."""
        return self._graph.fingerprint if isinstance(self._graph, Topology) else self._graph

    @graph.setter
    def graph(self, fingerprint: str | None) -> None:
        self._graph = fingerprint

    def fit_links_of(self, network: Topology) -> bool:
        """Check that the labels were built for a network's links.

        Parameters
        ----------
        network : Topology
            The network to compare with.

        Returns
        -------
        bool
            True if the links are the same, or if the labels do not record any.
        """
        # The identity test saves computing a fingerprint, which is slow on a dense network.
        return self._graph is None or self._graph is network or self.graph == network.fingerprint

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_graph": self.graph}

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return dict(zip(self._names, self._bits, strict=True))

    def __getitem__(self, name: object) -> str:
        return self._by_name[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        serves = "any source" if self.any_source else f"source {self.source!r}"
        return f"<Labels of {self.spec!r}: {len(self):,} nodes, {self.bits} bits, {serves}>"

    @property
    def bits(self) -> int:
        """The length of the longest label."""
        return max(map(len, self._bits), default=0)

    @property
    def spec(self) -> str:
        """The protocol with its parameters."""
        return format_spec(self.protocol, self.parameters)

    @property
    def findings(self) -> Mapping[str, Any]:
        """What the oracle said of these labels, such as the chance that they reach every node."""
        return self.forecast.findings if self.forecast else {}

    def rows(self) -> Iterator[dict[str, Any]]:
        """Give the labels as a table.

        Yields
        ------
        dict
            A node's name and label. Labels from the oracle, not from a file, have their fields too.
        """
        for name, bits in zip(self._names, self._bits, strict=True):
            layout = self._layouts.get(len(bits))
            fields = layout.decode(bits).items() if layout else ()
            own = {"node": name, "label": bits}
            yield own | {f"{key}_field" if key in own else key: value for key, value in fields}

    def _caption(self) -> str:
        return "; ".join([repr(self)[1:-1], *(f"{key}: {value}" for key, value in self.findings.items())])

    def edited(self, changes: Mapping[Any, str]) -> "Labels":
        """Make a copy in which some nodes have other labels. It has no findings.

        Parameters
        ----------
        changes : mapping
            The new bits by node name.

        Returns
        -------
        Labels
            The copy.
        """
        labels = self._by_name | {str(name): bits for name, bits in changes.items()}
        if len(labels) > len(self):
            raise InputError(f"There are no labels to edit for {some(list(labels)[len(self) :])}.")
        head = self.protocol, self.source, self._names, list(labels.values()), self._graph
        return Labels(*head, parameters=self.parameters, layouts=self._layouts, any_source=self.any_source)

    def save(self, path: PathLike) -> None:
        """Write a labels file, which is JSON with one node to a line.

        Parameters
        ----------
        path : path
            Where to write it.
        """
        header: dict[str, object] = {"format": FORMAT, "protocol": self.protocol, "source": self.source}
        forecast = self.forecast and self.forecast._asdict()
        sources = "all" if self.any_source else None
        optional = {
            "sources": sources,
            "parameters": self.parameters,
            "graph": self.graph,
            "forecast": forecast,
        }
        header |= {key: value for key, value in optional.items() if value}
        text = json.dumps(header | {"labels": self._by_name}, indent=2, ensure_ascii=False)
        release(path, "labels")
        with atomic_output(path) as file:
            file.write(text.encode(errors="backslashreplace") + b"\n")

    def to_csv(self, path: PathLike) -> None:
        """Write ``rows()`` as a table for a person to read. It cannot be run.

        Parameters
        ----------
        path : path
            Where to write it.
        """
        rows = list(self.rows())
        write_csv(path, list(dict.fromkeys(key for row in rows for key in row)), rows)

    @classmethod
    def load(cls, path: PathLike) -> "Labels":
        """Read a labels file.

        Parameters
        ----------
        path : path
            A file written by ``save`` or by ``radiosim label -o``.

        Returns
        -------
        Labels
            Its labels.

        Raises
        ------
        InputError
            If the file is damaged, or has a format that this radiosim does not know.
        """
        try:
            document = read_json(path)
        except InputError as error:
            if os.fspath(path).lower().endswith(".csv"):
                error.add_note("A table from --csv is only for reading. To run labels, write them with -o.")
            raise
        keep(path, "labels")
        if not isinstance(document, dict) or not {"format", "labels"} <= document.keys():
            raise InputError(f'{path} is not a labels file: it needs "format" and "labels".')
        version = document["format"]
        if version is True or version != FORMAT:
            hint = " Upgrade radiosim." if type(version) is int and version > FORMAT else ""
            raise InputError(
                f"{path} has labels format {version!r}, and this radiosim reads format {FORMAT}.{hint}"
            )
        for key in ("protocol", "source"):
            if not isinstance(document.get(key), str):
                raise InputError(f'{path}: "{key}" must be a name in quotes.')
        labels, graph = document["labels"], document.get("graph")
        if not isinstance(labels, dict):
            raise InputError(f'{path}: "labels" must map each node name to its bits.')
        names, bits = list(labels), list(labels.values())
        check_bits(names, bits, f"{path}: the")
        parameters = document.get("parameters") or {}
        if not isinstance(parameters, dict):
            raise InputError(f'{path}: "parameters" must map each name to its value.')
        if (sources := document.get("sources")) not in (None, "all"):
            raise InputError(f'{path}: "sources" must be "all", or be left out if only "source" is served.')
        head = document["protocol"], document["source"], names, bits, str(graph) if graph else None
        return cls(
            *head, parameters=parameters, forecast=_forecast_in(document, path), any_source=bool(sources)
        )


def _forecast_in(document: dict[str, Any], path: PathLike) -> Forecast | None:
    if (found := document.get("forecast")) is None:
        return None
    fields = [found.get(key) for key in Forecast._fields] if isinstance(found, dict) else []
    if list(map(type, fields)) != [dict, str, str]:
        raise InputError(f'{path}: "forecast" is damaged. Delete it, or label the network again.')
    return Forecast._make(fields)


def in_node_order(labels: Mapping[Any, str], names: Sequence[str]) -> Sequence[str]:
    """Match labels to a network by node name."""
    if isinstance(labels, Labels) and (labels._names is names or labels._names == names):
        return labels._bits
    by_name = {str(name): bits for name, bits in labels.items()}
    absent = [name for name in names if name not in by_name]
    if absent or len(by_name) > len(names):
        known = set(names)
        extra = [name for name in by_name if name not in known]
        faults = [f"there is no label for {some(absent, 5)}"] if absent else []
        faults += [f"this network has no node {some(extra, 5)}"] if extra else []
        raise InputError(f"The labels are for another network: {', and '.join(faults)}.")
    return [by_name[name] for name in names]


def check_bits(names: Sequence[str], labels: Sequence[object], whose: str = "The") -> None:
    """Refuse a label that is not a string of 0 and 1."""
    if set(map(type, labels)) <= {str} and not "".join(map(str, set(labels))).strip("01"):
        return
    for name, label in zip(names, labels, strict=True):
        if not isinstance(label, str) or label.strip("01"):
            raise InputError(
                f"{whose} label of node {name!r} must be a string of 0 and 1 in quotes, not {label!r:.60}."
            )
