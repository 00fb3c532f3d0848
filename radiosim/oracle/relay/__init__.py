"""The search for a schedule in which each node sends at most once."""
