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
from radiosim.sweeps.jobs import RESUME, Job, Outcome, Reply

FORMAT = 1

MANIFEST, JOURNAL, LOGS = "sweep.json", "journal.jsonl", "logs"
RESULTS, SUMMARY, PICTURE = "results.csv", "summary.csv", "comparison.png"

_ELSEWHERE = "Choose another directory, or delete this one."
_OUTPUTS = (MANIFEST, JOURNAL, RESULTS, SUMMARY, PICTURE, f"{LOGS}/*.jsonl.gz")
_PARTIAL_FILES = tuple(f"{pattern}.*.partial" for pattern in _OUTPUTS)
_LATER_KEYS = ("packages", "objects", "fields")
"""Keys of a sweep's identity that older directories lack. Such a directory takes today's value."""
_KINDS = {
    **dict.fromkeys(("complete", "hit_round_limit"), bool),
    **dict.fromkeys(("nodes", "done", "rounds", "label_bits", "transmissions", "rounds_awake"), int),
    **dict.fromkeys(("collisions", "losses", "last_round"), int),
}


def log_name(number: int, runs: int) -> str:
    """The path of a run's log in the directory, padded so that names sort in the order of the rows."""
    return f"{LOGS}/{number:0{len(str(runs))}}.jsonl.gz"


class Directory:
    """An open directory, whose journal gets a line for each finished run."""

    def __init__(self, path: Path, journal: BinaryIO, identity: Mapping[str, Any]) -> None:
        self.path = path
        self.outcomes: dict[int, Outcome] = {}
        """By run number."""
        self._journal = journal
        self._identity = identity
        self._networks: dict[int, str] = {}
        """By run number: the digest of the network that it had."""
        self._known: dict[tuple[str, str], object] = {}
        """The digest and size that runs have reported, by the network's name."""
        self._lock = threading.Lock()

    def begin(self, network_of: Callable[[int], str]) -> None:
        """From here on the directory belongs to this sweep. ``network_of`` names the network of a run."""
        for number, outcome in self.outcomes.items():
            self._has_same_network(network_of(number), outcome, self._networks.get(number))
        manifest: dict[str, Any] = {"format": FORMAT, "radiosim": __version__, "sweep": {}}
        if (self.path / MANIFEST).exists():
            manifest = read_json(self.path / MANIFEST)
        stored = manifest["sweep"]
        if self._identity.keys() - stored.keys() or self._identity["fields"] != stored["fields"]:
            with atomic_output(self.path / MANIFEST) as file:
                file.write(json.dumps(manifest | {"sweep": self._identity}, indent=1).encode() + b"\n")

    def record(self, job: Job, reply: Reply) -> None:
        """Append a run to the journal. Any thread may call this."""
        if not self._has_same_network(job.network, reply.outcome, reply.network):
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
        """Make the journal survive a power cut. Flushing each line protects it only from a kill."""
        with self._writing():
            os.fsync(self._journal.fileno())

    def _has_same_network(self, name: str, outcome: Outcome, digest: str | None) -> bool:
        """Whether a run had the network of the runs before it. Early journals tell only its size."""
        traits = {"digest": digest, "nodes": outcome.get("nodes"), "edges": outcome.get("edges")}
        return all(
            self._known.setdefault((name, key), value) == value for key, value in traits.items() if value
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
        self.remove_partial_files()

    def remove_partial_files(self) -> None:
        """Delete the temporary files of outputs that were never finished."""
        for file in _found(self.path, _PARTIAL_FILES):
            file.unlink(missing_ok=True)


@contextmanager
def open_directory(
    path: Path, shown: str, identity: Mapping[str, Any], read: Iterable[Path], note: Callable[[str], None]
) -> Iterator[Directory]:
    """Lock a directory for one sweep. One that holds another sweep is refused, and left untouched."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{shown} is a file. A sweep's results need a directory.")
    _check_outputs(path, read)
    _check_same_sweep(path, shown, identity)
    try:
        path.mkdir(parents=True, exist_ok=True)
        journal = (path / JOURNAL).open("a+b")
    except OSError as error:
        raise InputError(f"Cannot write in {shown}: {error.strerror}.") from error
    try:
        if not _lock(journal):
            raise InputError(f"Another sweep is running in {shown}. Wait for it, or stop it first.")
        # Again, since another sweep may have come and gone before the lock was ours.
        began_with = _check_same_sweep(path, shown, identity)
        if began_with != __version__:
            note(f"This sweep began with radiosim {began_with}. Any new rows come from {__version__}.")
        yield Directory(path, journal, identity)
    finally:
        # Closing fails only if a full disk has refused a line, which was reported then.
        with suppress(OSError):
            journal.close()


def _check_outputs(path: Path, read: Iterable[Path]) -> None:
    """Refuse an output that is an input or is read-only now, and not after all the runs."""
    by_identity = {inputs.identity(file): file for file in read}
    for output in _found(path, (*_OUTPUTS, *_PARTIAL_FILES)):
        refuse_overwriting(output, by_identity.get(inputs.identity(output)))
        # Existing logs and the manifest are not rewritten, so they may be read-only.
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


def _check_same_sweep(path: Path, shown: str, identity: Mapping[str, Any]) -> str:
    """Refuse a directory with other contents. Returns the version of radiosim that began the sweep."""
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
            valid = type(outcome["error"]) is str
        else:
            valid = all(type(outcome[key]) is kind for key, kind in _KINDS.items())
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return entry if valid and type(number) is int and 1 <= number <= runs else None
