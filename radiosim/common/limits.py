"""The largest numbers in a run. What a run accepts, its channel and its log must accept too."""

from numbers import Integral

from radiosim.errors import InputError

MAX_ROUNDS = 10**15
MAX_SEED = 2**63 - 1


def whole_number(what: str, value: object, most: int) -> int:
    """The value as an int, if it is a whole number from 0 to ``most``. ``what`` starts the error message."""
    if not isinstance(value, Integral) or not 0 <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from 0 to {most:,}, not {value!r}.")
    return int(value)
