"""PEML's namespace, and the version that is written."""

NAMESPACE, VERSION = "urn:pemltools:peml", "1.0"
