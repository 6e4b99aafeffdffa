"""Fair data exchange without money."""

__version__ = "0.1.0"
