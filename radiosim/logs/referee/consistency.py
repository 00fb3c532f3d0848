"""What a log says twice must agree: the channel and its stages, labels and their fields, data and items."""

import re

from radiosim.common.specs import format_spec, split_outside_quotes
from radiosim.logs.fields import item_in, shown
from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound, Output, Stage, Transmit
from radiosim.logs.referee.violations import Violations

# The value of each parameter that a channel's spec leaves out. Those not listed may depend on the network.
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


def check_header(header: Header, violations: Violations) -> None:
    """Check that the header agrees with itself."""
    if not _spells(header.channel, header.stages):
        violations.add(
            header.line, f"the channel {shown(header.channel)} is not the one that the stages give."
        )
    if header.stages[0].builtin and header.stages[0].name in _IMPAIRMENTS:
        violations.add(
            header.line, f"the first stage must decide reception, which {header.stages[0].name} does not."
        )
    returns = any(s.builtin and s.name == "crash" and s.parameters.get("until") for s in header.stages)
    if header.format > 1 and not (header.changes or header.one_way or header.late or returns):
        violations.add(header.line, "the log has format 2, but nothing in it needs that.")
    lengths = set(map(len, header.labels))
    if unused := header.label_fields.keys() - lengths:
        violations.add(
            header.line, f"label_fields describes labels of {min(unused):,} bits, but there is none."
        )
    # Older logs leave out a length for which the protocol has no layout.
    if header.label_fields and header.outputs and lengths - header.label_fields.keys():
        node = next(v for v, label in enumerate(header.labels) if len(label) not in header.label_fields)
        violations.add(header.node_lines[node], "the label of {} has a length that label_fields lacks.", node)


def _spells(channel: str, stages: list[Stage]) -> bool:
    """Whether the channel's spec names just these stages, with these parameters."""
    at = 0
    for stage in stages:
        name, parameters = stage.name, stage.parameters
        match = _PARAMETERS.match(channel, at + len(name)) if channel.startswith(name, at) else None
        if match is None:
            return False
        at, given = match.end(), set(split_outside_quotes(match[1], ",") if match[1] else ())
        spelled = {key: format_spec("", {key: value})[1:] for key, value in parameters.items()}
        if stage.builtin:
            defaults = _DEFAULTS.get(name, {})
            needed = [key for key, default in defaults.items() if parameters.get(key) != default]
        else:
            needed = [key for key, value in parameters.items() if value not in (None, [])]
        if not {spelled.get(key) for key in needed} <= given <= set(spelled.values()):
            return False
    return at == len(channel)


def check_values(logged: LoggedRound, header: Header, violations: Violations) -> None:
    """Check that the ``kind``, ``data`` and ``carries`` of each payload and output agree."""
    if logged.outputs and not header.outputs:
        violations.add(logged.outputs[0].line, "the first line says that this log has no outputs.")
    values: list[Transmit[int] | Output[int]] = [*logged.transmits, *logged.outputs]
    for value in values:
        line, kind, data, carries = value.line, value.kind, value.data, value.carries
        # In an older log, a record with the one field "item" looks like an item.
        if data is None or not (header.outputs or kind in ("Message", "Bundle")):
            continue
        named = _items_in(data)
        if not named and not carries:
            continue
        if extra := named - {_UNNUMBERED, *carries}:
            violations.add(line, f"its data names item {min(extra)}, which it does not carry.")
        elif header.outputs and not value.rough and _UNNUMBERED not in named:
            if unnamed := set(carries) - named:
                violations.add(line, f"it carries item {min(unnamed)}, which its data does not hold.")
            elif carries and data == {"item": carries[0]}:
                is_of = "Message" if carries[0] < header.nodes else "Bundle"
                if kind != is_of:
                    violations.add(line, f"its kind is {shown(kind)}, but its data is a {is_of}.")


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
