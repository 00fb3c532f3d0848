"""What a log says twice must agree: the channel and its stages, labels and their fields, data and items."""

import builtins
import re
from types import NoneType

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
    "lora": {
        **{"preset": "LONG_FAST", "fading_db": 0, "shadowing_db": 0, "capture_db": 6},
        **{"power_dbm": 20, "exponent": 3.5, "reference_loss_db": 31},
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
_Value = Transmit[int] | Output[int]
# By the JSON type of the data. Other tools may write 3 as 3.0.
_EXACT_KINDS = {NoneType: ["NoneType"], bool: ["bool"], int: ["int"], float: ["float"], list: ["tuple"]}
_EXACT_KINDS[str] = ["str", "bytes"]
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
    if header.format == 2 and not (header.changes or header.one_way or header.late or returns):
        violations.add(header.line, "the log has format 2, but nothing in it needs that.")
    if bool(header.traffic) != (header.builtin_task == "traffic"):
        violations.add(header.line, 'the field "traffic" and the task traffic must come together.')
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
    values: list[_Value] = [*logged.transmits, *logged.outputs]
    for value in values:
        if not value.kind:
            violations.add_last_resort(value.line, "it has no kind.")
            continue
        # In an older log, a record with the one field "item" looks like an item.
        shows_items = header.outputs or value.kind in ("Message", "Bundle")
        reason = (
            _missing(value, header)
            or (shows_items and _wrong_items(value, header))
            or _wrong_kind(value, header)
        )
        if reason:
            violations.add(value.line, reason)


def _missing(value: _Value, header: Header) -> str | None:
    if value.kind == "NoneType" and isinstance(value, Transmit):
        return "it sends None, which stands for silence."
    # An enum.Flag with no bit set has no name, and so shows as null.
    may_be_flag = (value.rough or not header.outputs) and not (
        value.lacks_data or value.carries or hasattr(builtins, value.kind)
    )
    if value.data is None and value.kind != "NoneType" and not may_be_flag:
        carried = f" and it carries item {value.carries[0]}" if value.carries else ""
        return f"it has no data, although its kind is {shown(value.kind)}{carried}."
    return None


def _wrong_items(value: _Value, header: Header) -> str | None:
    named = _items_in(value.data)
    if named and (extra := named - {_UNNUMBERED, *value.carries}):
        return f"its data names item {min(extra)}, which it does not carry."
    shows_all = header.outputs and not value.rough and _UNNUMBERED not in named
    if value.carries and shows_all and (unnamed := set(value.carries) - named):
        return f"it carries item {min(unnamed)}, which its data does not hold."
    return None


def _wrong_kind(value: _Value, header: Header) -> str | None:
    """A value that is shown in full has one of a few types, and its data tells which."""
    kind, data = value.kind, value.data
    if value.rough or not header.outputs:
        return None
    if type(data) is not dict:
        fits = kind in _EXACT_KINDS[int if type(data) is float and data.is_integer() else type(data)]
    elif (item := item_in(data)) is not None:
        is_of = "Message" if item < header.first_bundle else "Bundle"
        return None if kind == is_of else f"its kind is {shown(kind)}, but its data is a {is_of}."
    else:
        fits = kind not in ("dict", "NoneType")
    return None if fits else f"its kind is {shown(kind)}, which does not fit its data unless it is rough."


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
