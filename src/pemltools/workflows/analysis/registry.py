"""The analyses. Each job declares its own in its `commands.py`."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pemltools.core.options import FORCE, Option, grouped, switch
from pemltools.loading.options import READING

if TYPE_CHECKING:
    from pemltools.reports.outputs import Tables
    from pemltools.workflows.analysis.inputs import Inputs

F = TypeVar("F", bound=Callable[..., Any])
Options = Mapping[str, Any]
_COMMON = (
    Option("table", "The table to write to an output that holds only one, such as TSV.", metavar="NAME"),
    *READING,
    switch("allow_invalid", "Continue even if the input has errors, and record that in the output."),
    FORCE,
)


class Method(NamedTuple):
    help: str
    example: str
    options: tuple[Option, ...]
    outputs: tuple[str, ...]
    """Their suffixes."""
    run: Callable[[Inputs, Options], Tables]
    has_workers: bool
    """Whether it can hand work to a cluster."""

    @property
    def single_tables(self) -> tuple[str, ...]:
        """The outputs that hold one of its tables. Where it writes results, Parquet has the matches."""
        return (
            (".tsv",)
            if ".mzid" in self.outputs
            else tuple(kind for kind in (".tsv", ".csv", ".parquet") if kind in self.outputs)
        )


_METHODS: dict[str, Method] = {}


def analysis(
    name: str,
    *options: Option,
    example: str,
    outputs: tuple[str, ...],
    has_workers: bool = False,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Callable[[F], F]:
    """Makes a function a command, and a choice of `analyse`. Its docstring is the help, and `groups` its headings."""
    groups = groups or {"": (*(option.name for option in options), "table", "force")}
    options = tuple(grouped((*options, *_COMMON), groups, "Reading the results"))

    def register(run: F) -> F:
        _METHODS[name] = Method(inspect.getdoc(run) or "", example, options, outputs, run, has_workers)
        return run

    return register


@cache
def methods() -> dict[str, Method]:
    """All analyses, by name."""
    for job in ("identify", "quantify"):
        importlib.import_module(f"pemltools.workflows.{job}.commands")
    return dict(sorted(_METHODS.items()))


RESULT_OUTPUTS = {".mzid": "mzidentml", ".mzTab": "mztab", ".parquet": "parquet"}
