"""The classes of mzIdentML 1.1 to 1.3, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.mzidentml import *  # noqa: F403
