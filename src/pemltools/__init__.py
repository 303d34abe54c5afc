"""Validate, convert, read and write proteomics data standards.

The public API is what this module exports and the classes in `pemltools.model.mzidentml`, `.mzidentml_1_0`,
`.mzml`, `.mzdata`, `.pride_xml` and `.peml`. Everything else is internal.
"""

from pemltools.core.errors import PemlError, ReadError, UsageError, WriteError
from pemltools.core.lazy import exports, on_demand
from pemltools.core.version import __version__

with on_demand(globals()):
    from pemltools.formats.documents import read, write
    from pemltools.formats.spectrum_file import Spectra, spectra
    from pemltools.model.spectrum import Spectrum
    from pemltools.repository.api import Repository
    from pemltools.validation.engine import validate
    from pemltools.validation.findings import Finding, Layer, Level, Report
    from pemltools.validation.refusal import Refused
    from pemltools.workflows.analyse import Analysis, analyse
    from pemltools.workflows.convert.api import convert
    from pemltools.workflows.convert.task import Conversion
    from pemltools.workflows.experiments.api import add_to_experiment, export_gel, new_experiment, report_gel
    from pemltools.workflows.experiments.importing import Experiment
    from pemltools.workflows.render import render
    from pemltools.workflows.repair.api import Change, Repair, repair
    from pemltools.workflows.submission.api import build_submission, check_submission, init_submission
    from pemltools.workflows.submission.checking import Submission
    from pemltools.workflows.tables import tables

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
    "tables",
    "validate",
    "write",
]

__getattr__ = exports(globals())


def __dir__() -> list[str]:
    return __all__
