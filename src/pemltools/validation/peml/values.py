"""Values of a PEML document that the schema allows one by one, but that do not fit together."""

import math
from contextlib import suppress
from functools import partial
from itertools import pairwise

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.model.values import to_float
from pemltools.schema.guide import guide
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Plan, on

REVERSED = rules.content.error("PEML-010", "A range ends before it starts.", "Swap the two values, or correct one.")
OUTSIDE = rules.content.warning(
    "PEML-011",
    "A spot or band lies outside its gel's range or image.",
    "Check the value and its unit; masses are in kDa.",
)
NOT_WHOLE = rules.content.error(
    "PEML-012",
    "The percentages of a gradient step do not add up to 100.",
    "Give the percentage of every solvent at that time.",
)
OUT_OF_ORDER = rules.content.error("PEML-013", "A series goes back in time.", "Sort its points by time.")
OFF_THE_PEPTIDE = rules.content.error(
    "PEML-014", "A modification lies beyond its peptide.", "Count residues from 1; the length + 1 is the C-terminus."
)
NOT_FINITE = rules.content.error("PEML-015", "A number is NaN or infinite.", "Give a number, or leave it out.")
_RANGES = (("massStart", "massEnd"), ("piStart", "piEnd"), ("startTime", "endTime"), ("start", "end"))
_BOUNDS = {"apparentPi": _RANGES[1], "apparentMass": _RANGES[0], "x": ("", "pixelSizeX"), "y": ("", "pixelSizeY")}
_SERIES = {"GradientStep": "stepTime", "AssayDataPoint": "time", "ChromatogramPoint": "time"}


def _number(node: Node, name: str) -> float:
    """NaN, which fails every comparison, if there is none."""
    value = to_float(node.attrs.get(name))
    return float("nan") if value is None else value


class Values(Check, formats=("peml",)):
    @on("Gel1D", "Gel2D", "Fraction", "Alignment")
    def ranges(self, node: Node) -> None:
        for start, end in _RANGES:
            if _number(node, start) > _number(node, end):
                message = f"{self.context.name(node)} has {start} {node.attrs[start]}, above {end} {node.attrs[end]}."
                self.report(REVERSED, node, message, start)

    @on("Gel1D", "Gel2D")
    def gel(self, node: Node) -> None:
        for name, (start, end) in _BOUNDS.items():
            low = _number(node, start)
            high = _number(node, end)
            for item in node.children if not low > high else ():
                if (value := _number(item, name)) < low or value > high:
                    bound = start if value < low else end
                    message = (
                        f"{self.context.name(item)} has {name} {value:g}; its gel's {bound} is {node.attrs[bound]}."
                    )
                    self.report(OUTSIDE, item, message, name)

    @on("GradientStep")
    def gradient_step(self, node: Node) -> None:
        if node.children and abs((total := sum(_number(share, "percent") for share in node.children)) - 100) > 0.5:
            self.report(NOT_WHOLE, node, f"The percentages of {self.context.name(node)} add up to {total:g}.")

    @on("Column", "PeakSpecificChromatogramIntegration")
    def series(self, node: Node) -> None:
        for tag, time in _SERIES.items():
            for earlier, later in pairwise(node.findall(tag)):
                if _number(later, time) < _number(earlier, time):
                    message = (
                        f"{self.context.name(later)} is at {later.attrs[time]}, after one at {earlier.attrs[time]}."
                    )
                    self.report(OUT_OF_ORDER, later, message, tag)

    @on("PeptideHit")
    def peptide(self, node: Node) -> None:
        length = len(node.attrs.get("sequence", ""))
        for modification in node.findall("Modification"):
            if _number(modification, "location") > length + 1:
                message = f"A modification is at {modification.attrs['location']} of a peptide with {length} residues."
                self.report(OFF_THE_PEPTIDE, modification, message)


class FiniteNumbers(Check, formats=("peml",)):
    """XML Schema takes NaN and INF for numbers."""

    def end(self, node: Node, path: str, plan: Plan) -> None:
        for field in kind.fields if (kind := guide().get(node.tag)) else ():
            if field.type.builtin == "double" and field.name in node.attrs:
                plan.test(node, field.name, _is_finite, partial(self._refuse, field.name))

    def _refuse(self, name: str, node: Node) -> None:
        self.report(NOT_FINITE, node, f"The {name} of {self.context.name(node)} is {quote(node.attrs[name])}.", name)


def _is_finite(text: str) -> bool:
    """What is no number at all is the schema's to report."""
    with suppress(ValueError):
        return math.isfinite(float(text))
    return True
