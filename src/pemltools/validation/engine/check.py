"""What a check of an XML document is, and what it has to work with.

A check sees each element twice, in `start` and `end`, but only in the first record of each shape. It judges
there what follows from the shape, and adds to the record's plan what depends on values. The plan then runs for
that record and for every later one of its shape. Most checks need only `@on`, which does this for them.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from operator import call, getitem
from typing import Any, ClassVar, TypeVar, cast

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected
from pemltools.io.node import Node, ParamGroups
from pemltools.io.source import Source
from pemltools.io.xml_patching import Address
from pemltools.schema.grammar import Grammar
from pemltools.validation.engine.collector import LINES_KEPT, Collector, FoldedFinding
from pemltools.validation.engine.fixes import Edit, Fix
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.rules import Rule

Step = Callable[[Node], None]
C = TypeVar("C", bound="Check")
F = TypeVar("F", bound=Callable[..., None])


class Plan:
    """The work for one record that has to be done anew for each record of its shape."""

    __slots__ = ("_attrs", "_context", "_names", "_otherwise", "_repeats", "_steps", "_tests")

    def __init__(self, context: "Context") -> None:
        self._context = context
        self._tests: list[Callable[[str], object]] = []
        self._attrs: list[dict[str, str]] = []
        self._names: list[str] = []
        self._otherwise: list[tuple[Step, Node]] = []
        self._steps: list[tuple[Step, Node]] = []
        self._repeats: list[tuple[FoldedFinding, Node]] = []

    def call(self, step: Step, node: Node) -> None:
        self._steps.append((step, node))

    def test(self, node: Node, attribute: str, passes: Callable[[str], object], otherwise: Step) -> None:
        """Call `otherwise` only for the values that a quick test does not pass."""
        self._tests.append(passes)
        self._attrs.append(node.attrs)
        self._names.append(attribute)
        self._otherwise.append((otherwise, node))

    def report(
        self, rule: Rule, node: Node, message: str, kind: Hashable = None, hint: str = "", fix: Fix | None = None
    ) -> None:
        """Report a fault that every record of this shape has. The message must not quote a value.

        If it starts with the node's "<tag>", that is replaced by a name that tells which one it is.
        """
        context, collector = self._context, self._context.collector
        if collector.fold and context.edits is None:
            tally = collector.tally(
                rule, self._named(node, message), kind or message, hint, bool(fix) and context.is_editable
            )
            self._repeats.append((tally, node))
        else:
            self.call(
                lambda node: context.report(rule, node, self._named(node, message), kind or message, hint, fix), node
            )

    def _named(self, node: Node, message: str) -> str:
        rest = message.removeprefix(f"<{node.tag}> ")
        return message if rest == message else f"{self._context.name(node)} {rest}"

    def run(self) -> None:
        # The usual case is that all pass, and this finds that out without a loop in Python.
        if not all(map(call, self._tests, map(getitem, self._attrs, self._names))):
            for passes, attrs, name, (otherwise, node) in zip(
                self._tests, self._attrs, self._names, self._otherwise, strict=True
            ):
                if not passes(attrs[name]):
                    otherwise(node)
        for step, node in self._steps:
            step(node)
        for tally, node in self._repeats:
            if tally.count < LINES_KEPT:
                tally.add(node.line)
            else:
                tally.count += 1


class Context:
    """What the checks of one file share."""

    def __init__(
        self, source: Source, detected: Detected, grammar: Grammar, options: Options, collector: Collector
    ) -> None:
        self.source = source
        self.grammar = grammar
        self.options = options
        self.collector = collector
        self.format, self.version, self.head = detected
        self.vocabulary = options.vocabulary
        self.groups = ParamGroups()
        self.has_exact_offsets = True
        self.containers: list[Node] = []
        """Those that are open, from the root down. In `start` and `end`, they are the node's ancestors."""
        self.closed_counts: Counter[str] = Counter()
        """How many children of each tag the container that is closing had."""
        self.record: Node | None = None
        self.checks: dict[type[Check], Check] = {}
        self.is_editable = True
        """Whether the elements are those of the file, rather than of its upgrade."""
        self.edits = collector.fix_collector.edits if collector.fix_collector else None
        self.answers: dict[str, Callable[[Node], str | None]] = {}
        """What one check works out for the fix of another: the value of a term, by accession, or of an attribute."""
        self.fixers: dict[str, Callable[[Node], Fix | None]] = {}
        """Likewise whole fixes: for the lack of a kind of term, by accession, or for a reference, by attribute."""

    def report(self, rule: Rule, node: Node, message: str, kind: Hashable, hint: str, fix: Fix | None) -> None:
        fix = fix if self.is_editable else None
        self.collector.report(rule, node.line, message, kind, hint, fix is not None)
        if fix and self.edits is not None:
            self.edits.append(Edit(self.address(fix.node or node), rule.code, node.line, *fix[:2]))

    def address(self, node: Node) -> Address:
        """Of a container, or of a node in the current record."""
        for position, other in enumerate(self.record.walk() if self.record else ()):
            if other is node and self.record:
                return Address(self.record.offset, position)
        return Address(node.offset, 0)

    def answer(self, question: str, node: Node) -> str | None:
        return self.answers[question](node) if question in self.answers else None

    def use(self, check: type[C]) -> C:
        """The one instance of a check, for others that build on what it has seen."""
        if check not in self.checks:
            self.checks[check] = check(self)
        return cast(C, self.checks[check])

    def name(self, node: Node) -> str:
        """Say which element this is, as in "<scan> in <spectrum> 'scan=2'"."""
        if "id" in node.attrs:
            return f"<{node.tag}> {quote(node.attrs['id'])}"
        record = self.record
        return f"<{node.tag}> in {self.name(record)}" if record and "id" in record.attrs else f"<{node.tag}>"


class Check:
    """Subclass with `formats=(...)` to register; `formats=()` means every XML format."""

    registered: ClassVar[list[tuple[tuple[str, ...], type["Check"]]]] = []

    counts_as_form: ClassVar[bool] = False
    """For a check of content that needs no other, and evens out the work of the two cores if it changes sides."""

    def __init_subclass__(cls, formats: tuple[str, ...] | None = None) -> None:
        if formats is not None:
            Check.registered.append((formats, cls))

    def __init__(self, context: Context) -> None:
        self.context = context

    def start(self, node: Node, path: str, plan: Plan) -> None:
        """`path` is as in "/mzML/run". A container's children are not known yet."""

    def end(self, node: Node, path: str, plan: Plan) -> None:
        """Comes after the node's children, with `node.terms` filled in."""

    def finish(self) -> None:
        """Comes after the last element, but only if the whole document could be read."""

    def report(
        self, rule: Rule, node: Node, message: str, kind: Hashable = None, hint: str = "", fix: Fix | None = None
    ) -> None:
        self.context.report(rule, node, message, kind, hint, fix)

    def handlers(self) -> list[tuple[str, Step]]:
        methods: dict[str, Any] = {name: value for cls in type(self).__mro__[::-1] for name, value in vars(cls).items()}
        return [(tag, getattr(self, name)) for name, method in methods.items() for tag in getattr(method, "tags", ())]


def on(*tags: str) -> Callable[[F], F]:
    """Have a method of a check called with every element of these tags, after those of its children."""

    def mark(method: F) -> F:
        method.tags = tags  # type: ignore[attr-defined]
        return method

    return mark
