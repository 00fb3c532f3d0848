"""The version of radiosim."""

__version__ = "0.1.0"
