"""What certificates record, and how far those of earlier rules are believed."""

import hashlib
import json
import shlex
import shutil
from pathlib import Path

import pytest

from dvrp.formats.matsim.log import Matsim
from dvrp.verdicts import earlier_certificates
from specs.faults import BARE
from specs.notation import trace
from tests.compatibility.release import RELEASE, V1
from tests.helpers import EXAMPLE, read, write

OTHER = "0" * 64
NEW_KEYS = ("tolerance_option", "strict", "require", "own_rules_sha256", "own_rules_not_run", "files")


@pytest.fixture(autouse=True)
def _release_files(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    shutil.copy(V1 / "trace.jsonl", tmp_path)
    shutil.copy(V1 / "certificate.json", tmp_path / "certificates/trace.json")


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def verify(cli, path, *options, run=None, **edits):
    """The names of the differences, and of what is not confirmed."""
    certificate = load(path) | edits
    result = cli("verify", write([certificate], "edited.json"), run or certificate["source"], *options, "--json")
    assert result.code == bool(result.json["differences"])
    return [{each["what"] for each in result.json[key]} for key in ("differences", "not_confirmed")]


def test_the_tolerance_is_that_of_the_report(cli):
    header, *events = read(EXAMPLE)
    log = write([header | {"rounded": 0.1}, *events])
    report = cli("validate", log, "--tolerance", 0.01, "--certificate", "c.json", "--json").json
    assert load("c.json")["tolerance"] == report["tolerance"] == pytest.approx(0.11)
    assert verify(cli, "c.json") == [set(), set()]
    assert verify(cli, "c.json", tolerance=0.01)[0] == {"tolerance"}


def test_strict_and_require_are_recorded(cli):
    cli("validate", "logs/trips.csv", "--strict", "--require", "travel-time", "--certificate", "c.json")
    assert (load("c.json")["strict"], load("c.json")["require"]) == (True, ["travel-time"])
    assert verify(cli, "c.json") == [set(), set()]


def test_an_own_rule_may_move_but_not_change(cli):
    cli("validate", "logs/events.csv", "--rule", "own_rule.py:one_at_most", "--certificate", "c.json")
    source = Path("own_rule.py").read_bytes()
    ((rule, digest),) = load("c.json")["own_rules_sha256"].items()
    assert digest == hashlib.sha256(source).hexdigest()
    Path("moved.py").write_bytes(source)
    assert verify(cli, "c.json", "--rule", "moved:one_at_most") == [set(), set()]
    Path("moved.py").write_bytes(source + b"LIMIT = 2\n")
    assert verify(cli, "c.json", "--rule", "moved:one_at_most")[0] == {f"source of rule {rule}"}


def test_a_stored_run_is_certified_with_its_stored_options(cli):
    cli("import", "logs/events.csv", "--name", "run", "--tolerance", 0.5, "--rule", "own_rule.py:one_at_most")
    cli("validate", "run", "--certificate", "c.json")
    made = load("c.json")
    assert (made["tolerance"], made["rules"][made["own_rules_not_run"][0]]) == (0.5, "unchecked")
    cli("validate", "run", "--tolerance", 2, "--db", "dvrp.db")
    assert verify(cli, "c.json") == verify(cli, "c.json", run="logs/events.csv") == [set(), set()]


CHANGES = {
    "instance_sha256": {"instance_sha256": OTHER},
    "evidence": {"evidence": "execution"},
    "events": {"events": 1},
    "violations_sha256": {"violations_sha256": OTHER},
    "rule same-vehicle": {"rules": {"capacity": "violated", "same-vehicle": "unchecked"}},
    "metric orders": {"metrics": {"orders": 99}},
}


@pytest.mark.parametrize("what", CHANGES)
def test_what_a_reader_may_change_is_excused_only_under_earlier_rules(cli, what):
    differences, not_confirmed = verify(cli, "certificates/table-trips-overloaded.json", **CHANGES[what])
    assert not differences and what in not_confirmed
    assert "not confirmed" in cli("verify", "edited.json", "logs/trips.csv").out
    cli("validate", "logs/trips.csv", "--capacity", 2, "--certificate", "c.json")
    assert what in verify(cli, "c.json", **CHANGES[what])[0]
    assert what in verify(cli, "c.json", rules_version=1, **CHANGES[what])[0]


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("table-trips-overloaded", {"verdict": "conforms"}),
        ("table-trips-overloaded", {"violations": 0}),
        ("table-trips", {"violations_sha256": OTHER}),
        ("table-trips", {"log_format": "trace"}),
        ("matsim", {"log_sha256": OTHER}),
        ("matsim", {"log_sha256": hashlib.sha256(b"").hexdigest()}),
        ("trace", {"instance_sha256": OTHER}),
        ("trace", {"events": 1}),
    ],
)
def test_a_forged_certificate_of_the_release_does_not_verify(cli, name, edit):
    assert edit.keys() <= verify(cli, f"certificates/{name}.json", **edit)[0]


