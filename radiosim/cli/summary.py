"""Moved to ``Result.summary``."""

from typing import Any


def print_result(result: Any) -> None:
    """Print a result."""
    result.summary().print()
