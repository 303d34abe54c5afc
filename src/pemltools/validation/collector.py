"""Gathers findings, folding repeats into one with a count."""

from collections import Counter
from collections.abc import Hashable

from pemltools.core.wording import printable
from pemltools.validation.findings import Finding, Level
from pemltools.validation.fixes import LineEdit
from pemltools.validation.rules import Rule

LINES_KEPT = 6
_KINDS_PER_RULE = 25
_OTHER_KINDS = object()
_REPAIRABLE = " (pemltools repair mends this.)"


class Tally:
    __slots__ = ("count", "hint", "lines", "message", "repairable", "rule")

    def __init__(self, rule: Rule, message: str, hint: str, repairable: bool) -> None:
        self.rule, self.message, self.hint, self.repairable = rule, message, hint, repairable
        self.count = 0
        self.lines: list[int] = []

    def add(self, line: int | None) -> None:
        self.count += 1
        if self.count <= LINES_KEPT and line:
            self.lines.append(line)


class Collector:
    def __init__(self, ignored: frozenset[str], fold: bool) -> None:
        self.fold = fold
        self.line_edits: list[LineEdit] = []
        self._ignored = ignored
        self._tallies: dict[tuple[Rule, Hashable], Tally] = {}
        self._kinds: Counter[Rule] = Counter()

    def report(
        self,
        rule: Rule,
        line: int | None,
        message: str,
        kind: Hashable = None,
        hint: str = "",
        repairable: bool = False,
    ) -> None:
        """Findings of one rule and `kind` fold into one. `hint` replaces the rule's own."""
        self.tally(rule, message, kind, hint, repairable).add(line)

    def tally(self, rule: Rule, message: str, kind: Hashable, hint: str, repairable: bool = False) -> Tally:
        kind = (kind, repairable)
        if not self.fold:
            kind = len(self._tallies)
        elif (rule, kind) not in self._tallies and self._kinds[rule] >= _KINDS_PER_RULE:
            kind, message = (
                (_OTHER_KINDS, repairable),
                f"{message} Further kinds of this fault are counted with this one.",
            )
        if (tally := self._tallies.get((rule, kind))) is None:
            tally = self._tallies[rule, kind] = Tally(rule, message, hint or rule.hint, repairable)
            self._kinds[rule] += 1
        return tally

    def findings(self) -> tuple[Finding, ...]:
        findings = [
            Finding(
                code=tally.rule.code,
                level=tally.rule.level,
                layer=tally.rule.layer,
                message=printable(tally.message),
                line=tally.lines[0] if tally.lines else None,
                hint=printable(tally.hint) + _REPAIRABLE * tally.repairable,
                repairable=tally.repairable,
                count=tally.count,
                other_lines=tuple(line for line in dict.fromkeys(tally.lines) if line != tally.lines[0]),
            )
            for tally in self._tallies.values()
            if tally.count and tally.rule.code not in self._ignored
        ]
        return tuple(sorted(findings, key=lambda found: (list(Level).index(found.level), found.line or 0, found.code)))