def test_a_named_instance_must_match(cli):
    write([read(EXAMPLE)[0]["instance"]], "instance.json")
    order = read(EXAMPLE)[0]["instance"]["orders"][0]
    Path("one.csv").write_text(f"order,vehicle,request_time,pickup_time,delivery_time\n{order['id']},v,0,50,90\n")
    cli("validate", "one.csv", "--instance", "instance.json", "--certificate", "c.json")
    write(
        [{key: value for key, value in load("c.json").items() if key not in NEW_KEYS} | {"rules_version": 1}], "c.json"
    )
    assert verify(cli, "c.json")[0] == set()
    assert verify(cli, "c.json", instance_sha256=OTHER)[0] == {"instance_sha256"}


def test_another_option_is_not_put_down_to_the_reader(cli):
    path = "certificates/table-trips-capacity-speed.json"
    assert verify(cli, path, "--capacity", 4)[0] == {"instance_sha256"}
    cli("import", "logs/trips.csv", "--name", "same", "--capacity", 3, "--speed", 15)
    cli("import", "logs/trips.csv", "--name", "other", "--capacity", 4, "--speed", 15)
    assert verify(cli, path, run="same")[0] == set()
    assert verify(cli, path, run="other")[0] == {"instance_sha256", "option --capacity"}


def test_an_option_that_the_release_ignored_is_not_confirmed(cli):
    differences, not_confirmed = verify(
        cli, "certificates/trace.json", reading={"constraints": ["planned-delivery"], "dates": "day-first"}
    )
    assert not differences and "option --dates" in not_confirmed


def test_the_bytes_are_confirmed_when_a_reader_reads_more_files(cli, monkeypatch):
    def with_side_file(self, source, settings, before=Matsim.read):
        source.find("legs.csv")[0].read()
        return before(self, source, settings)

    monkeypatch.setattr(Matsim, "read", with_side_file)
    Path("logs/matsim/legs.csv").write_text("person\n")
    differences, not_confirmed = verify(cli, "certificates/matsim.json")
    assert not differences and "file legs.csv" in not_confirmed
    fleet = Path("logs/matsim/fleet.xml")
    fleet.write_bytes(fleet.read_bytes() + b"\n")
    assert verify(cli, "certificates/matsim.json")[0] == {"log_sha256"}


def test_a_hash_of_side_files_alone_confirms_no_log(cli):
    fleet = hashlib.sha256(Path("logs/matsim/fleet.xml").read_bytes()).hexdigest()
    assert verify(cli, "certificates/matsim.json", log_sha256=fleet)[0] == {"log_sha256"}


def test_a_later_version_of_the_rules_buys_no_allowance(cli):
    cli("validate", "logs/trips.csv", "--certificate", "c.json")
    assert "unchecked" in verify(cli, "c.json", rules_version=99, unchecked={})[0]


def test_the_own_rule_of_an_earlier_certificate_cannot_be_replaced_by_another(cli):
    Path("other.py").write_text("def other(state, event): pass")
    path = next(each for each in Path("certificates").iterdir() if load(each)["own_rules"])
    assert any(each.startswith("rule ") for each in verify(cli, path, "--rule", "other.py:other")[0])


def test_a_certificate_of_a_stored_run_has_the_options_of_its_import(cli):
    cli("import", "logs/trips.csv", "--capacity", "3", "--name", "kept")
    cli("validate", "kept", "--capacity", "3.0", "--certificate", "c.json")
    cli("validate", "kept", "--certificate", "d.json")
    assert verify(cli, "c.json") == verify(cli, "d.json", run="logs/trips.csv") == [set(), set()]
    assert verify(cli, "d.json", reading={"capacity": "2"})[0] == {"option --capacity"}


