"""What can be asked of a log: its result, a node's story, and where two runs first differ."""
