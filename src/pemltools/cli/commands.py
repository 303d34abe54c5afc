"""Makes commands of functions and their declared options."""

import os
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import redirect_stdout
from functools import wraps
from inspect import Parameter, Signature
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, TypeVar

import typer
from typer.core import TyperCommand

from pemltools.cli.terminal import IS_VERBOSE
from pemltools.core.errors import UsageError
from pemltools.core.lazy import on_demand
from pemltools.core.options import Choice, FormerSwitch, Option, as_list, yes_or_no

with on_demand(globals()):
    from pemltools.core.batch import using_scheduler

F = TypeVar("F", bound=Callable[..., None])
SCHEDULER = Option("scheduler", "Work on this Dask cluster.", metavar="ADDRESS")
_VERBOSE = Option(
    "verbose", "Also show the details, which change no result.", yes_or_no, None, False, flags=("--verbose", "-v")
)
# Without a default, typer imports pydantic to check that --help was not given.
HELP_DEFAULT = {"default_map": {"help": False}}


class _AsTyped:
    def coerce(self, value: Any, **context: Any) -> Any:
        return value


class _Command(TyperCommand):
    """Our options check their own values. typer would do so first, and import pydantic, which doubles the start."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for parameter in self.params:
            vars(parameter)["get_runtime_param"] = _AsTyped


class _WithFormerSwitches(_Command):
    """Turns --NAME without a value, and --no-NAME, into values."""

    flags: Mapping[str, Collection[str]]
    """With their choices."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        for at, (word, following) in enumerate(pairwise([*args, "--"])):
            is_path = following.lower() not in self.flags.get(word, ()) and (
                Path(following).exists() or bool(Path(following).suffix)
            )
            if word in self.flags and (following.startswith("-") or is_path):
                words[at] = f"{word}=yes"
            elif word.replace("--no-", "--") in set(self.flags) - {word}:
                words[at] = f"{word.replace('--no-', '--')}=no"
        return super().parse_args(ctx, words)


def group(parent: typer.Typer, name: str, help: str) -> typer.Typer:
    parent.add_typer(own := typer.Typer(no_args_is_help=True, context_settings=HELP_DEFAULT), name=name, help=help)
    return own


def command(app: typer.Typer, *options: Option, name: str | None = None, help: str | None = None) -> Callable[[F], F]:
    """The function gets the checked value of each option, by keyword."""

    def register(function: F) -> F:
        def run(**given: Any) -> None:
            IS_VERBOSE.set(given["verbose"])
            # Standard output then has the file alone.
            is_piped = not {"-", "/dev/stdout"}.isdisjoint(as_list(given.get("output")))
            with redirect_stdout(sys.stderr if is_piped else sys.stdout):
                function(**{option.name: option.checked(given[option.name]) for option in options})

        run.__signature__ = Signature(list(map(_parameter, (*options, _VERBOSE))))  # type: ignore[attr-defined]
        word = name or function.__name__.rstrip("_")
        flags = {own.spellings[0]: own.kind.values for own in options if isinstance(own.kind, FormerSwitch)}
        kind = type("_Own", (_WithFormerSwitches,), {"flags": flags}) if flags else _Command
        app.command(word, cls=kind, context_settings=HELP_DEFAULT, help=help or function.__doc__)(run)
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
        shown: dict[str, Any] = {"help": option.help, "metavar": option.metavar, "envvar": option.variable}
        info = typer.Option(... if option.is_required else default, *flags, case_sensitive=False, **shown)
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=info, annotation=list[kind] if option.is_repeated else kind
    )


def on_a_cluster(function: Callable[..., None]) -> Callable[..., None]:
    """For a command with `SCHEDULER`. Paths become absolute, since the workers have a working folder of their own."""

    @wraps(function)
    def run(scheduler: str | None = None, **options: Any) -> None:
        with using_scheduler(scheduler):
            function(**{name: _absolute(name, value) if scheduler else value for name, value in options.items()})

    return run


def _absolute(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_absolute(name, one) for one in value)
    if name == "output" and str(value) == "-":
        raise UsageError("--scheduler", "Its workers cannot write to this standard output.", "Name a file.")
    if name == "output" and isinstance(value, str):
        return os.path.join(Path.cwd(), value)  # noqa: PTH118 (keeps the final slash of a folder)
    return value.absolute() if isinstance(value, Path) else value
