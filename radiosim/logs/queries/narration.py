"""A round, a node's story or a message's journey in words, as titled tables."""

import itertools
import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from radiosim.common.text import count, some
from radiosim.labels.meanings import values_of
from radiosim.logs import events
from radiosim.logs.header import Header
from radiosim.logs.queries.contacts import Contact
from radiosim.logs.queries.journey import Journey
from radiosim.logs.queries.misses import Miss, Spoiled, tally
from radiosim.logs.queries.replay import RADIO_STATES, Replay, Snapshot, scanned
from radiosim.logs.queries.story import MOST_KEPT, Hop, Story
from radiosim.logs.state import moment_of

Row = tuple[str, ...]
Section = tuple[str, list[Row]]

_Item = TypeVar("_Item")
_MOST_ROWS = 40
_SENTENCE_WIDTH = 70
_LISTED: dict[str, type[events.NodeEvent]] = {
    "Collisions": events.Collision,
    "Losses": events.Loss,
    "New messages": events.Message,
    "Notes": events.Note,
    "Outputs": events.Output,
    "Newly out of reach": events.LinkDown,
    "Newly in reach": events.LinkUp,
    "Changes of course": events.Move,
}
_RADIO_WAS = {
    "asleep": "was not listening",
    "sending": "was sending",
    "hearing another": "was hearing another node",
    "crashed": "had crashed",
    "unstarted": "had yet to wake",
}
_CAUSES = {"lora": "lora: too weak", "link": "the link was not up throughout"}
_VERBS = {"listen": "listens", "sleep": "stops listening", "crash": "crashes", "start": "starts afresh"}


def _states(snapshot: Snapshot, run: Replay) -> Section:
    names = run.topology.names
    newly = [names[v] for v in np.flatnonzero(run.result.per_node.done_round == snapshot.round).tolist()]
    state = [("Done", f"{len(snapshot.done):,} of {len(names):,}", f"new: {some(newly)}" if newly else "")]
    for radio in RADIO_STATES:
        if (nodes := getattr(snapshot, radio)) or radio not in ("crashed", "unstarted"):
            state.append((radio.capitalize(), f"{len(nodes):,}", some(nodes)))
    if started := [event.node for event in snapshot.events if isinstance(event, events.Start)]:
        state.append(("Starting", f"{len(started):,}", some(started)))
    header = scanned(run).header
    if not header.is_plain:
        notes = ["counting each direction"] if header.directed else []
        if snapshot.topology_round < snapshot.round:
            notes.append(f"as in round {snapshot.topology_round:,}; the log has no links for a silent round")
        state.append(("Links", f"{snapshot.topology.edges:,}", ", ".join(notes)))
    title = f"Round {snapshot.round:,} of {run.result.last_round:,}{_in_seconds(snapshot.round, run)}"
    place = [f"phase {snapshot.phase}"] if snapshot.phase else []
    place += [f"block {snapshot.block:,}, step {snapshot.step}"] if snapshot.step else []
    return f"{title}: {', '.join(place)}" if place else title, list(state)


def of_snapshot(snapshot: Snapshot, run: Replay) -> list[Section]:
    """The tables that ``replay --round`` prints."""
    names, sections = scanned(run).header.items, [_states(snapshot, run)]
    hearers = defaultdict(list)
    for event in snapshot.events:
        if isinstance(event, events.Receive):
            hearers[event.sender].append(event.node)

    def sent(event: events.Transmit) -> Row:
        payload = events.value_text(event.kind, event.data, event.carries, names)
        if event.rounds > 1:
            return event.node, payload, f"until round {event.round + event.rounds - 1:,}"
        return event.node, payload, f"heard by {some(hearers.pop(event.node, ())) or 'nobody'}"

    transmits = [event for event in snapshot.events if isinstance(event, events.Transmit)]
    # The packets of the other senders began in earlier rounds.
    new = {event.node for event in transmits}
    earlier = [node for node in snapshot.sending if node not in new]
    sections.append(
        (count(len(transmits), "new transmission" if earlier else "transmission"), _rows(transmits, sent))
    )
    if earlier:
        rows = _rows(earlier, lambda v: (v, f"heard by {some(hearers[v])}" if v in hearers else ""))
        sections.append((f"{count(len(earlier), 'packet')} from earlier rounds", rows))
    for noun, kind in _LISTED.items():
        if listed := [event for event in snapshot.events if isinstance(event, kind)]:
            sections.append((f"{noun}: {len(listed):,}", _rows(listed, lambda e: (e.node, _what(e, names)))))
    return sections


