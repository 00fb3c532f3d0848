"""Reading networks from files, specs and graphs in memory."""
