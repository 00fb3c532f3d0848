"""The event log: its format, writer and reader. ``queries`` and ``referee`` work on a log that is read."""
