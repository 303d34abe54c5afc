"""The classes of mzIdentML 1.0, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.mzidentml_1_0 import *  # noqa: F403
