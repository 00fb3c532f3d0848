"""Code that Python finds on its own path: where it is, and which version."""

import functools
import hashlib
import importlib.util
import site
import sys
import sysconfig
from pathlib import Path


def package_files(name: str) -> list[Path]:
    """The source files of a top-level module or package, found without importing it."""
    try:
        found = (
            None if name in sys.stdlib_module_names or name == "__main__" else importlib.util.find_spec(name)
        )
    except (ImportError, ValueError):
        return []
    if found is None:
        return []
    files = [file for folder in found.submodule_search_locations or () for file in Path(folder).rglob("*.py")]
    return sorted(file for file in files or [Path(found.origin or "")] if file.is_file())


def package_digest(name: str) -> str | None:
    """The same wherever the package lies, and with either kind of line end. None if it is not there."""
    parts = [
        hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest() for file in package_files(name)
    ]
    return hashlib.sha256(b"".join(sorted(parts))).hexdigest() if parts else None


@functools.cache
def is_installed(file: str) -> bool:
    """Whether it belongs to Python, to radiosim or to a library, which nobody edits."""
    return not file.endswith(".py") or any(map(Path(file).resolve().is_relative_to, _installed_in()))


@functools.cache
def _installed_in() -> tuple[Path, ...]:
    folders = [*map(sysconfig.get_path, ("stdlib", "platstdlib")), *site.getsitepackages()]
    folders += [site.getusersitepackages(), str(Path(__file__).parent.parent)]
    return tuple(Path(folder).resolve() for folder in folders)
