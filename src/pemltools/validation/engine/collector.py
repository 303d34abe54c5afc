"""Gathers findings, folding repeats into one with a count."""

from collections import Counter
from collections.abc import Hashable

from pemltools.core.mentions import mention
from pemltools.core.wording import printable
from pemltools.validation.engine.blocking_rules import harmless_to
from pemltools.validation.engine.findings import Finding, Level
from pemltools.validation.engine.fixes import FixCollector, LineEdit, Rewrite
from pemltools.validation.engine.known_tool_faults import known_fault_of
from pemltools.validation.engine.rules import Rule

LINES_KEPT = 6
_KINDS_PER_RULE = 25
_OTHER_KINDS = object()
_FURTHER_KINDS = " Other variants of this fault are included in this count."


def _repairable_mark() -> str:
    return f" ({mention('pemltools repair')} fixes this.)"


class FoldedFinding:
    __slots__ = ("count", "hint", "lines", "message", "repairable", "rule")

    def __init__(self, rule: Rule, message: str, hint: str, repairable: bool) -> None:
        self.rule = rule
        self.message = message
        self.hint = hint
        self.repairable = repairable
        self.count = 0
        self.lines: list[int] = []

    def add(self, line: int | None) -> None:
        self.count += 1
        if self.count <= LINES_KEPT and line:
            self.lines.append(line)


class Collector:
    def __init__(self, ignored: frozenset[str], fold: bool, fix_collector: FixCollector | None = None) -> None:
        self.fold, self.fix_collector = fold, fix_collector
        self.format = ""
        self.software: set[str] = set()
        """The programs that the file names."""
        self._ignored = ignored
        self._tallies: dict[tuple[Rule, Hashable], FoldedFinding] = {}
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

    def mend(self, fix: LineEdit | Rewrite) -> None:
        if self.fix_collector and fix.code not in self._ignored:
            if isinstance(fix, LineEdit):
                self.fix_collector.line_edits.append(fix)
            else:
                self.fix_collector.rewrites.append(fix)

    def tally(self, rule: Rule, message: str, kind: Hashable, hint: str, repairable: bool = False) -> FoldedFinding:
        kind = (kind, repairable)
        if not self.fold:
            kind = len(self._tallies)
        elif (rule, kind) not in self._tallies and self._kinds[rule] >= _KINDS_PER_RULE:
            kind = (_OTHER_KINDS, repairable)
            message = message + _FURTHER_KINDS
        if (tally := self._tallies.get((rule, kind))) is None:
            tally = self._tallies[rule, kind] = FoldedFinding(rule, message, hint or rule.hint, repairable)
            self._kinds[rule] += 1
        return tally

    def fresh(self) -> "Collector":
        """An empty one for the same file."""
        other = Collector(self._ignored, self.fold)
        other.format = self.format
        return other

    def tallies(self) -> list[FoldedFinding]:
        return list(self._tallies.values())

    def absorb(self, other: "Collector", more: list[FoldedFinding]) -> None:
        """They are complete: nothing further folds into them."""
        self.software |= other.software
        self._tallies |= {(tally.rule, id(tally)): tally for tally in (*more, *other.tallies())}

    @property
    def has_gap(self) -> bool:
        """Whether something was not checked. Ignoring the finding does not change that."""
        return any(tally.rule.unchecked and tally.count for tally in self._tallies.values())

    def findings(self) -> tuple[Finding, ...]:
        findings = [
            self._finding(tally)
            for tally in self._tallies.values()
            if tally.count and tally.rule.code not in self._ignored
        ]
        return tuple(
            sorted(findings, key=lambda finding: (list(Level).index(finding.level), finding.line or 0, finding.code))
        )

    def _finding(self, tally: FoldedFinding) -> Finding:
        is_one_kind = not tally.message.endswith(_FURTHER_KINDS)
        known_fault = (
            known_fault_of(tally.rule.code, f"{tally.message} {tally.hint}", self.software) if is_one_kind else None
        )
        return Finding(
            code=tally.rule.code,
            level=tally.rule.level,
            layer=tally.rule.layer,
            message=printable(tally.message) + (f" {known_fault.note}" if known_fault else ""),
            line=tally.lines[0] if tally.lines else None,
            hint=printable(tally.hint) + _repairable_mark() * tally.repairable,
            repairable=tally.repairable,
            count=tally.count,
            other_lines=tuple(line for line in dict.fromkeys(tally.lines) if line != tally.lines[0]),
            unchecked=tally.rule.unchecked,
            harmless_to=known_fault.harmless_to if known_fault else harmless_to(self.format, tally.rule),
        )
