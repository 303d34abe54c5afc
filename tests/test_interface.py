"""Pins what programs may rely on. Run this file to write the list anew; a line that then goes is a break."""

import dataclasses
import inspect
from pathlib import Path

import typer

import pemltools
from pemltools.cli.main import application
from pemltools.web.rest import router
from pemltools.workflows.registry import methods

PINNED = Path(__file__).with_name("public-interface.txt")


def parameters(name, function):
    yield f"{name}()"
    for at, own in enumerate(inspect.signature(function).parameters.values()):
        place = f"{at}:" * (own.kind is own.POSITIONAL_OR_KEYWORD)
        if own.name != "self":
            yield f"{name}({place}{own.name}{f'={own.default!r}' * (own.default is not own.empty)})"


def python():
    for name in pemltools.__all__:
        yield name
        if inspect.isfunction(value := getattr(pemltools, name)):
            yield from parameters(name, value)
        elif inspect.isclass(value) and name != "Spectrum":
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in (own for own in {*vars(value), *fields} if not own.startswith("_")):
                is_method = inspect.isfunction(found := getattr(value, member, None)) or inspect.ismethod(found)
                yield from parameters(f"{name}.{member}", found) if is_method else [f"{name}.{member}"]
    yield from parameters("Repository", pemltools.Repository)
    documented = "id index title scan_number ms_level polarity retention_time mz intensity arrays precursors"
    yield from (f"Spectrum.{name}" for name in documented.split() if hasattr(pemltools.Spectrum, name))
    yield from (f"analyse({command!r}, {own.name}=)" for command, method in methods().items() for own in method.options)


def commands(name, command):
    yield name
    for own in command.params:
        choices = own.type_descriptor.choices or [""]
        for flag in (*own.opts, *own.secondary_opts):
            yield from (f"{name} {flag} {choice}".strip() + " (required)" * own.required for choice in choices)
    for flag in getattr(command, "flags", ()):  # those that were switches before they took a value
        yield from (f"{name} {flag}", f"{name} --no-{flag[2:]}")
    for word, below in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", below)


def current():
    routes = (f"{method} {route.path}" for route in router.routes for method in route.methods)
    return sorted({*python(), *commands("pemltools", typer.main.get_command(application())), *routes})


def test_nothing_public_has_gone_or_come_unnoticed():
    pinned = PINNED.read_text(encoding="utf-8").splitlines()
    assert sorted(set(pinned) - set(current())) == [], "this breaks programs that users have written"
    assert current() == pinned, "if the addition is meant: python tests/test_interface.py"


if __name__ == "__main__":
    PINNED.write_text("\n".join(current()) + "\n", encoding="utf-8", newline="\n")
