"""The derandomised Go of ``express-constructive``."""
