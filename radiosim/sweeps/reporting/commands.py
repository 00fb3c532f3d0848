"""The ``radiosim run`` command that repeats one run."""

import functools
import itertools
import os
import shlex
from collections.abc import Mapping
from typing import Any

from radiosim.common.spreadsheet import is_plain


def run_command(protocol: str, topology: str, options: Mapping[str, Any], verb: str = "run") -> str:
    """The command, for a POSIX shell. The options have the names that ``load`` and ``run`` give them."""
    names = (f"./{name}" if name.startswith("-") else name for name in (protocol, topology))
    words = ["radiosim", verb, *names]
    for key, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                words += ["--" + key.replace("_", "-"), *([] if value is True else [str(value)])]
    return " ".join(map(_quoted, words))


@functools.lru_cache(maxsize=256)
def _quoted(word: str) -> str:
    """Quote a word, leaving no control character and nothing that a spreadsheet would take for a formula."""
    pieces = []
    for plain, characters in itertools.groupby(word, is_plain):
        text = "".join(characters)
        if plain:
            pieces.append(shlex.quote(text).replace(";", ";''"))
        else:
            # The shell drops line ends from the end of what a command prints, but not from $'...'.
            codes = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
            pieces.append(f"$'{codes}'" if text.endswith("\n") else f"\"$(printf '{codes}')\"")
    return "".join(pieces) or "''"
