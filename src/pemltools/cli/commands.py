"""Makes commands of functions and their declared options."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext, redirect_stdout
from contextvars import ContextVar
from functools import wraps
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any, Literal, TypeVar

import typer
from typer.core import TyperCommand

from pemltools.cli import progress_line
from pemltools.cli.terminal import IS_VERBOSE
from pemltools.core.errors import UsageError
from pemltools.core.extras import require
from pemltools.core.interrupts import end_promptly_on_signals
from pemltools.core.options import Choice, Option, as_list, yes_or_no
from pemltools.core.workers import BYTES_WORTH_A_PROCESS, start_a_helper_early

F = TypeVar("F", bound=Callable[..., None])
SCHEDULER = Option("scheduler", "Run the work on the Dask cluster at this address.", metavar="ADDRESS")
_VERBOSE = Option(
    "verbose", "Also print details that do not affect the result.", yes_or_no, None, False, flags=("--verbose", "-v")
)
# Without a default, typer imports pydantic to check that --help was not given.
HELP_DEFAULT = {"default_map": {"help": False}}


_OF_TABLES = (".tsv", ".txt", ".csv", ".parquet", ".xlsx", ".mztab")
_ROOT: ContextVar[Any] = ContextVar("root")


def run_command(words: Sequence[str]) -> int:
    """One command within another. Gives its exit status."""
    return int(_ROOT.get().main(words, "pemltools", standalone_mode=False) or 0)


def group(parent: typer.Typer, name: str, help: str) -> typer.Typer:
    parent.add_typer(subgroup := typer.Typer(no_args_is_help=True, context_settings=HELP_DEFAULT), name=name, help=help)
    return subgroup


class _Command(TyperCommand):
    """Its help has an example, and groups of options. typer shows those only through rich, which is slow to import."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (parameter for parameter in self.params if parameter.param_type_name == "argument")
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        with formatter.section("Example"):
            formatter.write(f"  {self.epilog}\n")  # not wrapped, so that it can be copied

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The epilog is the example, which stands above the options."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or "Options", []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def command(
    app: typer.Typer,
    *options: Option,
    example: str,
    name: str | None = None,
    help: str | None = None,
    is_job: bool = True,
    extra: str | None = None,
) -> Callable[[F], F]:
    """The function gets the checked value of each option, by keyword. The example is a command line, which a test runs.

    A job shows its progress, and a signal ends it at once. A server, or a command that asks questions, is none.
    `extra` is the optional part of the installation that it needs.
    """

    def register(function: F) -> F:
        def run(context: typer.Context, **given: Any) -> None:
            if extra:
                require(extra, context.command_path)
            IS_VERBOSE.set(given["verbose"])
            _ROOT.set(context.find_root().command)
            # Standard output then has the file alone.
            is_piped = not {"-", "/dev/stdout"}.isdisjoint(as_list(given.get("output")))
            if is_job:
                end_promptly_on_signals()
            shows_progress = is_job and not (is_piped and sys.stdout.isatty())
            with (
                progress_line.shown(context.command_path) if shows_progress else nullcontext(),
                redirect_stdout(sys.stderr if is_piped else sys.stdout),
            ):
                function(**{option.name: option.checked(given[option.name]) for option in options})

        context = Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context)
        run.__signature__ = Signature([context, *map(_parameter, (*options, _VERBOSE))])  # type: ignore[attr-defined]
        word = name or function.__name__.rstrip("_")
        text = help or function.__doc__
        app.command(word, cls=_Command, context_settings=HELP_DEFAULT, help=text, epilog=example)(run)
        return function

    return register


def _parameter(option: Option) -> Parameter:
    """typer parts the words and shows the help. The option itself checks the value, as it does for Python."""
    kind: Any = bool if option.kind is yes_or_no else str
    if isinstance(option.kind, Choice):
        kind = Literal[tuple(option.kind.values)]
    default = option.default if option.default is None or kind is bool else str(option.default)
    flags = (f"{option.spellings[0]}/--no-{option.spellings[0][2:]}",) if default is True else option.spellings
    if option.is_argument:
        info = typer.Argument(... if option.is_required else None, metavar=option.metavar, hidden=True)
    else:
        shown: dict[str, Any] = {"metavar": option.metavar, "envvar": option.variable}
        shown["help"] = option.help + " Can be repeated." * option.is_repeated
        shown["rich_help_panel"] = option.group or None
        info = typer.Option(... if option.is_required else default, *flags, case_sensitive=False, **shown)
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=info, annotation=list[kind] if option.is_repeated else kind
    )


def on_a_cluster(function: Callable[..., None]) -> Callable[..., None]:
    """For a command with `SCHEDULER`. Paths become absolute, since the workers have a working folder of their own."""
    from pemltools.core.parallel import using_scheduler

    @wraps(function)
    def run(scheduler: str | None = None, **options: Any) -> None:
        with using_scheduler(scheduler):
            function(**{name: _absolute(name, value) if scheduler else value for name, value in options.items()})

    return run


def _absolute(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_absolute(name, item) for item in value)
    if name == "output" and str(value) == "-":
        raise UsageError("--scheduler", "Workers of a cluster cannot write to standard output.", "Name a file.")
    if name == "output" and isinstance(value, str):
        return os.path.join(Path.cwd(), value)  # noqa: PTH118 (keeps the final slash of a folder)
    return value.absolute() if isinstance(value, Path) else value


def expect_two_cores(paths: Sequence[Path], jobs: int | None, module: str) -> None:
    """One large file that is no table is shared with a helper, which will need this module."""
    if len(paths) == 1 and jobs != 1 and paths[0].is_file() and paths[0].suffix.lower() not in _OF_TABLES:
        is_packed = paths[0].suffix.lower() == ".gz"
        if paths[0].stat().st_size * (10 if is_packed else 1) >= BYTES_WORTH_A_PROCESS:
            start_a_helper_early(module)
