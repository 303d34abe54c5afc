"""mzTab: parameters, and the terms in them."""

from pemltools.core.wording import quote
from pemltools.formats.standards.mztab.syntax import Parameter, items, parameter
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.term_names import UNCHECKED_VOCABULARY, TermNames
from pemltools.validation.engine import rules
from pemltools.vocab.vocabulary import Vocabulary, prefix_of

BAD_PARAM = rules.schema.error(
    "MZTAB-020",
    "A parameter is not written as mzTab requires.",
    "Write [label, accession, name, value], as in [MS, MS:1001207, Mascot, 2.8] or [, , own name, value].",
)
WRONG_LABEL = rules.vocabulary.warning(
    "MZTAB-021", "A parameter's label does not match the vocabulary of its accession.", "Write the accession's prefix."
)
WRONG_KIND = rules.vocabulary.warning(
    "MZTAB-022", "A term is of the wrong kind for its field.", "Choose a term of the right kind."
)


class Params:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._names = TermNames(vocabulary)

    def faults(self, subject: str, text: str, is_list: bool = False, kinds: tuple[str, ...] = ()) -> list[Fault]:
        """`kinds` are the terms of PSI-MS that the parameter should be one of, or below."""
        faults = []
        for item in items(text, "|") if is_list else [text]:
            for fault in self._faults(subject, item, kinds):
                faults.append(fault._replace(right=fault.right and text.replace(item.strip(), fault.right, 1)))
        return faults

    def _faults(self, subject: str, text: str, kinds: tuple[str, ...]) -> list[Fault]:
        if (parsed := parameter(text)) is None:
            completed = parameter(f"{text.strip()[:-1]}, ]") if text.strip().endswith("]") else None
            is_clear = completed and (term := self._vocabulary.get(completed.accession)) and term.name == completed.name
            message = f"{subject} is {quote(text)}, which is not four fields in square brackets."
            return [Fault(BAD_PARAM, message, right=str(completed) if is_clear else None)]
        if not parsed.accession:
            return [] if parsed.name else [Fault(BAD_PARAM, f"{subject} is {quote(text)}, which has no name.")]
        prefix = prefix_of(parsed.accession)
        if prefix == "CHEMMOD":
            return []
        if ":" not in parsed.accession and parsed.label and not self._vocabulary.knows(parsed.label):
            return self._bare_number(parsed)
        faults = [
            Fault(rule, message, hint, str(parsed._replace(**dict(right))) if right else None, message)
            for rule, message, hint, right in self._names.issues(parsed.accession, parsed.name)
        ]
        if (term := self._vocabulary.get(parsed.accession)) is None:
            return faults
        if parsed.label.upper().removeprefix("PSI-") != prefix and (not parsed.label or self._is_known(parsed.label)):
            message = f"In {subject}, {parsed.accession} has the label {quote(parsed.label)}."
            faults.append(Fault(WRONG_LABEL, message, right=str(parsed._replace(label=prefix))))
        is_of_kind = any(self._vocabulary.is_a(term.accession, kind) for kind in kinds)
        if kinds and prefix == "MS" and not term.obsolete and not is_of_kind:
            message = f"{subject} is {term}, which is not a kind of {self._vocabulary.label(kinds[0])}."
            faults.append(Fault(WRONG_KIND, message, kind=message))
        return faults

    def _is_known(self, label: str) -> bool:
        return self._vocabulary.knows(label.upper().removeprefix("PSI-"))

    def _bare_number(self, parameter: Parameter) -> list[Fault]:
        """Taxa are cited so: [NEWT, 9606, Homo sapiens, ]."""
        return [Fault(UNCHECKED_VOCABULARY, f"Terms of {parameter.label} were not checked.", kind=parameter.label)]
