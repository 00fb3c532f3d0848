"""A sentence for each label field of the built-in protocols.

Logs and labels files name their protocol and do not store these sentences, so they are looked up by name.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from radiosim.labels.roles import MESHCORE, MESHTASTIC
from radiosim.labels.slotted import SENDS, TRIES

_BROADCAST = {
    "join": "Once informed, the node joins the dominating set, and so sends the message.",
    "stay": "The node tells its informer to stay in the dominating set for another block.",
    "go": "The node tells its informer to send again, in the Go step.",
    "level": "The distance from the source modulo 3, which sets the blocks in which the node sends.",
    "fast": "The node tells its informer to send along a fast edge, in the Fast step.",
    "rescue": "The node tells its informer to stand in for an absent parent, in the Rescue step.",
}
_ACKNOWLEDGEMENT = {
    "on_path": "The node passes the acknowledgement on towards the source.",
    "last": "The node is the last to be informed, and starts the acknowledgement.",
}
_SIZE_AND_GATHERING = {
    "root": "The node is the root of the tree.",
    "carrier": "The node stores one bit of the number that the token collects.",
    "bit": "The bit that the node stores, if it is a carrier.",
    "has_child": "The token goes down from the node to a child.",
    "has_sibling": "After the node, the token goes on to a sibling.",
    "slot": "The node's slot, which tells it apart from the other nodes that its parent can hear.",
    "child_slot": "The slot of the first child that gets the token.",
    "sibling_slot": "The slot of the sibling that gets the token next.",
    "fast_edge": "The edge to the node's parent is fast: both have the same 2-height.",
    "leaf": "The node has no child, so it reports without waiting for one.",
    "rise": "The node's 2-height is one more than that of its tallest child.",
    "tallest_slot": "The slot of the child with the greatest 2-height.",
    "last_slot": "The highest slot in the network, which sets the length of the schedule.",
}
_ANY_SOURCE = {
    "part": "1 is the centre, 3 the last node that it informs, 2 a node between those, and 0 any other.",
    "colour": "The node passes on a message that is sent to this colour on its way to the centre.",
    "next_colour": "The colour of the next hop towards the centre, which itself has 0.",
}
_DELAY = "The rounds from first hearing the message to sending it once. With 0, the node never sends."
_PAPER = "domination|(executor|levelled|express)(-constructive)?|fast"

# By a pattern for the protocol's name. The key slot_# stands for slot_1, slot_2 and so on.
_MEANINGS: Mapping[str, Mapping[str, str]] = {
    f"(ack-|any-)?({_PAPER})|size|(gather|gossip)(-constructive)?": (
        _BROADCAST | _ACKNOWLEDGEMENT | _SIZE_AND_GATHERING | _ANY_SOURCE
    ),
    "(any-)?relay": _BROADCAST | _ANY_SOURCE | {"delay": _DELAY},
    "relay-gather|relay-gossip": {
        "count": "The number of reports that the node waits for before it sends its own.",
        "delay": "The rounds from the last of those reports to its own. With 0, the node is the sink.",
        "relay": "The rounds from hearing all the messages to sending them on. With 0, the node never does.",
    },
    "robust": {
        "slot_#": "Once informed, the node may send in this slot of each period.",
        "sends": "The most copies that the node sends. With 0, it is no relay.",
        "stops": "The node stops sending early if it hears a copy in the round after its own.",
        "tries": "How often the node sends in a hand-over from a source. With 0, it starts the plan itself.",
        "waits": "In a hand-over, the node waits until the senders before it have finished.",
        "colour": "The address to which the node answers in a hand-over.",
        "next_colour": "The address of the next node towards the centre. The centre's is 0.",
    },
    "meshtastic": {
        "role": "A CLIENT relays unless another does first, a ROUTER always and early, a ROUTER_LATE always "
        "but after the others, and a CLIENT_MUTE never.",
        "hop_limit": "How many times in a row the node's own messages may be relayed.",
    },
    "meshcore": {"role": "A REPEATER relays each message once, and a COMPANION never."},
    "gather-central": {"send_round": "The round in which the node sends all that it holds. The sink has 0."},
    "round-robin": {"slot": "The round of each cycle that belongs to the node alone, counted from 0."},
    "decay": {
        "phase_rounds": "The length of a phase, in which a node keeps sending until a coin tells it to stop.",
        "phases": "The number of phases in which a node sends, once it is informed.",
    },
}
_VALUES: Mapping[tuple[str, str], Sequence[int | str]] = {
    ("robust", "sends"): SENDS,
    ("robust", "tries"): TRIES,
    ("meshtastic", "role"): MESHTASTIC.names,
    ("meshcore", "role"): MESHCORE.names,
}


def meanings_of(protocol: str, fields: Iterable[str]) -> dict[str, str]:
    """The sentence for each of these fields, if ``protocol`` is the name of a built-in one that has it."""
    known = next((table for names, table in _MEANINGS.items() if re.fullmatch(names, protocol)), {})
    return {field: known[key] for field in fields if (key := re.sub(r"\d+$", "#", field)) in known}


def values_of(protocol: str, field: str) -> Sequence[int | str]:
    """What each number in a field stands for. It is empty where the numbers stand for themselves."""
    return _VALUES.get((protocol, field), ())
