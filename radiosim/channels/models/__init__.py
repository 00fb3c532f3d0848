"""The built-in models: those that decide reception, and impairments."""
