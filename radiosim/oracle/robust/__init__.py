"""The planner of ``robust``: which nodes relay, in which slots and how often."""
