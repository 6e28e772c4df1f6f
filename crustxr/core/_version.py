"""The version of crustxr."""

__version__ = "0.1.0"