def of_story(story: Story, run: Replay) -> list[Section]:
    """The tables that ``replay --node`` prints."""
    header = scanned(run).header
    task, when, hop = header.builtin_task or "", partial(_when, run), partial(_hop, run)

    def happening(same_round: list[events.Event]) -> Row:
        return *when(same_round[0].round), "; ".join(_what(event, header.items) for event in same_round)

    end = "sink" if task in ("gathering", "gossip") else "source"
    facts: list[Row] = [("Label", story.label or "(empty)")]
    facts += [("" if i else "Fields", text) for i, text in enumerate(_fields(story, header))]
    links = (", by two-way links" if header.directed else "") + (", in round 1" if header.changes else "")
    place = "no path" if story.level is None else count(story.level, "hop")
    if not header.traffic:
        facts.append(("Place", f"the {end}" if story.level == 0 else f"{place} from the {end}{links}"))
    facts += [
        ("Neighbours", (some(story.neighbors, 20) or "none") + links),
        (
            "Energy",
            f"{count(story.transmissions, 'transmission')}, {count(story.rounds_awake, 'round')} awake",
        ),
    ]
    goal = {"broadcast": "informed", "gathering": "heard by the sink"}.get(task, "done")
    verdict = f"never {goal}" if story.done_round is None else f"{goal} in {when(story.done_round)[0]}"
    if story.crash_round is not None:
        verdict += f", crashed in round {story.crash_round:,}"
    by_round = [list(group) for _, group in itertools.groupby(story.history, lambda event: event.round)]
    kept = f", the first {len(story.history):,} of" if story.history_length > len(story.history) else ":"
    sections: list[Section] = [
        ("Why not", [(reason,) for reason in story.why_not]),
        ("The route of its message", _rows(story.route, hop)),
        ("The chain that informed it", _rows(story.chain, hop)),
        ("Whom it could hear", _rows(story.contacts, _contact)),
        ("Missed chances", _rows(story.misses, lambda miss: (*when(miss.round), _missed(miss)))),
        (f"History{kept} {count(story.history_length, 'event')}", _rows(by_round, happening)),
    ]
    return [(f"Node {story.node}: {verdict}", facts), *(section for section in sections if section[1])]


def of_journey(journey: Journey, run: Replay) -> list[Section]:
    """The tables that ``replay --message`` prints."""
    others, items = run.result.nodes - 1, scanned(run).header.items
    facts: list[Row] = [
        ("Arose", f"at {journey.origin}, for round {journey.arose:,}{_in_seconds(journey.arose - 1, run)}"),
        ("Sent", count(len(journey.sends), "time")),
    ]
    if journey.delivered:
        latency = max(journey.delivered.values()) - journey.arose + 1
        facts.append(("Last delivery", f"after {count(latency, 'round')}{_in_seconds(latency, run)}"))
    heard, missed = {hop.receiver for hop in journey.hops}, {miss.node for miss in journey.misses}
    groups = {
        "heard it, but never output it": [node for node in journey.missing if node in heard],
        f"missed it: {tally(Counter(m.cause for m in journey.misses))}": [
            v for v in journey.missing if v in missed
        ],
        "had no neighbour that sent it" if len(journey.misses) < MOST_KEPT else "did not hear it either": [
            node for node in journey.missing if node not in heard and node not in missed
        ],
    }
    sections: list[Section] = [
        (
            "Why not",
            [
                (f"Node{'s' * (len(nodes) > 1)} {some(nodes)} {why}.",)
                for why, nodes in groups.items()
                if nodes
            ],
        ),
        ("Packets", _rows(journey.sends, lambda e: (*_when(run, e.round), f"{e.node} {_what(e, items)}"))),
        ("First receptions", _rows(journey.hops, partial(_hop, run))),
        ("Missed chances", _rows(journey.misses, lambda miss: (*_when(run, miss.round), _missed(miss)))),
    ]
    title = (
        f"Message {journey.message}: delivered to {len(journey.delivered):,} of {count(others, 'other node')}"
    )
    return [(title, facts), *(section for section in sections if section[1])]


