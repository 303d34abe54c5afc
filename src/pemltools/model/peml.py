"""The classes of PEML, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.peml import *  # noqa: F403
