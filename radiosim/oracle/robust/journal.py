"""Changes to lists that can be taken back."""

from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Journal:
    def __init__(self) -> None:
        self._entries: list[tuple[list[Any], int, Any]] = []

    def put(self, values: list[_Value], index: int, value: _Value) -> None:
        self._entries.append((values, index, values[index]))
        values[index] = value

    def undo(self) -> None:
        for values, index, value in reversed(self._entries):
            values[index] = value

    def first_values(self, values: list[_Value]) -> dict[int, _Value]:
        """For each place in this list that was written to: what it held at first."""
        return {index: value for written, index, value in reversed(self._entries) if written is values}