def _in_seconds(rounds: int, run: Replay) -> str:
    length = scanned(run).header.round_seconds
    return f" ({rounds * length:,.{max(0, 1 - math.floor(math.log10(length)))}f} s)" if length else ""


def _when(run: Replay, round: int) -> Row:
    phase, _, step = moment_of(scanned(run).periods, round)
    return f"round {round:,}{_in_seconds(round, run)}", ", ".join(filter(None, (phase, step)))


def _hop(run: Replay, hop: Hop) -> Row:
    return *_when(run, hop.round), f"{hop.sender} -> {hop.receiver}"


def _fields(story: Story, header: Header) -> list[str]:
    """A line for each field with a sentence. The others share lines."""
    meanings, texts = header.field_meanings(), {}
    for name, value in story.fields.items():
        codes = () if header.meanings else values_of(header.protocol, name)
        stands_for = f" ({codes[value]})" if value < len(codes) and codes[value] != value else ""
        texts[name] = f"{name}={value}{stands_for}"
    width = max(map(len, texts.values()), default=0)
    plain = [text for name, text in texts.items() if not meanings.get(name, "").strip()]
    lines = [
        f"{'' if i else text:{width}}  {part}"
        for name, text in texts.items()
        for i, part in enumerate(textwrap.wrap(meanings.get(name, ""), _SENTENCE_WIDTH))
    ]
    return lines + ["  ".join(plain[i : i + 7]) for i in range(0, len(plain), 7)]


def _rows(items: Sequence[_Item], row_of: Callable[[_Item], Row]) -> list[Row]:
    """A row for each item. Of a long table, only the two ends are kept."""

    def rows(part: Iterable[_Item]) -> list[Row]:
        return list(map(row_of, part))

    if len(items) <= _MOST_ROWS + 1:
        return rows(items)
    head, tail = rows(items[: _MOST_ROWS // 2]), rows(items[-_MOST_ROWS // 2 :])
    gap = ("...", *[""] * (len(head[0]) - 2), f"{len(items) - _MOST_ROWS:,} more, which --json lists")
    return [*head, gap, *tail]


def _contact(contact: Contact) -> Row:
    came = "from the start" if contact.came_by == 1 else f"had come by round {contact.came_by:,}"
    return (
        contact.neighbor,
        came,
        f"had left by round {contact.left_by:,}" if contact.left_by else "to the end",
    )


def _missed(miss: Miss) -> str:
    if miss.cause == "collision":
        collision = miss.collision if isinstance(miss, Spoiled) else events.Collision(*miss[:2], miss.senders)
        return f"at {miss.node}: {events.collision_text(collision)}"
    if miss.cause == "cut short":
        return f"at {miss.node}: {some(miss.senders)} crashed in mid-packet"
    if miss.cause in _RADIO_WAS:
        return f"at {miss.node}: it {_RADIO_WAS[miss.cause]} when {some(miss.senders)} sent"
    cause = _CAUSES.get(miss.cause, miss.cause)
    return f"at {miss.node}: the message from {some(miss.senders)} was lost ({cause})"


def _what(event: events.Event, names: Sequence[str | int]) -> str:
    match event:
        case events.Transmit():
            length = f" for {event.rounds:,} rounds" if event.rounds > 1 else ""
            return f"sends {events.value_text(event.kind, event.data, event.carries, names)}{length}"
        case events.Message():
            return f"gets message {event.item}, to send from the next round"
        case events.Receive():
            return f"hears {event.kind or 'a message'} from {event.sender}"
        case events.Collision():
            return events.collision_text(event)
        case events.Loss():
            return f"loses the message from {event.sender} ({_CAUSES.get(event.cause, event.cause)})"
        case events.Bundle():
            return f"packs {count(len(event.parts), 'item')} as bundle {event.item}"
        case events.Note():
            return f"notes {events.note_text(event.name, event.fields, names)}"
        case events.Output():
            return f"outputs {events.value_text(event.kind, event.data, event.carries, names)}"
        case events.Move():
            return events.move_text(event)
        case events.LinkUp() | events.LinkDown():
            return f"can {'now' if isinstance(event, events.LinkUp) else 'no longer'} hear {event.sender}"
        case events.Crash() if event.by:
            return "is crashed by a process of the user's"
        case events.Done() if event.since is not None:
            return f"is judged done, since round {event.since:,}"
    return _VERBS.get(event.event, event.event)
