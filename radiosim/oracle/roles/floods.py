"""The floods of Meshtastic and MeshCore on the ``lora`` channel, compiled by Numba.

This follows ``nodes/meshtastic.py`` and ``nodes/meshcore.py`` event by event, and a test holds it to them.
It leaves out acknowledgements, the duty limit, and the longer wait for a node's own packet on a busy
channel. An episode has too few messages to fill a queue.

Every random number is a function of the episode's seed and of what it is drawn for. So plans that play the
same episode meet the same fades and waits, and the number of threads changes nothing.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from radiosim.oracle.roles.mesh import CLIENT, MUTE, ROUTER, ROUTER_LATE

DRAWS = 4096
"""The length of a table of random factors. Looking one up is much faster than drawing it."""
_NONE = -1
_OWN, _LATE = 1 << 40, 1 << 41
"""Added to the rank in Meshtastic's queue: relays go first, then own packets, then those put off."""

_NODE = np.dtype(
    [
        ("power", "f8"),  # The sum over all packets on the air here, relative to the noise.
        ("wanted_power", "f8"),
        ("wanted_sender", "i8"),  # Whose packet it can still decode, if any.
        ("busy_until", "i8"),
        ("sending", "i8"),  # The message that it is sending, if any.
        ("queue", "i8"),  # A bit for each message that it is waiting to send.
        ("role", "i8"),
        ("busy_since", "i8"),  # MeshCore: the round in which it first found the channel busy, if it has.
        ("next_try", "i8"),  # MeshCore: when it tries again.
    ]
)
_COPY = np.dtype(
    [
        ("rank", "i8"),  # The lowest in the queue goes first.
        ("not_before", "i8"),  # When a ROUTER_LATE's or MeshCore's wait ends, or 0.
        ("key", "i8"),  # Counts up through the random numbers of this node and message.
        ("hops", "i2"),  # The hops left in Meshtastic, and those made in MeshCore.
        ("window", "i2"),  # Meshtastic's W, or 0 for the node's own packet.
        ("seen", "?"),
    ],
    align=True,
)


class Rules(NamedTuple):
    """The constants of the channel and the firmware. Powers are linear, and times are in rounds."""

    least_power: float
    capture: float
    meshcore: bool
    min_window: int
    router_slots: int
    patience: int
    wait_airtimes: float


class Tables(NamedTuple):
    """The arrays that all episodes on a mesh share."""

    first_link: Any
    """For each node, where its outgoing links start."""
    listener: Any
    power: Any
    pair: Any
    """For each link, a number that it shares with the opposite direction."""
    measured: Any
    fades: Any
    errors: Any
    """Factors on a link's power: a row for episodes without errors, and a row for those with them."""
    window_powers: Any
    """The powers at which Meshtastic's W goes up by one."""
    packet_rounds: Any
    retry_rounds: Any


# The helpers allocate nothing, so they can do without Numba's reference counting, which is slow in
# small functions. They are called only from compiled code, so they need no wrappers for Python or C.
_compiled: Callable[[Callable[..., Any]], Callable[..., Any]] = register_jitable(
    _nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True
)


@_compiled
def _hash(number: int) -> Any:
    """SplitMix64's output for this counter, cut to 31 bits."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(33))


@_compiled
def _draw(copy: Any, below: int) -> Any:
    copy.key += 1
    return _hash(copy.key) * below >> 31


# Each node has at most one event to come: the end of its packet, or its timer. The events are kept in a
# timing wheel. That is a ring of doubly linked lists, with two for each round, since packets end before
# timers do. The rows of ``wheel`` are (next, previous), first for the lists' heads and then for the nodes.
_SLOTS = 4096


@_compiled
def _cancel(wheel: Any, node: int) -> None:
    row = _SLOTS + node
    after, before = wheel[row, 0], wheel[row, 1]
    wheel[before, 0], wheel[after, 1] = after, before
    wheel[row, 0] = wheel[row, 1] = row


@_compiled
def _schedule(wheel: Any, node: int, half_round: int) -> None:
    """Replace the node's event. Round r has the half-rounds 2r for ends of packets and 2r + 1 for timers."""
    _cancel(wheel, node)
    row, head = _SLOTS + node, half_round & _SLOTS - 1
    after = wheel[head, 0]
    wheel[row, 0], wheel[row, 1] = after, head
    wheel[head, 0] = wheel[after, 1] = row


@_compiled
def _head(queue: int, copies: Any, node: int, due_by: int) -> int:
    """The queued message of lowest rank, among those whose wait ends by this round."""
    head = _NONE
    for message in range(len(copies)):
        copy = copies[message, node]
        if queue >> message & 1 and copy.not_before <= due_by:  # noqa: SIM102
            if head == _NONE or copy.rank < copies[head, node].rank:
                head = message
    return head


