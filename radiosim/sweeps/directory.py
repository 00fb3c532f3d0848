"""A sweep's directory: what sweep it holds, and the journal of its finished runs."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.common.files import atomic_output, read_json
from radiosim.common.text import count, some
from radiosim.common.version import __version__
from radiosim.errors import InputError
from radiosim.sweeps.jobs import Outcome

FORMAT = 1

MANIFEST, JOURNAL, LOGS = "sweep.json", "journal.jsonl", "logs"
RESULTS, SUMMARY, PICTURE = "results.csv", "summary.csv", "comparison.png"

_ELSEWHERE = "Choose another directory, or delete this one."
_NUMBERS = ("nodes", "done", "rounds", "label_bits", "transmissions", "rounds_awake")


def log_name(number: int, runs: int) -> str:
    return f"{LOGS}/{number:0{len(str(runs))}}.jsonl.gz"


class Directory:
    def __init__(self, path: Path, journal: BinaryIO, identity: Mapping[str, Any]) -> None:
        self.path = path
        self.outcomes: dict[int, Outcome] = {}
        """By run number."""
        self._journal = journal
        self._identity = identity
        self._lock = threading.Lock()

    def begin(self) -> None:
        """From here on the directory belongs to this sweep."""
        if not (self.path / MANIFEST).exists():
            manifest = {"format": FORMAT, "radiosim": __version__, "sweep": self._identity}
            with atomic_output(self.path / MANIFEST) as file:
                file.write(json.dumps(manifest, indent=1).encode() + b"\n")

    def record(self, number: int, outcome: Outcome) -> None:
        line = json.dumps({"run": number, "outcome": outcome}, separators=(",", ":")).encode() + b"\n"
        with self._lock:
            self._journal.write(line)
            self._journal.flush()
            self.outcomes[number] = outcome

    def sync(self) -> None:
        """A flushed line survives a kill. This makes it survive a power cut."""
        os.fsync(self._journal.fileno())

    def recover(self, runs: int, note: Callable[[str], None]) -> None:
        """Read the journal, and clear away what a kill left half written."""
        self._journal.seek(0)
        whole_bytes = damaged = 0
        for line in self._journal:
            if line.endswith(b"\n"):
                whole_bytes += len(line)
                if entry := _entry(line, runs):
                    self.outcomes[entry[0]] = entry[1]
                else:
                    damaged += bool(line.strip())
        self._journal.truncate(whole_bytes)
        self._journal.seek(whole_bytes)
        if damaged and len(self.outcomes) < runs:
            note(f"Skipped {count(damaged, 'damaged line')} of {JOURNAL}. Their runs will be made again.")
        self.remove_drafts()

    def remove_drafts(self) -> None:
        for name in (MANIFEST, RESULTS, SUMMARY, PICTURE, f"{LOGS}/*.jsonl.gz"):
            for draft in self.path.glob(f"{name}.*.partial"):
                draft.unlink(missing_ok=True)


@contextmanager
def claimed(
    path: Path, shown: str, identity: Mapping[str, Any], note: Callable[[str], None]
) -> Iterator[Directory]:
    """Hold a directory for one sweep. Any other sweep's is refused untouched."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{shown} is a file. A sweep's results need a directory.")
    _check_owner(path, shown, identity)
    try:
        path.mkdir(parents=True, exist_ok=True)
        journal = (path / JOURNAL).open("a+b")
    except OSError as error:
        raise InputError(f"Cannot write in {shown}: {error.strerror}.") from error
    with journal:
        if not _lock(journal):
            raise InputError(f"Another sweep is running in {shown}. Wait for it, or stop it first.")
        # Again, since another sweep may have come and gone before the lock was ours.
        began_with = _check_owner(path, shown, identity)
        if began_with != __version__:
            note(f"This sweep began with radiosim {began_with}. Any new rows come from {__version__}.")
        yield Directory(path, journal, identity)


def _lock(file: BinaryIO) -> bool:
    """The system releases the lock when the process ends, so none is ever stale."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _check_owner(path: Path, shown: str, identity: Mapping[str, Any]) -> str:
    """Returns the version of radiosim that began the sweep."""
    taken = [name for name in (RESULTS, SUMMARY, PICTURE, LOGS) if (path / name).exists()]
    if (path / JOURNAL).exists() and (path / JOURNAL).stat().st_size:
        taken.append(JOURNAL)
    if not (path / MANIFEST).exists():
        if taken:
            raise InputError(f"{shown} has {some(taken)} but no {MANIFEST} to say whose. {_ELSEWHERE}")
        return __version__
    manifest = read_json(path / MANIFEST)
    if isinstance(manifest, dict) and type(manifest.get("format")) is int and manifest["format"] > FORMAT:
        raise InputError(f"{shown} holds results of format {manifest['format']}. Upgrade radiosim to use it.")
    if not isinstance(manifest, dict) or not isinstance(manifest.get("sweep"), dict):
        raise InputError(f"{shown} has a {MANIFEST} that is not a sweep's. {_ELSEWHERE}")
    changes = [
        change
        for key, value in identity.items()
        for change in _changes(key, manifest["sweep"].get(key), value)
    ]
    if changes:
        raise InputError(f"{shown} holds a different sweep: {some(changes, 3)}. {_ELSEWHERE}")
    return str(manifest.get("radiosim"))


def _changes(key: str, old: Any, new: Any) -> list[str]:
    if old == new:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        if edited := [name for name in new if name in old and old[name] != new[name]]:
            return [f"{name} has changed" for name in edited]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(was, now) for was, now in zip(old, new, strict=True) if was != now]
        if all(isinstance(was, dict) and {**was, "sha256": now.get("sha256")} == now for was, now in pairs):
            return list(dict.fromkeys(f"{now['name']} has changed" for _, now in pairs))
    return [f"the {key} differ" if key != "max_rounds" else "max_rounds differs"]


def _entry(line: bytes, runs: int) -> tuple[int, Outcome] | None:
    try:
        entry = json.loads(line)
        number, outcome = entry["run"], entry["outcome"]
        if "error" in outcome:
            sound = type(outcome["error"]) is str
        else:
            sound = type(outcome["complete"]) is bool and all(type(outcome[key]) is int for key in _NUMBERS)
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return (number, outcome) if sound and type(number) is int and 1 <= number <= runs else None
