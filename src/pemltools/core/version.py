"""The version of this release. The build reads it here."""

__version__ = "0.1.0"
