"""Changes to lists that can be undone."""

from typing import Any, TypeVar

_Value = TypeVar("_Value")


class UndoLog:
    """Records the old value of each write, so that the search can reject a change."""

    def __init__(self) -> None:
        self._lists: dict[int, tuple[list[Any], dict[int, Any]]] = {}

    def put(self, values: list[_Value], index: int, value: _Value) -> None:
        """Set ``values[index]``."""
        if (known := self._lists.get(id(values))) is None:
            self._lists[id(values)] = values, {index: values[index]}
        elif index not in known[1]:
            known[1][index] = values[index]
        values[index] = value

    def undo(self) -> None:
        """Restore every value that was written."""
        for values, originals in self._lists.values():
            for index, value in originals.items():
                values[index] = value

    def first_values(self, values: list[_Value]) -> dict[int, _Value]:
        """The original value at each index of this list that was written to."""
        return self._lists.get(id(values), (values, {}))[1]
