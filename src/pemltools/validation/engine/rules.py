"""The registry of rules. Each rule is declared in the module that checks it."""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from pemltools.validation.engine.findings import Layer, Level

if TYPE_CHECKING:
    from pemltools.formats.base.contracts import Format


@dataclass(frozen=True, eq=False)
class Rule:
    code: str
    level: Level
    layer: Layer
    summary: str
    hint: str
    unchecked: bool = False


_RULES: dict[str, Rule] = {}


class Rules:
    """Declares rules of one layer. A code is released with its rule and never given to another."""

    def __init__(self, layer: Layer) -> None:
        self._layer = layer

    def error(self, code: str, summary: str, hint: str) -> Rule:
        return self._add(Rule(code, Level.ERROR, self._layer, summary, hint))

    def warning(self, code: str, summary: str, hint: str) -> Rule:
        return self._add(Rule(code, Level.WARNING, self._layer, summary, hint))

    def info(self, code: str, summary: str, hint: str) -> Rule:
        return self._add(Rule(code, Level.INFO, self._layer, summary, hint))

    def unchecked(self, code: str, summary: str, hint: str) -> Rule:
        """An info that a format or a layer has no checks. A file that gets it is not called valid."""
        return self._add(Rule(code, Level.INFO, self._layer, summary, hint, unchecked=True))

    def _add(self, rule: Rule) -> Rule:
        if _RULES.setdefault(rule.code, rule) is not rule:
            raise ValueError(f"two rules have the code {rule.code}")
        return rule


xml = Rules(Layer.XML)
schema = Rules(Layer.SCHEMA)
vocabulary = Rules(Layer.VOCABULARY)
content = Rules(Layer.CONTENT)
cross_file = Rules(Layer.CROSS_FILE)
checklist = Rules(Layer.CHECKLIST)


@cache
def load(group: str) -> None:
    """Import the modules of one subpackage, so that their rules and checks register."""
    package = importlib.import_module(f"pemltools.validation.{group}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)


def load_checks_of(format: "Format") -> None:
    """They are in the package of its name. The peak lists and mzData share one."""
    if _has_group(format.name):
        load(format.name)
    elif format.spectra:
        load("spectra")


@cache
def _has_group(name: str) -> bool:
    return (Path(__file__).parents[1] / name).is_dir()


def catalogue() -> list[Rule]:
    for group in pkgutil.iter_modules(importlib.import_module("pemltools.validation").__path__):
        if group.ispkg:
            load(group.name)
        else:
            importlib.import_module(f"pemltools.validation.{group.name}")
    return sorted(_RULES.values(), key=lambda rule: (list(Layer).index(rule.layer), rule.code))
