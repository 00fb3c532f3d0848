"""Networks whose links and positions are asked for by round. Each kind is a ``graph.Changes``."""
