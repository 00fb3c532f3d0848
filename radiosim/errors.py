"""The errors that radiosim raises on purpose. Each has a message written for the user."""


class RadiosimError(Exception):
    """The base of radiosim's errors."""


class InputError(RadiosimError, ValueError):
    """A file, name, spec or argument that cannot be used."""


class Problem(InputError):
    """A fault in an input. ``load`` puts the input's name and this line before the message."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class NodeError(RadiosimError):
    """A node program raised or misused its radio. The message names the node and the round."""


class ChannelError(RadiosimError):
    """A channel model raised or broke its contract. The message names the model and the round."""


class RadiosimWarning(UserWarning):
    """A run goes ahead, but may not mean what its user thinks."""
