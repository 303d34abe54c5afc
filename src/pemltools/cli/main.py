"""The pemltools command."""

import io
import signal
import sys

import click

from pemltools.cli import (
    convert,
    demo,
    experiments,
    inference,
    info,
    quantify,
    render,
    repair,
    repo,
    rules,
    serve,
    submit,
    validate,
)
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.process import tune_for_bulk_work
from pemltools.core.version import __version__
from pemltools.core.wording import printable


@click.group(
    commands=[
        validate.validate,
        repair.repair,
        convert.convert,
        render.render,
        submit.submit,
        *inference.COMMANDS,
        quantify.quantify,
        quantify.diffexp,
        experiments.peml,
        experiments.gel,
        repo.repo,
        serve.serve,
        serve.edit,
        info.info,
        rules.rules,
        demo.demo,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="pemltools %(version)s")
def app() -> None:
    """Work with proteomics data standards, offline.

    Exit status: 0 done, no errors; 1 the data has errors; 2 wrong usage or a missing path.
    """


def main() -> None:
    tune_for_bulk_work()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwinds, so that a draft output is removed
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
    click.echo(f"pemltools: {printable(message)}", err=True)
    sys.exit(status)
