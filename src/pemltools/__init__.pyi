from .core.errors import PemlError, ReadError, UsageError, WriteError
from .core.version import __version__
from .loading.documents import read, write
from .loading.spectrum_file import Spectra, spectra
from .model.spectra.spectrum import Spectrum
from .repository.api import Repository
from .validation.api import validate
from .validation.engine.findings import Finding, Layer, Level, Report
from .validation.engine.refusal import Refused
from .workflows.analysis.api import Analysis, analyse
from .workflows.convert.api import convert
from .workflows.convert.task import Conversion
from .workflows.experiments.api import add_to_experiment, export_gel, new_experiment, report_gel
from .workflows.experiments.importing import Experiment
from .workflows.render.api import render
from .workflows.repair.api import Change, Repair, repair
from .workflows.submission.api import build_submission, check_submission, init_submission
from .workflows.submission.outcome import Submission
from .workflows.tables import tables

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
