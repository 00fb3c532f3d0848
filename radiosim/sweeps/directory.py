"""A sweep's directory: what sweep it holds, and the journal of its finished runs."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.common import inputs
from radiosim.common.files import atomic_output, check_output, read_json, refuse_overwriting
from radiosim.common.text import count, some
from radiosim.common.version import __version__
from radiosim.errors import InputError
from radiosim.sweeps.jobs import Job, Outcome, Reply

FORMAT = 1

MANIFEST, JOURNAL, LOGS = "sweep.json", "journal.jsonl", "logs"
RESULTS, SUMMARY, PICTURE = "results.csv", "summary.csv", "comparison.png"
RESUME = "Finished runs are saved, and the same command resumes."

_ELSEWHERE = "Choose another directory, or delete this one."
_OUTPUTS = (MANIFEST, JOURNAL, RESULTS, SUMMARY, PICTURE, f"{LOGS}/*.jsonl.gz")
_DRAFTS = tuple(f"{pattern}.*.partial" for pattern in _OUTPUTS)
_LATER_KEYS = ("packages", "objects", "fields")
"""Of a sweep's identity. A directory that lacks one takes it as it is now."""
_KINDS = {
    **dict.fromkeys(("complete", "hit_round_limit"), bool),
    **dict.fromkeys(("nodes", "done", "rounds", "label_bits", "transmissions", "rounds_awake"), int),
    **dict.fromkeys(("collisions", "losses", "last_round"), int),
}


def log_name(number: int, runs: int) -> str:
    return f"{LOGS}/{number:0{len(str(runs))}}.jsonl.gz"


