"""Options that several commands have."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from pemltools.cli.terminal import PATH

F = TypeVar("F", bound=Callable[..., Any])


def several(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


options_of_results = several(
    click.option(
        "--spectra", metavar="PATH", type=PATH, multiple=True, help="The searched peak lists, or their folder."
    ),
    click.option("--fasta", metavar="PATH", type=PATH, multiple=True, help="The searched database."),
    click.option("--decoy-pattern", metavar="REGEX", help="Marks decoy accessions; by default, the usual marks do."),
    click.option(
        "--header-rule", "header_rules", metavar="REGEX", multiple=True, help="Finds accessions in the FASTA."
    ),
    click.option("--columns", metavar="TOML", type=PATH, help="Which column of a table holds what."),
    click.option("--fixed", metavar="NAME", multiple=True, help="A fixed modification that the results leave out."),
    click.option("--time-unit", type=click.Choice(["second", "minute"]), help="For times that have no unit."),
    click.option("--skip-damaged", is_flag=True, help="Leave damaged records out, rather than stop."),
)
force = click.option("--force", is_flag=True, help="Replace an output that exists.")


def scheduler(command: F) -> F:
    """Paths become absolute, since the workers have a working folder of their own."""

    @wraps(command)
    def run(scheduler: str | None, **options: Any) -> Any:
        from pemltools.core.batch import using_scheduler

        with using_scheduler(scheduler):
            return command(**{name: _absolute(name, value) if scheduler else value for name, value in options.items()})

    return click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")(cast(F, run))


def _absolute(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_absolute(name, one) for one in value)
    if name == "output" and isinstance(value, str):
        return os.path.join(Path.cwd(), value)  # noqa: PTH118 (keeps the final slash of a folder)
    return value.absolute() if isinstance(value, Path) else value


jobs = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="Cores to use; by default, as many as pays."
)