def test_version_2_keeps_the_comparisons_that_changed_rules_cannot_explain(cli, tmp_path):
    shutil.copytree(RELEASE.parent / "081481b", tmp_path, dirs_exist_ok=True)
    assert verify(cli, "certificates/table-rounded.json", tolerance=7)[0] == {"tolerance"}
    assert verify(cli, "certificates/trace-return.json", violations=2)[0] >= {"violations"}

    made = load("certificates/own-rule.json")
    rule, source = f"--rule={made['own_rules'][0]}", f"source of rule {min(made['own_rules_sha256'])}"
    Path("own_rule.py").write_bytes(Path("own_rule.py").read_bytes() + b"LIMIT = 2\n")
    assert verify(cli, "certificates/own-rule.json", rule)[0] == {source}
    assert source in verify(cli, "certificates/own-rule.json", rule, tolerance_option=None)[0]

    main_file = Path("logs/matsim_shifts/output_events.xml")
    listing = f"{hashlib.sha256(main_file.read_bytes()).hexdigest()}  {main_file.name}\n"
    only_the_main_file = hashlib.sha256(listing.encode()).hexdigest()
    assert verify(cli, "certificates/matsim.json", log_sha256=only_the_main_file)[0] == {"log_sha256"}


def test_a_certificate_lists_its_files_and_verify_names_the_one_that_differs(cli):
    cli("validate", "logs/matsim", "--certificate", "c.json")
    cli("import", "logs/matsim", "--name", "kept"), cli("validate", "kept", "--certificate", "d.json")
    files = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in Path("logs/matsim").iterdir()}
    assert load("c.json")["files"] == load("d.json")["files"] == files
    assert verify(cli, "c.json", run="kept") == verify(cli, "d.json", run="logs/matsim") == [set(), set()]
    assert verify(cli, "c.json", files=files | {"fleet.xml": OTHER})[0] == {"file fleet.xml"}
    fleet = Path("logs/matsim/fleet.xml")
    fleet.write_bytes(fleet.read_bytes() + b"\n")
    assert verify(cli, "c.json")[0] == {"log_sha256", "file fleet.xml"}


def test_a_log_of_one_file_may_be_renamed(cli):
    cli("validate", "logs/trips.csv", "--certificate", "c.json")
    assert verify(cli, "c.json", run=shutil.copy("logs/trips.csv", "moved.csv")) == [set(), set()]


def test_under_later_rules_the_list_of_files_says_which_are_new(cli, monkeypatch):
    network = Path("logs/matsim/network.xml").rename("network.xml")
    cli("validate", "logs/matsim", "--certificate", "c.json")
    network.rename("logs/matsim/network.xml")
    assert "file network.xml" in verify(cli, "c.json")[0]
    monkeypatch.setattr(earlier_certificates, "RULES_VERSION", load("c.json")["rules_version"] + 1)
    differences, not_confirmed = verify(cli, "c.json")
    assert not differences and "file network.xml" in not_confirmed


def test_advisories_and_counts_are_certified(cli):
    log = write(trace(BARE, "orders", o={"latest_delivery": 1}))
    cli("validate", log, "--certificate", "c.json")
    assert load("c.json")["advisories"] == {"latest-service": 1}
    assert "latest-service 1" in cli("verify", "c.json", log).out
    assert verify(cli, "c.json", advisories={})[0] == {"advisory latest-service"}
    checks = load("c.json")["checks"]
    assert checks == cli("validate", log, "--json").json["checks"] and checks["same-vehicle"]["checked"] > 0
    edited = checks | {"same-vehicle": {"checked": 99, "skipped": 0}}
    assert verify(cli, "c.json", checks=edited)[0] == {"checks of same-vehicle"}


def test_verify_prints_the_reading_options_as_they_are_typed(cli):
    Path("t.csv").write_text("order,it's $(my) van,request_time,pickup_time,delivery_time\no,v,0,1,2\n")
    options = ["--constraint", "no-split", "--capacity", "300", "--rounded", "1", "--aboard"]
    options += ["--column", "vehicle=it's $(my) van"]
    cli("validate", "t.csv", *options, "--certificate", "c.json"), cli("import", "t.csv", *options, "--name", "kept")
    for run in ("t.csv", "kept"):
        (line,) = (line for line in cli("verify", "c.json", run).out.splitlines() if "read with:" in line)
        assert "--capacity 300" in line and sorted(shlex.split(line.partition(":")[2])) == sorted(options)