@_compiled
def _next_turn(rules: Rules, state: Any, copies: Any, node: int, now: int) -> Any:
    """The round in which a node should next try to send. In Meshtastic, this draws a new wait."""
    if rules.meshcore:
        turn = _LATE
        for message in range(len(copies)):
            if state.queue >> message & 1:
                turn = min(turn, copies[message, node].not_before)
        return max(turn, state.next_try, now)
    copy = copies[_head(state.queue, copies, node, _LATE), node]
    if not copy.window:
        return now + _draw(copy, 1 << rules.min_window)
    if state.role == ROUTER:
        return now + _draw(copy, 2 * copy.window)
    wait = rules.router_slots + _draw(copy, 1 << copy.window)
    if not copy.not_before:
        return now + wait
    longest = rules.router_slots + (1 << copy.window)
    copy.not_before = min(max(copy.not_before, now) + wait, now + 2 * longest)
    return copy.not_before


@_compiled
def _hear_meshtastic(
    rules: Rules, window_powers: Any, state: Any, copy: Any, bit: int, hops_left: int, now: int
) -> None:
    """Queue a new message or a copy with more hops left, and otherwise give way to the other relay."""
    queued = state.queue & bit
    if hops_left - 1 > copy.hops if queued else not copy.seen and hops_left > 0 and state.role != MUTE:
        copy.window, copy.hops, copy.rank, copy.not_before = rules.min_window, hops_left - 1, now, 0
        for step in range(len(window_powers)):
            copy.window += state.wanted_power >= window_powers[step]
        state.queue |= bit
    elif queued and state.role == CLIENT:
        state.queue ^= bit
    elif queued and state.role == ROUTER_LATE and not copy.not_before:
        copy.rank, copy.not_before = _LATE + now, now + rules.router_slots + (1 << copy.window)


@_compiled
def _hear_meshcore(
    rules: Rules, packet_rounds: Any, state: Any, copy: Any, bit: int, hops: int, now: int
) -> None:
    if not copy.seen and state.role != MUTE and hops + 1 < len(packet_rounds):
        copy.hops, copy.rank = hops + 1, (hops + 1) * _OWN + now
        copy.not_before = now + _draw(copy, round(rules.wait_airtimes * packet_rounds[hops + 1]) + 1)
        state.queue |= bit


@_compiled
def _first_fade(seed: int, nodes: int, message: int, sender: int) -> Any:
    """Where a packet's fades start in the table. Its listeners take consecutive ones."""
    return _hash(seed + (message * nodes + sender << 16)) % DRAWS


@_compiled
def _end_packet(
    rules: Rules,
    tables: Tables,
    power: Any,
    nodes: Any,
    copies: Any,
    wheel: Any,
    seed: int,
    sender: int,
    now: int,
) -> int:
    """Take a packet off the air and deliver it. Return the change in the number of nodes with an event."""
    message, first, events = nodes[sender].sending, tables.first_link[sender], 0
    hops, fade = copies[message, sender].hops, _first_fade(seed, len(nodes), message, sender) - first
    for link in range(first, tables.first_link[sender + 1]):
        node = np.int64(tables.listener[link])
        state = nodes[node]
        state.power -= power[link] * tables.fades[fade + link]
        if state.wanted_sender != sender:
            continue
        state.wanted_sender, copy, was_waiting = _NONE, copies[message, node], state.queue != 0
        if rules.meshcore:
            _hear_meshcore(rules, tables.packet_rounds, state, copy, 1 << message, hops, now)
            turn = _next_turn(rules, state, copies, node, now) if state.queue else 0
        else:
            # Any packet that is heard replaces a running timer, before the packet itself is looked at.
            turn = _next_turn(rules, state, copies, node, now) if was_waiting else 0
            _hear_meshtastic(rules, tables.window_powers, state, copy, 1 << message, hops, now)
            if state.queue and not was_waiting:
                turn = _next_turn(rules, state, copies, node, now)
        copy.seen = True
        if state.queue:
            _schedule(wheel, node, 2 * turn + 1)
        elif was_waiting:
            _cancel(wheel, node)
        events += (state.queue != 0) - was_waiting
    nodes[sender].sending = _NONE
    if not nodes[sender].queue:
        return events - 1
    _schedule(wheel, sender, 2 * _next_turn(rules, nodes[sender], copies, sender, now) + 1)
    return events


@_compiled
def _start_packet(
    rules: Rules, tables: Tables, power: Any, nodes: Any, seed: int, sender: int, end: int
) -> None:
    first = tables.first_link[sender]
    fade = _first_fade(seed, len(nodes), nodes[sender].sending, sender) - first
    for link in range(first, tables.first_link[sender + 1]):
        state, faded = nodes[tables.listener[link]], power[link] * tables.fades[fade + link]
        others = state.power
        state.power += faded
        if faded >= rules.least_power:
            state.busy_until = max(state.busy_until, end)
            if faded >= rules.capture * others and state.sending == _NONE:
                state.wanted_sender, state.wanted_power = sender, faded
                continue
        if state.wanted_power < rules.capture * (state.power - state.wanted_power):
            state.wanted_sender = _NONE


