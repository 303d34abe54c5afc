"""Options that several commands have."""

from collections.abc import Callable
from typing import Any, TypeVar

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
jobs = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="Cores to use; by default, as many as pays."
)
