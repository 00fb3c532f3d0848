"""Sweeps: many runs, on local processes or a cluster."""
