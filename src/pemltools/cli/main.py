"""The pemltools command."""

import io
import os
import sys
from typing import Annotated

import typer

from pemltools.cli import demo, info, rules, validate
from pemltools.errors import PemlError, UsageError
from pemltools.version import __version__
from pemltools.wording import printable

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (validate.validate, info.info, rules.rules, demo.demo):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pemltools {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Work with proteomics data standards, offline.

    Exit status: 0 done, no errors; 1 the data has errors; 2 wrong usage or a missing path.
    """


def main() -> None:
    # numpy would start a thread for each core, which takes time and which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="pemltools")
    except PemlError as error:
        _stop(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        _stop("There is not enough memory. Close other programs, or try --jobs 1.", 1)
    except OSError as error:
        _stop(f"{error.filename or 'The output'}: {error.strerror or error}. Check the disk and its permissions.", 1)


def _stop(message: str, status: int) -> None:
    typer.echo(f"pemltools: {printable(message)}", err=True)
    sys.exit(status)
