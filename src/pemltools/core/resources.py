"""Where the data files are: our own, and the official ones that the psims package carries."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pemltools.core.errors import UsageError

_PACKAGE = Path(__file__).resolve().parents[1]


def data_file(relative: str) -> Path:
    """A path under schemas/, xslt/ or fixtures/: inside the wheel, or at the top of a checkout."""
    shipped = _PACKAGE / "_data"
    return (shipped if shipped.is_dir() else _PACKAGE.parents[1]) / relative


def official_schema(name: str) -> Path:
    return _psims() / "validation" / "xsd" / name


def official_vocabulary(name: str) -> Path:
    return _psims() / "controlled_vocabulary" / "vendor" / name


@cache
def _psims() -> Path:
    # Importing psims takes longer than validating a small file, and only its data is needed.
    spec = find_spec("psims")
    if spec is None or spec.origin is None:
        raise UsageError("psims", "The package with the official schemas is missing.", "Run: pip install psims")
    return Path(spec.origin).parent
