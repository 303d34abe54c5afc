"""mzIdentML: whether the calculated m/z of a match follows from sequence, modifications and charge."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.model.values import is_true, to_float, to_int
from pemltools.validation.common.mass_differences import CLEARLY_WRONG, EXACT, FAR, explanations, is_average, slack_of
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.validation.engine.known_tool_faults import known_fault_of
from pemltools.validation.engine.rules import Rule
from pemltools.validation.mzidentml.peptides import Peptide, Peptides
from pemltools.validation.mzidentml.searches import Searches
from pemltools.validation.xml.software import Software
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mass, to_mz

WRONG_MZ = rules.content.error(
    "MZID-030",
    "The calculated m/z does not follow from sequence, modifications and charge.",
    "Check that the peptide lists all its modifications, fixed ones too, and that the charge is right.",
)
DOUBTFUL_MZ = rules.content.warning(
    "MZID-031",
    "The calculated m/z is slightly off, or fits a label or isotope that the file does not declare.",
    "Declare labels as modifications or in a MassTable, and give the monoisotopic m/z.",
)
WRONG_MZ_OF_REJECTED = rules.content.warning(
    "MZID-034",
    "As MZID-030, but for a lower-ranked match that did not pass, so no result depends on it.",
    WRONG_MZ.hint,
)
FAR_FROM_MEASURED = rules.content.warning(
    "MZID-032",
    "The measured m/z is far from the peptide's, beyond the search's tolerance.",
    "Check the charge and the modifications, and that both values are m/z rather than masses.",
)
NO_CHARGE = rules.content.warning("MZID-033", "A match has charge 0.", "Give the charge that the search assumed.")

_PAIRING_TERMS = (cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR)


class MatchMasses(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.use(Software)
        peptides = context.use(Peptides)
        self._peptides, self._masses = peptides.by_id, peptides.masses
        self._searches = context.use(Searches)

    def end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "SpectrumIdentificationResult":
            items = node.findall("SpectrumIdentificationItem")
            paired = [item for item in items if any(term in item.terms for term in _PAIRING_TERMS)]
            for item in items:
                if item not in paired:
                    plan.call(self._match, item)
            if paired:
                plan.call(partial(self._pairs, paired), node)

    def _match(self, node: Node) -> None:
        get = node.attrs.get
        charge = to_int(get("chargeState"))
        reference = get("peptide_ref")
        if charge == 0:
            self.report(NO_CHARGE, node, f"{self.context.name(node)} has chargeState 0.")
        if not charge or (mass := self._masses.get(reference)) is None:
            return
        stated = to_float(get("calculatedMassToCharge"))
        measured = to_float(get("experimentalMassToCharge"))
        if stated is not None and (abs(to_mass(stated, charge) - mass) > EXACT or "massTable_ref" in node.attrs):
            peptide = self._peptides.get(reference)
            if peptide is None or not self._judge(node, peptide, charge, stated, mass):
                return
        elif stated is None and not self._searches.current.mass_tables:
            stated = to_mz(mass, charge)
        if stated is not None and measured is not None and abs(measured - stated) > FAR:
            self._far(node, stated, measured)

    def _judge(self, node: Node, peptide: Peptide, charge: int, stated: float, usual: float) -> bool:
        """Report the calculated m/z unless one of the search's ways of weighing gives it."""
        search = self._searches.current
        text = node.attrs["calculatedMassToCharge"]
        implied = to_mass(stated, charge)
        slack = slack_of(text, charge, usual)
        if (table := self._searches.mass_tables.get(node.attrs.get("massTable_ref"))) is not None:
            options = [peptide.mass(table) or usual]
        else:
            options = [*(peptide.mass(table) or usual for table in search.mass_tables), usual]
        expected = min(options, key=lambda option: abs(option - implied))
        if abs(expected - implied) <= slack or (search.may_be_average and _is_average(peptide, implied, slack)):
            return True
        rule = DOUBTFUL_MZ if abs(expected - implied) < CLEARLY_WRONG else WRONG_MZ
        hint = ""
        if _is_average(peptide, implied, slack):
            rule, hint = DOUBTFUL_MZ, "It fits the average mass, but the search says monoisotopic. Correct one of them."
        else:
            explanations = self._explanations(peptide, charge, expected)
            rule, hint = next(
                ((r, h) for r, mz, h in explanations if abs(mz - stated) <= slack / abs(charge)), (rule, hint)
            )
        if (
            rule is WRONG_MZ
            and (to_int(node.attrs.get("rank")) or 1) > 1
            and not is_true(node.attrs.get("passThreshold"))
        ):
            rule = WRONG_MZ_OF_REJECTED
        message = (
            f"The calculatedMassToCharge of {self.context.name(node)} is {text}, but "
            f"{quote(peptide.measured or peptide.sequence)} with its modifications and charge {charge} "
            f"has {to_mz(expected, charge):.5f}."
        )
        # Elsewhere, it may as well be the peptide or the charge that is wrong.
        is_habit = hint.startswith("The protons") and known_fault_of(
            WRONG_MZ.code, hint, self.context.collector.software
        )
        fix = fixes.set_attributes(node, calculatedMassToCharge=f"{to_mz(expected, charge):.6f}") if is_habit else None
        self.report(rule, node, message, hint, hint, fix)
        return False

    def _explanations(self, peptide: Peptide, charge: int, mass: float) -> Iterator[tuple[Rule, float, str]]:
        """The m/z values that common mistakes and undeclared labels would give."""
        sequence = peptide.measured or peptide.sequence
        modified = {location for location, _ in peptide.deltas}
        unlisted = sum(
            delta
            for residues, delta in self._searches.current.fixed
            for location, residue in ((0, "."), *enumerate(sequence, 1))
            if residue in residues and location not in modified
        )
        of_modifications = sum(delta or 0 for _, delta in peptide.deltas)
        for is_mistake, mz, hint in explanations(sequence, mass, charge, of_modifications, unlisted):
            advice = " Declare it in a MassTable." if hint.endswith("labelling.") else ""
            yield WRONG_MZ if is_mistake else DOUBTFUL_MZ, mz, hint + advice

    def _far(self, node: Node, calculated: float, measured: float) -> None:
        search = self._searches.current
        if abs(measured - calculated) > FAR + search.absolute_tolerance + search.relative_tolerance * calculated:
            message = f"{self.context.name(node)} was measured at m/z {measured:g}, but its peptide has {calculated:g}."
            self.report(FAR_FROM_MEASURED, node, message)

    def _pairs(self, items: list[Node], result: Node) -> None:
        """Two cross-linked peptides are weighed as one."""
        groups: defaultdict[tuple[str | None, ...], list[Node]] = defaultdict(list)
        for item in items:
            groups[(*map(item.value, _PAIRING_TERMS),)].append(item)
        for group in groups.values():
            references = [item.attrs.get("peptide_ref") for item in group]
            if len(group) != 2:
                continue  # light and heavy linkers share a group, and the heavy one's mass is not on the peptides
            parts = [self._masses.get(reference) for reference in references]
            attrs = group[0].attrs
            charge = to_int(attrs.get("chargeState"))
            stated = to_float(attrs.get("calculatedMassToCharge"))
            if charge and stated and parts[0] and parts[1]:
                total = parts[0] + parts[1]
                implied = to_mass(stated, charge)
                if min(abs(option - implied) for option in (total, parts[0])) > CLEARLY_WRONG:
                    message = (
                        f"The calculatedMassToCharge of {self.context.name(group[0])} is {stated}, but the two "
                        f"linked peptides with charge {charge} have {to_mz(total, charge):.5f}."
                    )
                    self.report(DOUBTFUL_MZ, group[0], message, "pair", "Give the linker's mass once, on the donor.")


def _is_average(peptide: Peptide, implied: float, slack: float) -> bool:
    return is_average(peptide.measured or peptide.sequence, peptide.average_delta, implied, slack)
