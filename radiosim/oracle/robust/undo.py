"""Changes to lists that can be undone."""

from typing import Any, TypeVar

_Value = TypeVar("_Value")


class UndoLog:
    """Records the old value of each write, so that the search can reject a change."""

    def __init__(self) -> None:
        self._entries: list[tuple[list[Any], int, Any]] = []

    def put(self, values: list[_Value], index: int, value: _Value) -> None:
        """Set ``values[index]``."""
        self._entries.append((values, index, values[index]))
        values[index] = value

    def undo(self) -> None:
        """Restore every value that was written."""
        for values, index, value in reversed(self._entries):
            values[index] = value

    def first_values(self, values: list[_Value]) -> dict[int, _Value]:
        """The original value at each index of this list that was written to."""
        return {index: value for written, index, value in reversed(self._entries) if written is values}
