"""The analyses. Each registers itself in its own module, which imports whatever is slow on demand."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pemltools.core.options import FORCE, Option, switch
from pemltools.workflows.load.options import READING

if TYPE_CHECKING:
    from pemltools.reports.outputs import Tables
    from pemltools.workflows.identify.running import Inputs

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
    package = importlib.import_module("pemltools.workflows.identify")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    importlib.import_module("pemltools.workflows.quantify.commands")
    return dict(sorted(_METHODS.items()))
