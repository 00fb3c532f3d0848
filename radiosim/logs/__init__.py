"""The event log. The format is here; ``questions`` and ``referee`` read it."""
