"""The classes of PRIDE XML 2.1, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.pride_xml import *  # noqa: F403
