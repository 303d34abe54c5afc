"""The analyses. Each job declares its own in its `commands.py`."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pemltools.core.options import FORCE, Option, switch
from pemltools.loading.options import READING

if TYPE_CHECKING:
    from pemltools.reports.outputs import Tables
    from pemltools.workflows.analysis.inputs import Inputs

F = TypeVar("F", bound=Callable[..., Any])
Options = Mapping[str, Any]
_COMMON = (
    Option("table", "Which table a TSV file gets.", metavar="NAME"),
    *READING,
    switch("allow_invalid", "Go on although the input has errors, and record that."),
    FORCE,
)


class Method(NamedTuple):
    help: str
    options: tuple[Option, ...]
    outputs: tuple[str, ...]
    """Their suffixes."""
    run: Callable[[Inputs, Options], Tables]
    has_workers: bool
    """Whether it can hand work to a cluster."""


_METHODS: dict[str, Method] = {}


def analysis(name: str, *options: Option, outputs: tuple[str, ...], has_workers: bool = False) -> Callable[[F], F]:
    """Makes a function a command, and a choice of `analyse`. Its docstring is the help."""

    def register(run: F) -> F:
        _METHODS[name] = Method(inspect.getdoc(run) or "", (*options, *_COMMON), outputs, run, has_workers)
        return run

    return register


@cache
def methods() -> dict[str, Method]:
    """All analyses, by name."""
    for job in ("identify", "quantify"):
        importlib.import_module(f"pemltools.workflows.{job}.commands")
    return dict(sorted(_METHODS.items()))


RESULT_OUTPUTS = {".mzid": "mzidentml", ".mzTab": "mztab", ".parquet": "parquet"}
