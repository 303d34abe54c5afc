"""Runs all checks of a format over one stream of a document."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import Flag

from pemltools.io.node import PARAM_TAGS, Event, Node
from pemltools.validation.engine.check import Check, Context, Plan, Step
from pemltools.vocab import cv


class CheckGroup(Flag):
    """The checks in the package `xml` judge a document's form, and those of its format its content."""

    FORM = 1
    CONTENT = 2
    ALL = 3


class NeedsAllChecks(Exception):
    """A finding of form has a fix that only a check of content could work out."""


def _ask_the_other_group(node: Node) -> None:
    raise NeedsAllChecks


class Walker:
    def __init__(self, context: Context, group: CheckGroup = CheckGroup.ALL) -> None:
        self._context = context
        # In this order, whichever package was loaded first.
        for wanted in (candidate for candidate in (CheckGroup.CONTENT, CheckGroup.FORM) if candidate in group):
            for formats, check_class in Check.registered:
                is_of_form = ".xml." in check_class.__module__ or check_class.counts_as_form
                if is_of_form == (wanted is CheckGroup.FORM) and (not formats or context.format.name in formats):
                    context.use(check_class)
        if group is CheckGroup.FORM:
            context.answers |= dict.fromkeys((cv.PROTEIN_COUNT, cv.GROUP_PASSES), _ask_the_other_group)
        checks = self._checks = list(context.checks.values())
        self._starts = [check.start for check in checks if type(check).start is not Check.start]
        self._ends = [check.end for check in checks if type(check).end is not Check.end]
        self._handlers: defaultdict[str, list[Step]] = defaultdict(list)
        for check in checks:
            for tag, handler in check.handlers():
                self._handlers[tag].append(handler)

    def walk(self, events: Iterable[tuple[Event, Node]]) -> None:
        context, is_record = self._context, Event.RECORD
        paths = [""]
        counts: list[defaultdict[str, int]] = [defaultdict(int)]
        for event, node in events:
            if event is is_record:
                counts[-1][node.tag] += 1
                context.record = node
                if (plan := node.memo) is None:
                    plan = node.memo = Plan(context)
                    self._plan_record(node, paths[-1], plan)
                plan.run()
                continue
            context.record, plan = None, Plan(context)
            if event is Event.OPEN:
                counts[-1][node.tag] += 1
                counts.append(defaultdict(int))
                paths.append(f"{paths[-1]}/{node.tag}")
                self._start(node, paths[-1], plan)
                plan.run()
                context.containers.append(node)
            else:
                context.containers.pop()
                context.closed_counts = Counter(counts.pop())
                self._end(node, paths.pop(), plan)
                plan.run()
        for check in self._checks:
            check.finish()

    def _plan_record(self, node: Node, parent_path: str, plan: Plan) -> None:
        path = f"{parent_path}/{node.tag}"
        self._start(node, path, plan)
        for child in node.children:
            self._plan_record(child, path, plan)
        self._end(node, path, plan)

    def _start(self, node: Node, path: str, plan: Plan) -> None:
        for start in self._starts:
            start(node, path, plan)

    def _end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag not in PARAM_TAGS:
            self._context.groups.resolve(node)
        for end in self._ends:
            end(node, path, plan)
        for handler in self._handlers.get(node.tag, ()):
            plan.call(handler, node)
