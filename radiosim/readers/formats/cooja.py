"""Cooja simulations: motes with positions, and a radio medium that holds a range or a list of links."""

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import numbers
from radiosim.readers.parsing.qualities import qualities
from radiosim.readers.parsing.records import Record, first_of, record, record_lines, set_points, to_number
from radiosim.readers.parsing.vocabulary import check_names
from radiosim.readers.parsing.xml_stream import Element, elements
from radiosim.readers.raw import Options, RawNetwork, Samples
from radiosim.topology.geometry import pairs_within


def read_cooja(text: str, options: Options) -> RawNetwork:
    """Read the first simulation in a Cooja file."""
    # Plug-ins also have <mote> elements, outside <simulation>, which only refer to these.
    networks = [_network(simulation, options) for simulation in elements(text, ("simulation",))]
    if not networks:
        raise Problem("there is no <simulation> in this XML, so it is not from Cooja. Check --format.", 1)
    networks[0].notes += first_of(len(networks))
    return networks[0]


def _network(simulation: Element, options: Options) -> RawNetwork:
    motes = [mote for mote in simulation.descendants("mote") if mote.children]
    names = [_mote_id(mote) or str(index) for index, mote in enumerate(motes, 1)]
    places = [_position(mote) for mote in motes]
    check_names(names, record_lines(places))
    raw = RawNetwork("a Cooja simulation", names)
    set_points(raw, places, record_lines(places))
    medium = next(simulation.descendants("radiomedium"), None)
    if medium is None:
        return raw
    raw.line = medium.line
    if medium.text.endswith("DirectedGraphMedium") and (edges := list(medium.descendants("edge"))):
        _set_measured(raw, edges)
        return raw
    stated = medium.text_of("transmitting_range")
    if 0 <= to_number(stated) < np.inf:
        raw.radius = to_number(stated)
    elif stated and options.radius is None:
        raise Problem(
            f"the transmitting range is {stated[:40]!r}. Correct it, or give --radius.", medium.line
        )
    if 0 <= (disturbs := to_number(medium.text_of("interference_range"))) < np.inf:
        raw.interference_range = disturbs
    if medium.text.endswith(("UDGM", "UDGMConstantLoss")) and (reach := options.radius or raw.radius):
        _set_losses(raw, medium, reach, options)
    return raw


def _set_losses(raw: RawNetwork, medium: Element, reach: float, options: Options) -> None:
    """In range, the unit disk medium delivers tx · (1 − (d / range)² · (1 − rx))."""
    sent = _ratio(medium, "success_ratio_tx", "success_ratio")
    at_range = _ratio(medium, "success_ratio_rx")
    if raw.points is None or (sent == at_range == 1 and options.min_quality is None):
        return
    if raw.unplaced:
        raise raw.unplaced
    first, second = pairs_within(raw.points, reach)
    senders, listeners = np.concatenate((first, second)), np.concatenate((second, first))
    share = np.minimum(np.square((raw.points[senders] - raw.points[listeners]) / reach).sum(axis=1), 1)
    if medium.text.endswith("ConstantLoss"):
        share[:] = 1
    raw.samples = Samples(senders, listeners, sent * (1 - share * (1 - at_range)))
    raw.notes.append("delivery from the medium's success ratios")


def _ratio(medium: Element, *tags: str) -> float:
    stated = next(filter(None, map(medium.text_of, tags)), "1")
    if not 0 <= to_number(stated) <= 1:
        raise Problem(f"the success ratio is {stated[:40]!r}. Give one from 0 to 1.", medium.line)
    return to_number(stated)


def _interface(mote: Element, suffix: str) -> Element | None:
    return next((part for part in mote.children if part.text.endswith(suffix)), None)


def _mote_id(mote: Element) -> str:
    return (_interface(mote, "ID") or mote).text_of("id")


def _position(mote: Element) -> Record:
    """Older versions write <x>, <y> and <z>; newer ones <pos x= y=>."""
    fields = record(mote.line, [("x", ""), ("y", "")])
    if position := _interface(mote, "Position"):
        for child in position.children:
            fields.update(child.attributes if child.tag == "pos" else {child.tag: child.text})
    return fields


def _set_measured(raw: RawNetwork, edges: list[Element]) -> None:
    number = {name: index for index, name in enumerate(raw.names)}
    ends = []
    for edge in edges:
        for end in (
            edge.text_of("source") or edge.text_of("src"),
            edge.text_of("radio") or edge.text_of("dest"),
        ):
            # The oldest files name a mote as in "Sky 3".
            if (name := end.rpartition(" ")[2]) not in number:
                raise Problem(f"no mote has the id {end[:40]!r}. Remove this edge.", edge.line)
            ends.append(number[name])
    lines = [edge.line for edge in edges].__getitem__
    columns = {
        "ratio": numbers([edge.text_of("ratio") or "1" for edge in edges], "the ratio", lines),
        "decibels": numbers([edge.text_of("signal") for edge in edges], "the signal", lines),
    }
    senders, listeners = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    raw.samples = qualities(senders, listeners, columns, lines)
