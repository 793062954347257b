"""What a report must say of a system's own summary."""


def assert_false_claim(judge, *, file=None, line=None):
    """`judge` takes the options of `dvrp.validate`. Returns the violation's message."""
    report = judge()
    assert report.verdict != "violates" and report.advisories["claims"] == 1
    (violation,) = (each for each in judge(strict=True).violations if each.rule == "claims")
    assert file is None or (violation.file, violation.line) == (file, line)
    return violation.message


def assert_claims_nothing(judge, words):
    report = judge(constraints=["claims"])
    assert report.verdict == "conforms" and report.rules["claims"] != "held"
    assert any("is not compared with the run" in note and words in note for note in report.notes), report.notes
