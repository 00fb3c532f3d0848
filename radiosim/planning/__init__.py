"""``plan``: which roles a LoRa mesh's nodes should have, as an answer that a person can act on.

The search is in ``oracle/roles``. This package checks the question, has the node processes measure the
plan, and presents it.
"""
