"""Validate, convert, read and write proteomics data standards.

The public API is what this module exports and the classes in `pemltools.model.mzidentml`, `.mzidentml_1_0`,
`.mzml`, `.mzdata`, `.pride_xml` and `.peml`. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pemltools.errors import PemlError, ReadError, UsageError, WriteError
from pemltools.version import __version__

if TYPE_CHECKING:
    from pemltools.analyses import Analysis, analyse
    from pemltools.conversion.api import convert
    from pemltools.conversion.task import Conversion
    from pemltools.experiments.api import add_to_experiment, export_gel, new_experiment, report_gel
    from pemltools.experiments.importing import Experiment
    from pemltools.formats.documents import read, write
    from pemltools.formats.spectrum_file import Spectra, spectra
    from pemltools.mending.api import Change, Repair, repair
    from pemltools.model.spectrum import Spectrum
    from pemltools.reports.render import render
    from pemltools.repository.api import Repository
    from pemltools.submission.api import build_submission, check_submission, init_submission
    from pemltools.submission.checking import Submission
    from pemltools.validation.engine import validate
    from pemltools.validation.findings import Finding, Layer, Level, Report
    from pemltools.validation.refusal import Refused

__all__ = [
    "Analysis",
    "Change",
    "Conversion",
    "Experiment",
    "Finding",
    "Layer",
    "Level",
    "PemlError",
    "ReadError",
    "Refused",
    "Repair",
    "Report",
    "Repository",
    "Spectra",
    "Spectrum",
    "Submission",
    "UsageError",
    "WriteError",
    "__version__",
    "add_to_experiment",
    "analyse",
    "build_submission",
    "check_submission",
    "convert",
    "export_gel",
    "init_submission",
    "new_experiment",
    "read",
    "render",
    "repair",
    "report_gel",
    "spectra",
    "validate",
    "write",
]

# Loaded on first use, so that the command line starts quickly.
_HOMES = {
    **dict.fromkeys(("read", "write"), "formats.documents"),
    **dict.fromkeys(("Finding", "Layer", "Level", "Report"), "validation.findings"),
    **dict.fromkeys(("spectra", "Spectra"), "formats.spectrum_file"),
    **dict.fromkeys(("analyse", "Analysis"), "analyses"),
    **dict.fromkeys(("new_experiment", "add_to_experiment", "export_gel", "report_gel"), "experiments.api"),
    "Experiment": "experiments.importing",
    "Repository": "repository.api",
    "Refused": "validation.refusal",
    "Spectrum": "model.spectrum",
    "convert": "conversion.api",
    "Conversion": "conversion.task",
    **dict.fromkeys(("repair", "Repair", "Change"), "mending.api"),
    **dict.fromkeys(("init_submission", "build_submission", "check_submission"), "submission.api"),
    "Submission": "submission.checking",
    "render": "reports.render",
    "validate": "validation.engine",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pemltools' has no attribute {name!r}")
    return getattr(import_module(f"pemltools.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
