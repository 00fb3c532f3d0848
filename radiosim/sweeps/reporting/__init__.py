"""From the outcomes of runs to rows, summaries and plots."""
