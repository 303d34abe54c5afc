"""The vocabulary layer: which terms an element must, should and may have."""

from abc import ABC, abstractmethod
from functools import lru_cache, partial
from operator import methodcaller
from typing import NamedTuple

from pemltools.core.wording import listing
from pemltools.io.node import Node
from pemltools.io.xml_text import tag as element
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.validation.engine.fixes import Fix
from pemltools.validation.engine.rules import Rule
from pemltools.validation.xml import term_mapping
from pemltools.validation.xml.term_mapping import Choice, TermRule

REQUIRED_TERM = rules.vocabulary.error("MAP-001", "An element lacks a term that it MUST have.", "Add it as a cvParam.")
EXPECTED_TERM = rules.vocabulary.warning(
    "MAP-002",
    "An element lacks a term that it SHOULD have, or has a userParam or an obsolete or unknown term in place of a "
    "required one.",
    "Add a current term as a cvParam, if one fits.",
)
REPEATED_TERM = rules.vocabulary.warning(
    "MAP-003", "An element has several terms of a kind that it should have once.", "Keep only the correct one."
)
MISPLACED_TERM = rules.vocabulary.warning(
    "MAP-004",
    "A term is not meant for the element that has it.",
    "Move it to where it belongs, or make it a userParam.",
)


class Verdict(NamedTuple):
    rule: Rule
    message: str
    hint: str = ""
    accession: str = ""
    """The term to point at, if not the element."""
    lacking: str = ""
    """The accession of the one term that would mend it."""


class TermRules(Check, ABC):
    """Applies a table of rules to each element's terms, those from parameter groups included."""

    def __init__(self, context: Context, table: tuple[TermRule, ...]) -> None:
        super().__init__(context)
        self.vocabulary = context.vocabulary
        self._table = table
        self._awaited = {term for rule in table for term in (rule.when, rule.unless) if term}
        self.used: frozenset[str] = frozenset()
        """The terms that rules depend on, of those that the file has used so far."""
        self._rules_at = lru_cache(maxsize=4096)(self._find_rules)
        self._verdicts = lru_cache(maxsize=4096)(self._judge)

    @abstractmethod
    def judge(self, tag: str, here: list[TermRule], accessions: tuple[str, ...], has_user_param: bool) -> list[Verdict]:
        """What is wrong with an element that has these terms, by the rules that hold `here`."""

    def end(self, node: Node, path: str, plan: Plan) -> None:
        for awaited in self._awaited if node.terms else ():
            if any(self.vocabulary.is_a(accession, awaited) for accession in node.terms):
                self.used |= {awaited}
        if not self._rules_at(path) or self.context.groups.has_unknown_group(node):
            return
        params = self.context.groups.params(node)
        accessions = tuple(param.attrs.get("accession", "") for param in params if param.tag == "cvParam")
        for rule, message, hint, accession, lacking in self._verdicts(
            path, accessions, len(params) > len(accessions), self.used
        ):
            term = node.terms.get(accession)
            if lacking in self.context.answers or lacking in self.context.fixers:
                plan.call(partial(self._report_with_fix, rule, message, hint, lacking), node)
            else:
                plan.report(rule, term if term and term in node.children else node, message, hint=hint)

    def _report_with_fix(self, rule: Rule, message: str, hint: str, accession: str, node: Node) -> None:
        value = self.context.answer(accession, node)
        term = self.vocabulary.get(accession)
        fix = None
        if fixer := self.context.fixers.get(accession):
            fix = fixer(node)
        elif value and term and (label := self.context.answer("cvRef", node)):
            markup = element(
                "cvParam", {"cvRef": label, "accession": accession, "name": term.name, "value": value}
            ).strip()
            fix = Fix(f"<{node.tag}> gets {term} with the value {value}.", methodcaller("append", markup))
        self.report(rule, node, message.replace(f"<{node.tag}>", self.context.name(node), 1), message, hint, fix)

    def _find_rules(self, path: str) -> list[TermRule]:
        return [rule for rule in self._table if path.lower().endswith(rule.place)]

    def _judge(
        self, path: str, accessions: tuple[str, ...], has_user_param: bool, used: frozenset[str]
    ) -> list[Verdict]:
        here = [
            rule if (not rule.when or rule.when in used) and rule.unless not in used else rule._replace(strength="may")
            for rule in self._rules_at(path)
        ]
        return self.judge(path.rpartition("/")[2], here, accessions, has_user_param)

    def matches(self, choice: Choice, accessions: tuple[str, ...]) -> list[str]:
        return [accession for accession in accessions if choice.covers(accession, self.vocabulary)]

    def unmet(self, rule: TermRule, accessions: tuple[str, ...]) -> list[tuple[Choice, ...]]:
        """For each thing that is lacking, the choices that would supply it."""
        lacking = [choice for choice in rule.choices if not self.matches(choice, accessions)]
        if rule.strength == "may":
            return []
        if rule.logic == "all":
            return [(choice,) for choice in lacking]
        return [rule.choices] if len(lacking) == len(rule.choices) else []

    def wanted(self, choices: tuple[Choice, ...]) -> str:
        label = self.vocabulary.label
        return listing((f"a kind of {label(c.accession)}" if c.below else label(c.accession) for c in choices), limit=4)

    def hint(self, choices: tuple[Choice, ...]) -> str:
        examples = self.vocabulary.children(choices[0].accession)[:3] if choices[0].below else []
        return f"Add the cvParam that applies, such as {listing(map(str, examples))}." if examples else ""


