"""Named fields within a bit string."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import starmap
from types import MappingProxyType


@dataclass(frozen=True, init=False)
class Layout:
    """The names and widths of the unsigned fields in a label, from left to right.

    A labeler encodes with it and the node program decodes with it. ``a + b`` has the fields of ``a``
    followed by those of ``b``.

    Parameters
    ----------
    **widths
        The number of bits in each field, or a pair of that and a sentence on what the field means. The
        sentence is shown by ``replay``, ``draw`` and the viewer.

    Attributes
    ----------
    fields : tuple of (str, int)
        Each field's name and width.
    meanings : mapping
        The sentences, by field.

    Examples
    --------
    >>> layout = Layout(join=(1, "This node relays."), level=2)
    >>> layout.encode(join=1, level=2)
    '110'
    >>> layout.decode("011")
    {'join': 0, 'level': 3}
    """

    fields: tuple[tuple[str, int], ...]

    def __init__(self, **widths: int | tuple[int, str]) -> None:
        pairs = {name: given if isinstance(given, tuple) else (given, "") for name, given in widths.items()}
        for name, pair in pairs.items():
            if len(pair) != 2 or not isinstance(pair[1], str):
                raise ValueError(f"the field {name} takes a width, or a pair of a width and a sentence")
        object.__setattr__(self, "fields", tuple((name, width) for name, (width, _) in pairs.items()))
        # Set only if there are any, so that other layouts keep their digests in stored sweeps.
        if meanings := {name: sentence for name, (_, sentence) in pairs.items() if sentence}:
            object.__setattr__(self, "_meanings", meanings)

    def __add__(self, other: "Layout") -> "Layout":
        left, right = (
            {name: (width, part.meanings.get(name, "")) for name, width in part.fields}
            for part in (self, other)
        )
        return Layout(**left, **right)

    @property
    def meanings(self) -> Mapping[str, str]:
        """The sentence of each field that has one."""
        return MappingProxyType(vars(self).get("_meanings", {}))

    @cached_property
    def width(self) -> int:
        """The number of bits in a label."""
        return sum(width for _, width in self.fields)

    def decode(self, label: str) -> dict[str, int]:
        """Read the fields of a label.

        Parameters
        ----------
        label
            A string of 0s and 1s.

        Returns
        -------
        dict
            The value of each field, by name.

        Raises
        ------
        ValueError
            If the label does not have ``width`` bits.
        """
        if len(label) != self.width:
            raise ValueError(f"the label {label!r} should have {self.width} bits")
        values, start = {}, 0
        for name, width in self.fields:
            values[name] = int(label[start : start + width] or "0", 2)
            start += width
        return values

    def encode(self, **values: int) -> str:
        """Make a label.

        Parameters
        ----------
        **values
            The value of each field. A field that is left out is 0.

        Returns
        -------
        str
            A string of ``width`` 0s and 1s.

        Raises
        ------
        ValueError
            If a field is unknown, or its value does not fit.
        """
        if unknown := values.keys() - dict(self.fields).keys():
            raise ValueError(f"the layout has no field {min(unknown)!r}")
        label = ""
        for name, width in self.fields:
            value = int(values.get(name, 0))
            if not 0 <= value < 1 << width:
                raise ValueError(f"{name}={value} does not fit in {width} bits")
            label += format(value, f"0{width}b") if width else ""
        return label

    def encode_columns(self, **columns: Sequence[int]) -> list[str]:
        """Make the labels of many nodes at once.

        Parameters
        ----------
        **columns
            For every field, its value at each node. Columns that name no field are ignored.

        Returns
        -------
        list of str
            One label for each node.
        """
        names = [name for name, _ in self.fields]

        @cache
        def encode_row(*row: int) -> str:
            return self.encode(**dict(zip(names, row, strict=True)))

        return list(starmap(encode_row, zip(*(columns[name] for name in names), strict=True)))


@lru_cache(maxsize=256)
def layout_for(family: Callable[[int], Layout], length: int) -> Layout:
    """The layout that fits a label of this length, where ``family`` makes one from a field width."""
    fixed = family(0).width
    return family(max(0, length - fixed) // (family(1).width - fixed))
