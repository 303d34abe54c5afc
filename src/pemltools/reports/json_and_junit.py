"""Findings as JSON and as JUnit XML."""

import json
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pemltools.core.wording import printable
from pemltools.reports.text import place_of
from pemltools.validation.engine.findings import Finding, Level, Report

_FINDING_KEYS = ("code", "level", "layer", "message", "line", "hint", "count")


def as_json(reports: list[Report]) -> str:
    files = [
        {
            "path": report.path,
            "format": report.format,
            "version": report.version,
            "valid": report.valid,
            "findings": [{key: getattr(finding, key) for key in _FINDING_KEYS} for finding in report.findings],
        }
        for report in reports
    ]
    return json.dumps({"files": files}, indent=2)


def fails(finding: Finding, strict: bool) -> bool:
    return finding.level is Level.ERROR or (strict and (finding.level is Level.WARNING or finding.unchecked))


def as_junit(reports: list[Report], strict: bool) -> str:
    """A suite for each file and a case for each finding. A file without findings has one case that passes."""
    root = Element("testsuites", name="pemltools validate")
    for report in reports:
        path = printable(report.path)
        suite = SubElement(root, "testsuite", name=path)
        for finding in report.findings:
            case = SubElement(suite, "testcase", classname=path, name=f"{finding.code}, {place_of(finding)}", file=path)
            if finding.line:
                case.set("line", str(finding.line))
            text = f"{finding.level}: {finding.message}\nHint: {finding.hint}"
            if fails(finding, strict):
                SubElement(case, "failure", message=finding.message, type=finding.code).text = text
            else:
                SubElement(case, "system-out").text = text
        if not report.findings:
            SubElement(suite, "testcase", classname=path, name=report.verdict, file=path)
    for group in (root, *root):
        group.set("tests", str(len(group.findall(".//testcase"))))
        group.set("failures", str(len(group.findall(".//failure"))))
        group.set("errors", "0")
    indent(root)
    # Character references keep it right whatever encoding standard output has.
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + str(tostring(root, encoding="us-ascii"), "ascii")