class Placement(TermRules, formats=()):
    def __init__(self, context: Context) -> None:
        path = context.options.rules
        table = term_mapping.users_table(path) if path else term_mapping.table(context.format.name, context.version)
        super().__init__(context, table.rules)

    def judge(self, tag: str, here: list[TermRule], accessions: tuple[str, ...], has_user_param: bool) -> list[Verdict]:
        choices = [choice for rule in here for choice in rule.choices]
        strays = [
            candidate
            for candidate in dict.fromkeys(accessions)
            if not any(self.matches(c, (candidate,)) for c in choices)
        ]
        # Of an obsolete term, or one newer than our vocabulary, we cannot tell what kind it is.
        unplaceable = [stray for stray in strays if (term := self.vocabulary.get(stray)) is None or term.obsolete]
        # mzIdentML asks for a term "if available" wherever its schema offers a userParam instead.
        is_excused = bool(unplaceable) or (
            has_user_param and tag in ("SoftwareName", "Software", "Threshold", "FilterType")
        )
        single = tuple(a for a in accessions if not any(c.repeats and self.matches(c, (a,)) for c in choices))
        if self.context.format.name in (
            "mzdata",
            "pride-xml",
        ):  # its rules know only its own terms, and allow any other vocabulary
            strays = [stray for stray in strays if stray.startswith("PSI:")]
        verdicts = []
        for rule in here:
            for options in self.unmet(rule, accessions):
                is_error = rule.strength == "must" and not is_excused
                message = f"lacks {self.wanted(options)}, which it {rule.strength} have."
                verdicts.append(
                    Verdict(
                        REQUIRED_TERM if is_error else EXPECTED_TERM,
                        message,
                        self.hint(options),
                        "",
                        options[0].accession if len(options) == 1 else "",
                    )
                )
            verdicts += self._repeats(rule, single)
        for stray in strays:
            if stray not in unplaceable and not any(verdict.rule is REQUIRED_TERM for verdict in verdicts):
                message = f"has {self.vocabulary.label(stray)}, which the standard does not allow there."
                verdicts.append(Verdict(MISPLACED_TERM, message, accession=stray))
        return [verdict._replace(message=f"<{tag}> {verdict.message}") for verdict in dict.fromkeys(verdicts)]

    def _repeats(self, rule: TermRule, accessions: tuple[str, ...]) -> list[Verdict]:
        groups = [self.matches(choice, accessions) for choice in rule.choices if not choice.repeats]
        if rule.logic == "one":
            groups.append(
                [accession for accession in accessions if any(self.matches(c, (accession,)) for c in rule.choices)]
            )
        return [
            Verdict(REPEATED_TERM, f"has {listing(map(self.vocabulary.label, group), 'and')}, but may have only one.")
            for group in groups
            if len(group) > 1
        ]
