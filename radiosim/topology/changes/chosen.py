"""Moved to ``options``."""

from radiosim.topology.changes.options import MOTIONS

__all__ = ["MOTIONS"]
