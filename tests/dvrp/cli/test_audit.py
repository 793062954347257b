"""What `dvrp audit` prints."""

import dvrp
from dvrp.cli.printing.objects import present
from specs.faults import ONE
from specs.notation import action, trace
from tests.helpers import write
from tests.support.dispatched_runs import doomed, handed_over


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_summary_counts_each_finding_by_its_rule_and_names_the_first(cli):
    made = doomed("latest-service")
    made[0]["instance"]["vehicles"][0]["capacity"] = 1
    shown = lines(cli("audit", write(made)).out)
    start = shown.index("4 decisions: 1 infeasible, 2 doomed, 1 with orders unplanned")
    assert shown[start + 2 : start + 5] == [
        "infeasible capacity 1 2 line 6 1",
        "doomed latest-service 2 2 line 6 1",
        "orders unplanned 1 3 line 8 8",
    ]
    assert not any("rerouted" in line for line in shown)
    assert next(line for line in shown if line.startswith("line 9, t=11")).endswith("(decision 2)")


def test_all_lists_every_row(cli):
    shown = lines(cli("audit", write(doomed("latest-service")), "--all").out)
    start = shown.index("decision where t feasible rules broken foreseen unplanned changes")
    assert shown[start + 1 : start + 5] == [
        "1 line 3 0 yes rerouted v",
        "2 line 6 1 yes latest-service rerouted v",
        "3 line 8 8 yes latest-service p rerouted v",
        "4 line 10 11 yes rerouted v",
    ]


def test_a_limit_whose_rule_is_off_is_told_apart(cli):
    shown = lines(cli("audit", write(doomed())).out)
    assert (
        "4 decisions: 0 infeasible, 2 doomed (2 only by rules that were not applied), 1 with orders unplanned" in shown
    )
    assert "doomed, rule off latest-service 2 2 line 6 1" in shown
    assert "doomed latest-service 2 2 line 6 1" in lines(cli("audit", "run.jsonl", "--strict").out)
    assert "doomed, rule not applied latest-service 1 2 line 6 1" in lines(cli("audit", write(doomed()[:6])).out)


def test_a_clean_audit_is_one_line(cli):
    shown = lines(cli("audit", write(handed_over(capacity=2))).out)
    start = shown.index("3 decisions: 0 infeasible, 0 doomed, 0 with orders unplanned")
    assert shown[start + 1] == "--all lists every decision."


def test_rows_without_plans_claim_nothing_about_plans():
    report = dvrp.audit(handed_over())
    for row in report.decisions:
        row.rerouted = []
    report.decisions[2].feasible = None
    assert "3 decisions: 1 infeasible, 1 not judged" in lines(str(report))
    assert "--decision" not in str(report)


def test_the_lines_on_what_was_checked_fit_a_log_with_dispatches():
    text = " ".join(str(dvrp.validate(handed_over(capacity=2))).split())
    assert "keeping to the plans held" in text and "plans and decisions" not in text
    late = str(dvrp.validate(trace("0 request o; 0 pickup v o; 1 send v:B-o; 4 deliver v o", "orders")))
    assert "keeping to the plans a vehicle is at work before a dispatch shows its plan" in " ".join(late.split())


def test_a_forecast_prints_as_a_table_and_its_ids_stay_text():
    state = dvrp.replay(trace(ONE, o={"latest_delivery": 3}))[2]
    found = dvrp.forecast(state, action("+o v:A+o/B-o"))
    shown = lines(present(found, "text"))
    assert (shown[0], shown[3]) == ("Forecast: must break latest-service", "v 2 0 4 4 4 B (-o)")
    found.unplanned.append("<b>\x1b")
    assert "&lt;b&gt;\\x1b" in present(found, "html") and "<table>" in present(found, "html")
