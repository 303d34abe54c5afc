"""An option is declared once. The command line, Python and the web all take it by that declaration."""

import inspect
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from pemltools.core.errors import UsageError
from pemltools.core.limits import MIB
from pemltools.core.wording import listing, quote

T = TypeVar("T")
Kind = Callable[[Any], Any]
"""Makes the value of what was given, which may be text. Its ValueError says what to give."""
_LEAST_MEMORY = 100 * MIB


@dataclass(frozen=True)
class Option:
    name: str
    help: str = ""
    kind: Kind = str
    metavar: str | None = None
    default: Any = None
    is_repeated: bool = False
    is_required: bool = False
    flags: tuple[str, ...] = ()
    """By default, its name with dashes."""
    is_argument: bool = False
    variable: str | None = None
    """One of the environment, for the command line."""
    group: str = ""
    """The heading under which the help lists it."""

    @property
    def spellings(self) -> tuple[str, ...]:
        return self.flags or (f"--{self.name.replace('_', '-')}",)

    @property
    def usual(self) -> Any:
        return () if self.is_repeated else self.default

    def checked(self, value: Any) -> Any:
        """None stands for the default."""
        name = self.metavar or self.name if self.is_argument else self.spellings[0]
        if value is None:
            if self.is_required:
                raise UsageError(name, "It is needed.", self.help or "Give it.")
            return self.usual
        try:
            return tuple(map(self.kind, as_list(value))) if self.is_repeated else self.kind(value)
        except (ValueError, TypeError) as error:
            remedy = f"Give {error}." if isinstance(error, ValueError) else "Give a value of another type."
            raise UsageError(name, f"It cannot be {quote(str(value))}.", remedy) from None


def as_list(values: Any) -> list[Any]:
    return [values] if isinstance(values, str | os.PathLike | int | float) else list(values or ())


def as_given(value: T) -> T:
    return value


def yes_or_no(value: Any) -> bool:
    if not isinstance(value, str):
        return bool(value)
    if value.lower() not in ("yes", "true", "1", "no", "false", "0", ""):
        raise ValueError("True or False")
    return value.lower() in ("yes", "true", "1")


def size_in_bytes(value: Any) -> int:
    match = re.fullmatch(r"(?i)\s*([0-9]{1,6}(?:\.[0-9]+)?)\s*([MGT])i?B?\s*", str(value))
    size = float(match[1]) * MIB * 1024 ** "MGT".index(match[2].upper()) if match else value
    if not isinstance(size, int | float) or not _LEAST_MEMORY <= size < 2**60:
        raise ValueError("a size of at least 100MB, such as 500MB or 4GB")
    return int(size)


@dataclass(frozen=True)
class Number:
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf
    is_whole: bool = False

    def __call__(self, value: Any) -> float:
        try:
            if self.most == 1 and str(value).endswith("%"):  # a rate or a share
                value = Decimal(str(value)[:-1]) / 100
            number = int(value) if self.is_whole and str(value).isdecimal() else float(value)
        except (ValueError, TypeError, ArithmeticError):
            number = math.nan
        is_within = self.least <= number <= self.most and self.above < number < math.inf
        if not is_within or (self.is_whole and number % 1):
            bounds = {"from": self.least, "above": self.above, "up to": self.most}
            limits = (f"{word} {bound:,.10g}" for word, bound in bounds.items() if math.isfinite(bound))
            raise ValueError(" ".join(("a whole number" if self.is_whole else "a number", *limits)))
        return int(number) if self.is_whole else number


class Choice:
    """In any letter case."""

    def __init__(self, *values: str | int) -> None:
        self.values = {str(value): value for value in values}

    def __call__(self, value: Any) -> str | int:
        if str(value).lower() not in self.values:
            raise ValueError(listing(self.values, limit=30))
        return self.values[str(value).lower()]


RATE = Number(above=0, most=1)
COUNT = Number(least=1, is_whole=True)
WHOLE = Number(is_whole=True)


def switch(name: str, help: str, default: bool = False) -> Option:
    """One that is on by default is turned off by --no-NAME."""
    return Option(name, help, yes_or_no, default=default)


def argument(name: str, metavar: str, kind: Kind = Path, is_repeated: bool = False) -> Option:
    return Option(name, "", kind, metavar, is_repeated=is_repeated, is_required=True, is_argument=True)


def output(help: str = "", metavar: str = "OUT", **more: Any) -> Option:
    return Option("output", help, **{"kind": Path, "metavar": metavar, "flags": ("--output", "-o"), **more})


FORCE = switch("force", "Overwrite the output if it exists.")
JOBS = Option(
    "jobs",
    "The number of processes. By default, one for each core; small files use one.",
    COUNT,
    "N",
    flags=("--jobs", "-j"),
)
SEED = Option("seed", "The seed of the random numbers.", WHOLE, "N", 1)


def declared(option: Option) -> Any:
    """A field of a dataclass of options."""
    return field(default=option.usual, metadata={"option": option})


def grouped(options: Iterable[Option], groups: Mapping[str, Sequence[str]], otherwise: str) -> list[Option]:
    """In the order of `groups`, which has the names under each heading."""
    by_name = {option.name: option for option in options}
    listed = [
        replace(by_name.pop(name), group=group) for group, names in groups.items() for name in names if name in by_name
    ]
    return [*listed, *(replace(option, group=otherwise) for option in by_name.values())]


def options_of(holder: Any, *names: str) -> list[Option]:
    """Those of a dataclass, or these of them."""
    return [declaration.metadata["option"] for declaration in fields(holder) if declaration.name in names or not names]


def from_options(holder: type[T], options: Mapping[str, Any]) -> T:
    """A dataclass, with those of the options that are its fields."""
    return holder(**{name: options[name] for name in holder.__annotations__ if name in options})


def validate_options(command: str, declarations: Iterable[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """The checked value of each option."""
    known = {option.name: option for option in declarations}
    if unknown := next((name for name in given if name not in known), None):
        raise UsageError(unknown, f"{command} has no such option.", f"It has {listing(known, 'and', 50)}.")
    return {name: option.checked(given.get(name)) for name, option in known.items()}


def without_effect(flag: str, why: str) -> UsageError:
    return UsageError(flag, f"It has no effect here. {why}", "Leave it out.")


def refuse_idle(declarations: Iterable[Option], given: Mapping[str, Any], names: Iterable[str], why: str) -> None:
    """Stop if one of these options was given, though it has no effect on the job."""
    idle = set(names)
    for option in declarations:
        if option.name in idle and given.get(option.name, option.usual) != option.usual:
            flag = option.spellings[0]
            raise without_effect(f"--no-{flag[2:]}" if option.default is True else flag, why)


def takes(options: Iterable[Option]) -> Callable[[T], T]:
    """Shows what a function's `**options` are, to `help()` and to editors."""

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        keywords = [
            inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.usual) for option in options
        ]
        function.__signature__ = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *keywords])
        return function

    return decorate