@_compiled
def _try_to_send(rules: Rules, retry_rounds: Any, state: Any, copies: Any, node: int, now: int) -> Any:
    """A timer has ended. Take a message from the queue, or else return the round in which to try again."""
    message = _head(state.queue, copies, node, now if rules.meshcore else _LATE)
    if state.busy_until > now:
        if not rules.meshcore:
            turn = now
            while turn <= now:
                turn = _next_turn(rules, state, copies, node, now)
            return turn
        if state.busy_since == _NONE:
            state.busy_since = now
        if now - state.busy_since <= rules.patience:
            state.next_try = now + retry_rounds[_draw(copies[message, node], len(retry_rounds))]
            return state.next_try
    if copies[message, node].not_before > now:
        return copies[message, node].not_before
    state.queue ^= 1 << message
    state.sending, state.wanted_sender, state.busy_since = message, _NONE, _NONE
    return now


@_compiled
def _originate(rules: Rules, nodes: Any, copies: Any, wheel: Any, message: int, node: int, now: int) -> int:
    """Queue a node's own message. Return 1 if the node had no event to come."""
    state, copy = nodes[node], copies[message, node]
    idle = not state.queue and state.sending == _NONE
    copy.seen, copy.window, copy.rank, copy.not_before = True, 0, _OWN + now, 0
    state.queue |= 1 << message
    if idle or (rules.meshcore and state.sending == _NONE):
        _schedule(wheel, node, 2 * _next_turn(rules, state, copies, node, now) + 1)
    return int(idle)


@_compiled
def _flood(
    rules: Rules, tables: Tables, power: Any, nodes: Any, copies: Any, wheel: Any, starting: Any,
    seed: int, rounds: Any, origins: Any, sends: Any,
) -> None:  # fmt: skip
    """Run one episode under one plan, until no node has anything left to send."""
    arisen = events = now = 0
    while events or arisen < len(rounds):
        if not events:
            now = rounds[arisen]
        ends = 2 * now & _SLOTS - 1
        while wheel[ends, 0] != ends:
            node = wheel[ends, 0] - _SLOTS
            _cancel(wheel, node)
            events += _end_packet(rules, tables, power, nodes, copies, wheel, seed, node, now)
        while arisen < len(rounds) and rounds[arisen] == now:
            events += _originate(rules, nodes, copies, wheel, arisen, origins[arisen], now)
            arisen += 1
        # All decide before any starts, since a packet cannot be sensed in its first round.
        senders = 0
        while wheel[ends + 1, 0] != ends + 1:
            node = wheel[ends + 1, 0] - _SLOTS
            turn = _try_to_send(rules, tables.retry_rounds, nodes[node], copies, node, now)
            if turn > now:
                _schedule(wheel, node, 2 * turn + 1)
            else:
                _cancel(wheel, node)
                starting[senders] = node
                senders += 1
        for index in range(senders):
            node = starting[index]
            message = nodes[node].sending
            end = now + tables.packet_rounds[copies[message, node].hops if rules.meshcore else 0]
            _start_packet(rules, tables, power, nodes, seed, node, end)
            _schedule(wheel, node, 2 * end)
            sends[message] += 1
        now += 1


def _play(
    rules: Rules, tables: Tables, seeds: Any, with_errors: Any, rounds: Any, origins: Any, plans: Any,
    reached: Any, sends: Any,
) -> None:  # fmt: skip
    """Play each episode under each of its plans, and add to ``reached`` and ``sends`` for each message."""
    count, messages = plans.shape[2], rounds.shape[1]
    nodes, copies = np.empty(count, _NODE), np.empty((messages, count), _COPY)
    power, starting = np.empty(len(tables.power), np.float32), np.empty(count, np.int64)
    wheel = np.empty((_SLOTS + count, 2), np.int32)
    for row in range(len(wheel)):
        wheel[row, 0] = wheel[row, 1] = row
    for episode in range(len(seeds)):
        seed, erring = seeds[episode], with_errors[episode]
        for link in range(len(power)):
            bits = _hash(seed - 1 - tables.pair[link])
            # With errors, a link that nobody measured is missing half of the time.
            present = tables.measured[link] | (bits >> 30 >= erring)
            power[link] = present * tables.power[link] * tables.errors[erring, bits % DRAWS]
        for plan in range(plans.shape[1]):
            for node in range(count):
                state = nodes[node]
                state.power = state.wanted_power = state.busy_until = state.queue = state.next_try = 0
                state.wanted_sender = state.sending = state.busy_since = _NONE
                state.role = plans[episode, plan, node] >> 3
                for message in range(messages):
                    copy = copies[message, node]
                    copy.seen, copy.key = False, seed + (message * count + node << 16)
                    copy.hops = plans[episode, plan, node] & 7
            _flood(
                rules, tables, power, nodes, copies, wheel, starting,
                seed, rounds[episode], origins[episode], sends[episode, plan],
            )  # fmt: skip
            for message in range(messages):
                for node in range(count):
                    reached[episode, plan, message] += copies[message, node].seen


play = numba.njit(_play, nogil=True, error_model="numpy")
# Numba keeps the machine code beside this file, or else in the user's cache folder. If it can write to
# neither, each process compiles anew.
with suppress(RuntimeError):
    play.enable_caching()
