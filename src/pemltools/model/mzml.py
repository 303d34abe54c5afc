"""The classes of mzML 1.1, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.mzml import *  # noqa: F403
