"""What the user asks of a plan."""

from typing import NamedTuple


class Goal(NamedTuple):
    """The probability of success to reach, whether from all sources, and whether after any one failure."""

    target: float
    all_sources: bool
    survive: bool

    def scope(self, *, crashes: bool, is_mean: bool) -> str | None:
        """In words, what a plan's chance is the chance of; None if simply of a complete run from its source.

        ``crashes`` says that the channel crashes nodes, and ``is_mean`` that the chance is a mean over cases.
        """
        if not (crashes or self.survive or self.all_sources):
            return None
        words = ["all survivors in reach" if self.survive else "all survivors" if crashes else "all nodes"]
        if self.all_sources:
            words.append(f"from {'a random' if is_mean else 'any'} {'surviving ' * crashes}source")
        if self.survive:
            words.append("when a random relay has failed" if is_mean else "when any one node has failed")
        return ", ".join(words)
