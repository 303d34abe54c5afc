"""The known formats. Each registers itself when its module is imported."""

import importlib
import pkgutil
from functools import cache

from pemltools.formats.base.contracts import Format

_FORMATS: dict[str, Format] = {}


def register(format: Format) -> Format:
    _FORMATS[format.name] = format
    return format


@cache
def formats() -> dict[str, Format]:
    """All formats, by name."""
    for group in ("spectra", "vendors", "standards", "engines", "experiment"):
        package = importlib.import_module(f"pemltools.formats.{group}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    return dict(sorted(_FORMATS.items()))


def by_suffix(name: str) -> Format | None:
    return next((f for f in formats().values() if name.lower().endswith(tuple(map(str.lower, f.suffixes)))), None)
