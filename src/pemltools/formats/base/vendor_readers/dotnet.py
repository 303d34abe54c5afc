"""Loads a maker's .NET library. Only the process that `library_process` starts may call this."""

import ctypes
import sys
from pathlib import Path
from typing import Any

import numpy as np

from pemltools.formats.base.vendor_readers.library_process import LibraryUnavailable

_INSTALL_MONO = (
    "Install Mono, for example with: apt install mono-devel, brew install mono, or conda install -c conda-forge mono."
)


def load_assemblies(*paths: Path) -> str:
    """Returns the version of the last."""
    import pythonnet

    try:
        pythonnet.load("netfx" if sys.platform == "win32" else "mono")
    except RuntimeError:
        remedy = "Install the .NET Framework 4.8." if sys.platform == "win32" else _INSTALL_MONO
        raise LibraryUnavailable(remedy) from None
    import clr
    from System.Globalization import CultureInfo
    from System.Threading import Thread

    Thread.CurrentThread.CurrentCulture = CultureInfo.InvariantCulture  # or numbers in texts may get decimal commas
    return [str(clr.AddReference(str(path)).GetName().Version) for path in paths][-1]


def doubles(array: Any) -> Any:
    """A copy of a .NET array of doubles, made at once rather than number by number."""
    from System.Runtime.InteropServices import GCHandle, GCHandleType

    if array is None or not len(array):
        return np.empty(0)
    handle = GCHandle.Alloc(array, GCHandleType.Pinned)
    try:
        return np.frombuffer(ctypes.string_at(handle.AddrOfPinnedObject().ToInt64(), 8 * len(array)))
    finally:
        handle.Free()
