"""Reports as JUnit XML: a suite for each log, and a case for each rule."""

from collections.abc import Sequence
from xml.etree import ElementTree

from dvrp.verdicts.many_logs import Judged, Outcome
from dvrp_model.log.errors import InputError

from .terminal import safe, where

LISTED = 100


def as_junit(results: Sequence[tuple[str, Outcome]], *, allow_incomplete: bool) -> bytes:
    root = ElementTree.Element("testsuites", name="dvrp")
    for source, result in results:
        suite = ElementTree.SubElement(root, "testsuite", name=safe(source))
        if isinstance(result, InputError):
            _case(suite, "readable", "error", [str(result)])
        else:
            _cases(suite, result, allow_incomplete)
    for parent in (root, *root):
        for name, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            parent.set(name, str(sum(1 for _ in parent.iter(tag))))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _cases(suite: ElementTree.Element, judged: Judged, allow_incomplete: bool) -> None:
    report = judged.report
    for rule, status in report.rules.items():
        if status == "violated":
            found = [
                f"{where(violation.file, violation.line)}: {violation.message}"
                for violation in report.violations
                if violation.rule == rule
            ]
            if len(found) > LISTED:
                found[LISTED:] = [f"... and {len(found) - LISTED} more"]
            _case(suite, rule, "failure", found)
        elif rule in judged.unmet:
            _case(suite, rule, "failure", [f"required, but unchecked: {report.unchecked[rule]}"])
        elif status == "held":
            _case(suite, rule, None, [])
        elif status == "unchecked":
            _case(suite, rule, "skipped", [f"unchecked: {report.unchecked[rule]}"])
        else:
            _case(suite, rule, "skipped", ["not applicable"])
    outcome = "failure" if report.verdict == "incomplete" and not allow_incomplete else "skipped"
    _case(suite, "complete", outcome if report.unfinished else None, report.unfinished)


def _case(suite: ElementTree.Element, name: str, outcome: str | None, lines: list[str]) -> None:
    case = ElementTree.SubElement(suite, "testcase", classname=suite.get("name", ""), name=safe(name))
    if outcome is not None:
        ElementTree.SubElement(case, outcome, message=safe(lines[0])).text = "\n".join(map(safe, lines))
