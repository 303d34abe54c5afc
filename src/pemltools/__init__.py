"""Validate, convert, analyse and submit proteomics data.

The public API is what `pemltools` exports, and the classes in `pemltools.model.mzidentml`, `.mzidentml_1_0`,
`.mzml`, `.mzdata`, `.pride_xml` and `.peml`. Everything else is internal.

Where a function has the options of its command, the keywords have underscores for dashes, as in `decoy_pattern`.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each module is imported when its name is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
