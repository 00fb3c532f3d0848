"""Broadcast by dominating sets: the node program of every labelled broadcast in the paper.

    Step        A newly informed node           A node in the dominating set
    Broadcast   hears the data                  sends the data
    Feedback    sends its orders, if it has any hears orders from its own feedback node
    Go          .                               sends the data if the orders say Go
    Fast        .                               ... Fast
    Rescue      .                               ... Rescue

A node joins the set if its Join bit is 1, and stays for as long as its orders say Stay.
These steps, one round each, make a block. The shorter schemes have fewer steps. In the levelled schemes,
each block belongs to the nodes whose level (distance from the source) has one value modulo 3.
"""

from collections.abc import Container
from functools import lru_cache
from typing import Any, NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.schemes import Scheme


class Data(NamedTuple):
    """The payload of a broadcast."""

    content: Any
    start: int
    """The round of the first block, from which nodes count blocks."""
    phase: str = "broadcast"


class Feedback(NamedTuple):
    """A newly informed node's orders to the node that informed it."""

    stay: int
    go: int
    fast: int
    rescue: int


class Role(NamedTuple):
    """A decoded label."""

    join: bool
    level: int
    """Modulo 3, and 0 where levels do not take turns."""
    orders: Feedback | None
    block_rounds: int
    cycle_rounds: int
    """From one of this node's turns to the next."""


@lru_cache(maxsize=1024)
def role_of(scheme: Scheme, label: str) -> Role:
    """Decode the scheme's fields, which come first in the label."""
    field = scheme.layout.decode(label[: scheme.layout.width])
    orders = Feedback(*(field.get(name, 0) for name in Feedback._fields))
    return Role(
        join=bool(field["join"]),
        level=field.get("level", 0) % scheme.turns,
        # The paper sends feedback only if Stay or Go is set, which would lose Fast and Rescue.
        orders=orders if any(orders) else None,
        block_rounds=len(scheme.steps),
        cycle_rounds=len(scheme.steps) * scheme.turns,
    )


def broadcast(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Wait for the data, output it, and do what the label says to pass it on."""
    role = role_of(scheme, label)
    if message is not None:
        data = Data(message, radio.round)
    else:
        # Calling ``hear`` here would add a second generator, and a fifth to each waiting node's memory.
        while not is_from_above(data := (yield radio.listen()), radio, role):
            pass
    radio.output(data.content)
    if role.join or role.orders:
        yield from pass_on(radio, role, data)


def hear(radio: Radio, role: Role, phases: Container[str]) -> Steps[Data]:
    """Listen for the data of one of these phases."""
    while True:
        heard: Data = yield radio.listen()
        if is_from_above(heard, radio, role) and heard.phase in phases:
            return heard


def is_from_above(heard: object, radio: Radio, role: Role) -> bool:
    """Whether what was just heard is data, sent in a block of the level above (nearer the source)."""
    if type(heard) is not Data:
        return False
    _, level, _, block_rounds, cycle_rounds = role
    turn_began = heard.start + (level - 1) * block_rounds
    return (radio.round - 1 - turn_began) % cycle_rounds < block_rounds


def pass_on(radio: Radio, role: Role, data: Data) -> Steps[None]:
    """Give feedback, then serve in the dominating set. Call it right after hearing or making the data."""
    join, level, orders, block_rounds, cycle_rounds = role
    now = radio.round
    if orders and (now - data.start) % block_rounds == 1:
        yield radio.transmit(orders)
        now += 1
    turn = now + (data.start + level * block_rounds - now) % cycle_rounds
    while join:
        if turn > now:
            yield radio.sleep(turn)
        yield radio.transmit(data)
        heard = yield radio.listen(turn + 2)
        if type(heard) is not Feedback:
            return
        join, bonus = bool(heard.stay), heard[1 : block_rounds - 1]
        for step, wanted in enumerate(bonus, start=turn + 2):
            if wanted:
                yield radio.sleep(step)
                yield radio.transmit(data)
        now, turn = radio.round, turn + cycle_rounds
