"""What the plain kernel costs. Run it directly."""

import os
from collections.abc import Iterator
from functools import partial
from typing import Any

from harness import print_table, take_turns

import radiosim as rs

Row = tuple[str, str, str]


def run_on(kernel: str, *arguments: Any, **options: Any) -> None:
    os.environ["RADIOSIM_KERNEL"] = kernel
    rs.run(*arguments, **options)
    del os.environ["RADIOSIM_KERNEL"]


def kernels() -> Iterator[Row]:
    for protocol, spec in (
        ("flood", "path:n=10000"),
        ("express", "grid:rows=100,cols=100"),
        ("decay", "geometric:n=1000"),
    ):
        net = rs.load(spec)
        labels = rs.label(protocol, net)
        works = {
            kernel: partial(run_on, kernel, protocol, net, labels=labels) for kernel in ("fast", "plain")
        }
        fast, plain = take_turns(works, 3).values()
        yield (
            f"`{protocol}` on `{spec}`: plain kernel / fast",
            f"{plain:.2f} s / {fast:.2f} s",
            f"{plain / fast:.2f}",
        )


if __name__ == "__main__":
    print_table(("Work", "CPU time", "Ratio"), kernels())
