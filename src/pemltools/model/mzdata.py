"""The classes of mzData 1.05, as `pemltools.read` returns them and `pemltools.write` takes them."""

from pemltools.model.documents.mzdata import *  # noqa: F403
