"""Running jobs in this process, on worker processes or on Dask, each behind ``Executor``."""
