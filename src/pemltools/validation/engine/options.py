"""What the user asked of a validation run."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pemltools.core.errors import UsageError
from pemltools.core.wording import closest, listing
from pemltools.formats.experiment.sdrf.templates import template_names
from pemltools.validation.engine.rules import catalogue
from pemltools.vocab.vocabulary import Vocabulary, bundled_vocabulary


@dataclass(frozen=True)
class Options:
    ignore: frozenset[str] = frozenset()
    miape: bool = False
    fold: bool = True
    schema: Path | None = None
    rules: Path | None = None
    obo: tuple[Path, ...] = ()
    templates: tuple[str, ...] = ()
    """Of SDRF, besides those that a file declares."""
    may_take_two_cores: bool = False

    def __post_init__(self) -> None:
        codes = {rule.code for rule in catalogue()} if self.ignore else set()
        for code in sorted(self.ignore - codes):
            guess = closest(code, sorted(codes))
            remedy = (f"Did you mean {guess}? " if guess else "") + "pemltools rules lists them all."
            raise UsageError(code, "No rule has this code.", remedy)
        for name in self.templates:
            if name not in template_names():
                raise UsageError(
                    name,
                    "pemltools does not know this SDRF template.",
                    f"Choose {listing(template_names(), limit=20)}.",
                )
        for path in (self.schema, self.rules, *self.obo):
            if path and not path.is_file():
                raise UsageError(path, "There is no such file.", "Check the spelling of the path.")

    @property
    def vocabulary(self) -> Vocabulary:
        return _with_own_files(self.obo, tuple(path.stat().st_mtime_ns for path in self.obo))


@cache
def _with_own_files(paths: tuple[Path, ...], changed_at: tuple[int, ...]) -> Vocabulary:
    return Vocabulary(paths) if paths else bundled_vocabulary()
