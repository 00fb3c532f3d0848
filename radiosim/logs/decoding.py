"""From the lines of a file to validated records.

msgspec decodes and checks a line in one step. A line that it refuses takes a slow path, which accepts what
other tools make of a log, skips their events, and otherwise says what is wrong.
"""

import operator
import unicodedata
from collections.abc import Generator
from functools import lru_cache, reduce
from typing import Annotated, Any

import msgspec

from radiosim.logs import records
from radiosim.logs.fields import JsonObject, Malformed, expected, record_from, typed, whole
from radiosim.logs.lines import MAX_NESTING, Lines
from radiosim.logs.records import NEWEST_FORMAT, Record, RunStarted

_MOST_UNKNOWN_NAMES = 20
_FIELDS_ADDED_IN_FORMAT = {"changes": 2, "directed": 2, "radius": 2, "late": 2, "traffic": 3}
_WITHOUT_FREE_DATA = (records.NodeLine, records.Move, records.LinkDown)


def read_first_line(lines: Lines) -> RunStarted:
    """The ``run_started`` record, without the fields that its format does not have."""
    for number, text in lines:
        if (given := lines.object_on(number, text)) is None:
            continue
        if given.get("event") != "run_started":
            raise lines.not_a_log('its first line is not a "run_started" event')
        try:
            version = whole(given, "format", least=1)
            if version > NEWEST_FORMAT:
                raise Malformed(
                    f"the log has format {version}, but this radiosim reads only up to format "
                    f"{NEWEST_FORMAT}. Upgrade to a newer version."
                )
            newer = {key: None for key, added in _FIELDS_ADDED_IN_FORMAT.items() if added > version}
            start: RunStarted = record_from(given | newer, RunStarted)
        except Malformed as error:
            raise lines.error(number, str(error)) from None
        start.line = number
        return start
    if lines.fragment and b"run_started" not in lines.fragment:
        raise lines.not_a_log("its only line is not valid JSON")
    raise lines.cut_within("its first line") if lines.cut_off else lines.not_a_log("it is empty")


def read_records(lines: Lines, start: RunStarted, unknown: set[str]) -> Generator[Any, None, None]:
    """The records on the lines that are left. Names of skipped events are added to ``unknown``."""
    kinds, decoder = _decoder(start.nodes, start.format, start.outputs)
    decode = decoder.decode
    for number, text in lines:
        try:
            record = decode(text)
            if len(text) > 2 * MAX_NESTING and not isinstance(record, _WITHOUT_FREE_DATA):
                lines.check_nesting(number, text)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            given = lines.object_on(number, text)
            try:
                if given is None or (record := _slowly(given, kinds, unknown)) is None:
                    continue
            except Malformed as error:
                raise lines.error(number, str(error)) from None
        record.line = number
        yield record


@lru_cache(32)
def _decoder(nodes: int, version: int, has_notes: bool) -> tuple[dict[str, Any], msgspec.json.Decoder[Any]]:
    """The kinds of record by name, and their decoder. Events newer than the log count as unknown."""
    node = Annotated[int, msgspec.Meta(ge=0, le=nodes - 1)]
    every: list[Any] = [*records.ROUND_RECORDS, *records.OTHER_RECORDS]
    kinds = {
        records.event_name(kind): kind[node] if getattr(kind, "__parameters__", ()) else kind
        for kind in every
        if records.ADDED_IN_FORMAT.get(kind, 1) <= version and (has_notes or kind is not records.Note)
    }
    return kinds, msgspec.json.Decoder(reduce(operator.or_, kinds.values()))


def _slowly(given: JsonObject, kinds: dict[str, Any], unknown: set[str]) -> Record | None:
    event = typed(given, "event", str)
    if event in kinds:
        record: Record = record_from(given, kinds[event])
        return record
    if event == "run_started":
        if given.keys() == {"event", "format"}:
            return records.NewerFormat(whole(given, "format", 3, NEWEST_FORMAT))
        raise Malformed("a second run starts here. A log holds one run: split the file.")
    # Other programs may add events of their own, but a garbled name must not pass for one.
    if (meant := unicodedata.normalize("NFKC", event).lower().strip(" .\t")) in (*kinds, "run_started"):
        raise expected("event", event, f'spelled "{meant}"')
    if len(unknown) < _MOST_UNKNOWN_NAMES:
        unknown.add(event[:40])
    return None
