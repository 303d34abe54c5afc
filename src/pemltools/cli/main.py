"""The pemltools command."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import Annotated

import typer

from pemltools.cli.commands import HELP_DEFAULT
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.interrupts import unwind_when_ended
from pemltools.core.lazy import on_demand
from pemltools.core.process import allow_forks, do_without_pandas, exit_at_once, tune_for_bulk_work
from pemltools.core.version import __version__
from pemltools.core.wording import printable

with on_demand(globals()):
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

_COMPLETION = "_PEMLTOOLS_COMPLETE"


def application(word: str = "") -> typer.Typer:
    """With all commands or, since each takes time to load, with that which `word` names."""
    modules = {"validate": validate, "repair": repair, "convert": convert, "render": render, "submit": submit}
    modules |= {"decoy": analyses, "gel": experiments, "repo": repo, "serve": serve, "info": info}
    modules |= {"rules": rules, "demo": demo}
    app = typer.Typer(
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110, **HELP_DEFAULT},
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        add_completion=_COMPLETION in os.environ,
    )
    app.callback()(_pemltools)
    for module in [modules[word]] if word in modules else modules.values():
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
    """Work with proteomics data standards, offline.

    Exit status: 0 done, no errors; 1 the data has errors; 2 wrong usage or a missing path.
    """


def run(words: Sequence[str]) -> None:
    """One command within another."""
    application(words[0])(words, "pemltools", standalone_mode=False)


def _complete(shell: str, action: str) -> None:
    """Shell profiles ask for bash_source, which typer calls source_bash; saved scripts expect "plain," on each line."""
    os.environ[_COMPLETION] = f"{action}_{shell}"
    with redirect_stdout(answer := io.StringIO()), suppress(SystemExit):
        application()(prog_name="pemltools")
    lines = answer.getvalue().splitlines()
    typer.echo("\n".join(f"plain,{line}" for line in lines) if action == "complete" else answer.getvalue())


def main() -> None:
    try:
        _main()
    except SystemExit as ending:
        if isinstance(ending.code, int):
            exit_at_once(ending.code)
        raise


def _main() -> None:
    tune_for_bulk_work()
    allow_forks()
    do_without_pandas()
    unwind_when_ended()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    shell, _, action = os.environ.get(_COMPLETION, "").partition("_")
    try:
        if shell in ("bash", "zsh", "fish"):
            _complete(shell, action)
        else:
            application("".join(sys.argv[1:2]))(prog_name="pemltools")
    except PemlError as error:
        _stop(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        _stop("There is not enough memory. Close other programs, or try --jobs 1.", 1)
    except OSError as error:
        _stop(f"{error.filename or 'The output'}: {error.strerror or error}. Check the disk and its permissions.", 1)


def _stop(message: str, status: int) -> None:
    typer.echo(f"pemltools: {printable(message)}", err=True)
    sys.exit(status)
