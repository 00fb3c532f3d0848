"""The files that a sweep's plug-ins consist of."""

import ast
import functools
import hashlib
import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from radiosim.common import plugins
from radiosim.errors import InputError
from radiosim.sweeps.describing.packages import is_installed, package_digest, package_files

MAX_BYTES = 2**28


class PluginFiles:
    """Collects plug-in files, the modules that they import, and their data."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, bytes] = {}
        """By path from the folder."""
        self.packages: dict[str, str] = {}
        """The digest of each package that they need from Python's own path. These are not sent."""
        self.watched: dict[Path, tuple[str, bytes]] = {}
        """The name for messages, and the contents, of each file that a user might edit."""
        self._installed: dict[str, str] = {}
        self._stamps: dict[Path, tuple[int, int] | None] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_entry_points"}

    def add_spec(self, spec: str, entry_points: str = "") -> str:
        """Collect the files that a spec names. Returns it with a relative path, to work on any worker."""
        reference = plugins.split_reference(spec)
        if reference is None:
            if entry_points:
                for entry in self._entry_points.select(group=entry_points, name=spec.partition(":")[0]):
                    self._add_named(entry.module)
            return spec
        place = reference[0].rpartition(":")[0]
        if not place.endswith(".py"):
            if not self._add_module(self.folder, place):
                self._add_named(place)
            return spec
        path = self.folder / place
        if not path.is_file():
            return spec
        self._add_code(path.resolve(), path.resolve().parent)
        return self._relative(path.resolve()) + spec.removeprefix(place)

    def add_data(self, name: str) -> None:
        """Collect a data file, or every file in a folder."""
        path = self.folder / name
        if not path.exists():
            raise InputError(f"There is no file {name}.")
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file() and "__pycache__" not in file.parts:
                self._add(file)

    def add_package(self, module: str, even_installed: bool = False) -> None:
        """Note the version of a module's whole package, and of the user's other packages that it imports."""
        top = module.partition(".")[0]
        if not top or top == "radiosim" or top in self.packages:
            return
        files = package_files(top)
        editable = bool(files) and not is_installed(str(files[0]))
        if (editable or even_installed) and (digest := package_digest(top)):
            self.packages[top] = digest
            for path in files if editable else ():
                for imported in _imported(self._watch(path, str(path))):
                    self.add_package(imported)

    def digests(self) -> dict[str, str]:
        """The digest of each collected file, and of each installed module that a spec names."""
        return {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()} | self._installed

    def check_unchanged(self, aim: str = "To resume", when: str = "while the sweep ran") -> None:
        """Stop if a file was edited: local workers read it in place, so the table would mix two versions."""
        for path, (name, data) in self.watched.items():
            if (stamp := _stamp(path)) != self._stamps[path]:
                if stamp is None or path.read_bytes() != data:
                    raise InputError(f"{name} changed {when}. {aim}, put it back as it was.")
                self._stamps[path] = stamp

    @functools.cached_property
    def _entry_points(self) -> Any:
        return importlib.metadata.entry_points()

    def _relative(self, path: Path) -> str:
        """The path from the folder; or the absolute path if there is none, as between drives on Windows."""
        if path.anchor != self.folder.anchor:
            return path.as_posix()
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def _watch(self, path: Path, name: str) -> bytes:
        try:
            self._stamps[path], data = _stamp(path), path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}.") from error
        self.watched[path] = name, data
        return data

    def _add(self, path: Path) -> bool:
        """Collect a file. Returns whether it is new."""
        name = self._relative(path)
        if name in self.files:
            return False
        if path.stat().st_size + sum(map(len, self.files.values())) > MAX_BYTES:
            raise InputError(f"With {name}, the plug-ins' files pass the limit of {MAX_BYTES >> 20} MiB.")
        self.files[name] = self._watch(path, name)
        return True

    def _add_named(self, module: str) -> None:
        self._installed.update(_module_digests(module))
        self.add_package(module, even_installed=True)

    def _add_code(self, path: Path, imports_from: Path) -> None:
        if self._add(path):
            for module in _imported(self.files[self._relative(path)]):
                if not self._add_module(imports_from, module):
                    self.add_package(module)

    def _add_module(self, folder: Path, module: str) -> bool:
        """Collect a module, or its whole package, if it is in the folder. Returns whether it is."""
        top = module.partition(".")[0]
        if top == "radiosim" or top in sys.stdlib_module_names:
            return False
        files = [path for path in (folder / f"{top}.py", *(folder / top).rglob("*.py")) if path.is_file()]
        for path in sorted(files):
            self._add_code(path, folder)
        return bool(files)


@contextmanager
def fresh_imports(folder: Path, files: Iterable[str]) -> Iterator[None]:
    """Forget the plug-ins that the block imports, so that no run sees the state that another left."""
    before, path = set(sys.modules), sys.path.copy()
    try:
        yield
    finally:
        sys.path[:] = path
        if imported := sys.modules.keys() - before:
            paths = {os.path.realpath(folder / name) for name in files}
            for name in imported:
                file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
                if file and os.path.realpath(file) in paths:
                    del sys.modules[name]
                    plugins.forget_files()


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _imported(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return  # Importing it will report the fault.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _module_digests(module: str) -> dict[str, str]:
    try:
        found = None if module.partition(".")[0] == "radiosim" else importlib.util.find_spec(module)
    except Exception:
        return {}  # Importing it will report the fault.
    if found is None or not os.path.isfile(found.origin or ""):
        return {}
    return {module: hashlib.sha256(Path(found.origin or "").read_bytes()).hexdigest()}
