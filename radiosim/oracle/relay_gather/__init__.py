"""The search for a schedule in which each node reports once, to a neighbour that reports later."""
