"""Finding the files of an importable package, and identifying its version."""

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
        found = None if name in {*sys.stdlib_module_names, "__main__"} else importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if found is None:
        return []
    files = [file for folder in found.submodule_search_locations or () for file in Path(folder).rglob("*.py")]
    return sorted(file for file in files or [Path(found.origin or "")] if file.is_file())


def package_digest(name: str) -> str | None:
    """A digest of a package's source, whatever its location and line ends. None if it is not found."""
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for file in package_files(name))
    parts = [hashlib.sha256(text).digest() for text in texts]
    return hashlib.sha256(b"".join(sorted(parts))).hexdigest() if parts else None


@functools.cache
def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, radiosim or a library, and so is not one that users edit."""
    return not file.endswith(".py") or any(map(Path(file).resolve().is_relative_to, _installed_in()))


@functools.cache
def _installed_in() -> tuple[Path, ...]:
    folders = [*map(sysconfig.get_path, ("stdlib", "platstdlib")), *site.getsitepackages()]
    folders += [site.getusersitepackages(), str(Path(__file__).parents[2])]
    return tuple(Path(folder).resolve() for folder in folders)
