"""What a log says twice must agree: the channel and its stages, labels and their fields, data and items."""

import re
from typing import Any

from radiosim.common.specs import format_spec, split_outside_quotes
from radiosim.logs.fields import item_in, shown
from radiosim.logs.header import Setup, Stage
from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.violations import Fouls

# What a parameter is when the channel's spec leaves it out. One that is not here may follow from the network.
_DEFAULTS: dict[str, dict[str, object]] = {
    "sinr": {
        **{"noise_dbm": -100, "threshold_db": 5, "exponent": 3, "reference_loss_db": 40, "reference_m": 1},
        **{"shadowing_db": 0, "fading": "none", "cutoff_db": 20},
    },
    "lossy": {"p": None},
    "measured": {"unmeasured": None},
    "bursty": {"to_bad": 0.02, "to_good": 0.2, "loss_good": 0, "loss_bad": 1},
    "jam": {"nodes": None, "rounds": None},
    "crash": {"nodes": None, "round": 1, "until": None},
    "wake": {"nodes": None, "round": 1, "within": 1},
}
_IMPAIRMENTS = ("lossy", "measured", "bursty", "jam", "crash", "wake")
_UNNUMBERED = -1
_PARAMETERS = re.compile(r'(?::((?:"(?:[^"\\]|\\.)*+"|(?! \+ ).)++))?(?: \+ (?=.)|$)', re.DOTALL)


def check_opening(setup: Setup, fouls: Fouls) -> None:
    header = setup.header
    if not _spells(header.channel, header.stages):
        fouls.add(header.line, f"the channel {shown(header.channel)} is not the one that the stages give.")
    if header.stages[0].builtin and header.stages[0].name in _IMPAIRMENTS:
        fouls.add(
            header.line, f"the first stage must decide reception, which {header.stages[0].name} does not."
        )
    returns = any(s.builtin and s.name == "crash" and s.parameters.get("until") for s in header.stages)
    if header.format > 1 and not (header.changes or setup.one_way or header.late or returns):
        fouls.add(header.line, "the log has format 2, but nothing in it needs that.")
    lengths = set(map(len, setup.labels))
    if unused := header.label_fields.keys() - lengths:
        fouls.add(header.line, f"label_fields describes labels of {min(unused):,} bits, but there is none.")
    # Older logs leave out a length for which the protocol has no layout.
    if header.label_fields and header.has_outputs and lengths - header.label_fields.keys():
        node = next(v for v, label in enumerate(setup.labels) if len(label) not in header.label_fields)
        fouls.add(setup.node_lines[node], "the label of {} has a length that label_fields lacks.", node)


def _spells(channel: str, stages: tuple[Stage, ...]) -> bool:
    at = 0
    for name, builtin, parameters in stages:
        match = _PARAMETERS.match(channel, at + len(name)) if channel.startswith(name, at) else None
        if match is None:
            return False
        at, given = match.end(), set(split_outside_quotes(match[1], ",") if match[1] else ())
        spelled = {key: format_spec("", {key: value})[1:] for key, value in parameters.items()}
        if builtin:
            defaults = _DEFAULTS.get(name, {})
            needed = [key for key, default in defaults.items() if parameters.get(key) != default]
        else:
            needed = [key for key, value in parameters.items() if value not in (None, [])]
        if not {spelled.get(key) for key in needed} <= given <= set(spelled.values()):
            return False
    return at == len(channel)


def check_values(logged: LoggedRound, setup: Setup, fouls: Fouls) -> None:
    header = setup.header
    if logged.outputs and not header.has_outputs:
        fouls.add(logged.outputs[0][0], "the first line says that this log has no outputs.")
    entries: list[Any] = [*logged.transmits, *logged.outputs]
    for line, _, kind, data, carries in entries:
        # In an older log, a record with the one field "item" looks like an item.
        if data is None or not (header.has_outputs or kind in ("Message", "Bundle")):
            continue
        named = _items_in(data)
        if not named and not carries:
            continue
        if extra := named - {_UNNUMBERED, *carries}:
            fouls.add(line, f"its data names item {min(extra)}, which it does not carry.")
        elif header.has_outputs and line not in logged.rough and _UNNUMBERED not in named:
            if unnamed := set(carries) - named:
                fouls.add(line, f"it carries item {min(unnamed)}, which its data does not hold.")
            elif carries and data == {"item": carries[0]}:
                is_of = "Message" if carries[0] < header.nodes else "Bundle"
                if kind != is_of:
                    fouls.add(line, f"its kind is {shown(kind)}, but its data is a {is_of}.")


def _items_in(data: object) -> set[int]:
    items, stack = set(), [data]
    for value in stack:
        if type(value) is list:
            stack += value
        elif type(value) is dict:
            if (item := item_in(value)) is not None:
                items.add(item)
            elif value == {"item": None}:
                items.add(_UNNUMBERED)
            else:
                stack += value.values()
    return items