class Directory:
    def __init__(self, path: Path, journal: BinaryIO, identity: Mapping[str, Any]) -> None:
        self.path = path
        self.outcomes: dict[int, Outcome] = {}
        """By run number."""
        self._journal = journal
        self._identity = identity
        self._networks: dict[int, str] = {}
        """By run number: the digest of the network that it had."""
        self._named: dict[tuple[str, str], object] = {}
        """By a network's name and a trait of it: what the runs so far found."""
        self._lock = threading.Lock()

    def begin(self, network_of: Callable[[int], str]) -> None:
        """From here on the directory belongs to this sweep. ``network_of`` names the network of a run."""
        for number, outcome in self.outcomes.items():
            self._fits(network_of(number), outcome, self._networks.get(number))
        manifest: dict[str, Any] = {"format": FORMAT, "radiosim": __version__, "sweep": {}}
        if (self.path / MANIFEST).exists():
            manifest = read_json(self.path / MANIFEST)
        stored = manifest["sweep"]
        if self._identity.keys() - stored.keys() or self._identity["fields"] != stored["fields"]:
            with atomic_output(self.path / MANIFEST) as file:
                file.write(json.dumps(manifest | {"sweep": self._identity}, indent=1).encode() + b"\n")

    def record(self, job: Job, reply: Reply) -> None:
        if not self._fits(job.network, reply.outcome, reply.network):
            raise InputError(
                f"{job.network} is another network in run {job.number} than in earlier runs. What builds it "
                "needs a seed, and the same data and libraries everywhere. Then choose another directory."
            )
        entry = {"run": job.number, "outcome": reply.outcome, "network": reply.network}
        line = json.dumps(entry, separators=(",", ":")).encode() + b"\n"
        with self._lock, self._writing():
            self._journal.write(line)
            self._journal.flush()
            self.outcomes[job.number] = reply.outcome

    def sync(self) -> None:
        """A flushed line survives a kill. This makes it survive a power cut."""
        with self._writing():
            os.fsync(self._journal.fileno())

    def _fits(self, name: str, outcome: Outcome, digest: str | None) -> bool:
        """Whether a run had the network of the runs before it. Early journals tell only its size."""
        traits = {"digest": digest, "nodes": outcome.get("nodes"), "edges": outcome.get("edges")}
        return all(
            self._named.setdefault((name, key), value) == value for key, value in traits.items() if value
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot write {self.path / JOURNAL}: {error.strerror}. {RESUME}") from error

    def recover(self, runs: int, note: Callable[[str], None]) -> None:
        """Read the journal, and clear away what a kill left half written."""
        self._journal.seek(0)
        whole_bytes = damaged = 0
        for line in self._journal:
            if line.endswith(b"\n"):
                whole_bytes += len(line)
                if entry := _entry(line, runs):
                    self.outcomes[entry["run"]] = entry["outcome"]
                    if type(entry.get("network")) is str:
                        self._networks[entry["run"]] = entry["network"]
                else:
                    damaged += bool(line.strip())
        self._journal.truncate(whole_bytes)
        self._journal.seek(whole_bytes)
        if damaged and len(self.outcomes) < runs:
            note(f"Skipped {count(damaged, 'damaged line')} of {JOURNAL}. Their runs will be made again.")
        self.remove_drafts()

    def remove_drafts(self) -> None:
        for draft in _found(self.path, _DRAFTS):
            draft.unlink(missing_ok=True)


@contextmanager
def claimed(
    path: Path, shown: str, identity: Mapping[str, Any], read: Iterable[Path], note: Callable[[str], None]
) -> Iterator[Directory]:
    """Hold a directory for one sweep. Any other sweep's is refused untouched."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{shown} is a file. A sweep's results need a directory.")
    _check_outputs(path, read)
    _check_owner(path, shown, identity)
    try:
        path.mkdir(parents=True, exist_ok=True)
        journal = (path / JOURNAL).open("a+b")
    except OSError as error:
        raise InputError(f"Cannot write in {shown}: {error.strerror}.") from error
    try:
        if not _lock(journal):
            raise InputError(f"Another sweep is running in {shown}. Wait for it, or stop it first.")
        # Again, since another sweep may have come and gone before the lock was ours.
        began_with = _check_owner(path, shown, identity)
        if began_with != __version__:
            note(f"This sweep began with radiosim {began_with}. Any new rows come from {__version__}.")
        yield Directory(path, journal, identity)
    finally:
        # Only what a full disk has refused already is left to write.
        with suppress(OSError):
            journal.close()


def _check_outputs(path: Path, read: Iterable[Path]) -> None:
    """Before any run is made, since the tables are written last."""
    by_identity = {inputs.identity(file): file for file in read}
    for output in _found(path, (*_OUTPUTS, *_DRAFTS)):
        refuse_overwriting(output, by_identity.get(inputs.identity(output)))
        # A log that is there is kept, and so is the record of what the sweep is.
        if output.name in (JOURNAL, RESULTS, SUMMARY, PICTURE):
            check_output(output)


def _found(path: Path, patterns: Iterable[str]) -> list[Path]:
    return [file for pattern in patterns for file in path.glob(pattern)]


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
        for change in _changes(key, manifest["sweep"].get(key, value if key in _LATER_KEYS else None), value)
    ]
    if changes:
        raise InputError(f"{shown} holds a different sweep: {some(dict.fromkeys(changes), 3)}. {_ELSEWHERE}")
    return str(manifest.get("radiosim"))


def _changes(key: str, old: Any, new: Any) -> list[str]:
    if old == new:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        edited = [name for name in new if name in old and old[name] != new[name]]
        # Another release may have other fields, which is no change to the sweep.
        if edited or key == "fields":
            return [f"{name} has changed" for name in edited]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(was, now) for was, now in zip(old, new, strict=True) if was != now]
        if all(isinstance(was, dict) and {**was, "sha256": now.get("sha256")} == now for was, now in pairs):
            return list(dict.fromkeys(f"{now['name']} has changed" for _, now in pairs))
    return [f"the {key} differ" if isinstance(new, list | dict) else f"{key} differs"]


def _entry(line: bytes, runs: int) -> dict[str, Any] | None:
    try:
        entry: dict[str, Any] = json.loads(line)
        number, outcome = entry["run"], entry["outcome"]
        if "error" in outcome:
            sound = type(outcome["error"]) is str
        else:
            sound = all(type(outcome[key]) is kind for key, kind in _KINDS.items())
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return entry if sound and type(number) is int and 1 <= number <= runs else None
