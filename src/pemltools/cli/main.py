"""The entry point of the command line: it gathers the commands, and turns errors into exit statuses."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from pemltools.cli import (
    analyses,
    convert,
    demo,
    experiments,
    info,
    render,
    repair,
    repo,
    rules,
    serve,
    submit,
    validate,
)
from pemltools.cli.commands import HELP_DEFAULT
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.garbage_collection import tune_for_bulk_work
from pemltools.core.interrupts import unwind_when_ended
from pemltools.core.version import __version__
from pemltools.core.wording import printable
from pemltools.core.workers import allow_helpers

_COMMANDS = (validate, repair, convert, render, submit, analyses, experiments, repo, serve, info, rules, demo)


def application() -> typer.Typer:
    app = typer.Typer(
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110, **HELP_DEFAULT},
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
    )
    app.callback()(_pemltools)
    for module in _COMMANDS:
        app.add_typer(module.app)
    return app


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"pemltools {__version__}")
        raise typer.Exit


def _pemltools(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Validate, convert, analyse and submit proteomics data, offline.

    To see it at work, run: pemltools demo

    The exit status is 0 for success, 1 if the data has errors, and 2 for wrong usage or a missing path.
    """


def main() -> None:
    """Set this process up for one command, and run it."""
    # numpy would start a thread for each core, which takes time and which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tune_for_bulk_work()
    allow_helpers()
    unwind_when_ended()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()  # or Python would look through millions of objects for garbage, just before it exits


def run(words: Sequence[str]) -> None:
    """Run one command. It ends in SystemExit, with the exit status."""
    try:
        application()(words, prog_name="pemltools")
    except PemlError as error:
        _stop(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        _stop("There is not enough memory. Close other programs, or try --jobs 1.", 1)
    except OSError as error:
        _stop(f"{error.filename or 'The output'}: {error.strerror or error}. Check the disk and its permissions.", 1)


def _stop(message: str, status: int) -> None:
    typer.echo(f"pemltools: {printable(message)}", err=True)
    sys.exit(status)
