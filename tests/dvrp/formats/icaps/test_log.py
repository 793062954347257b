import json
import shutil
from pathlib import Path

import pytest

import dvrp
from tests.helpers import DAY

DESTINATION, ROUTE, FLEET = "output_destination.json", "output_route.json", "vehicle_info.json"


@pytest.fixture(params=["ours", "official"])
def run(request, recorded):
    if request.param == "ours":
        return Run(shutil.copytree(recorded[0], Path("run")), DAY)
    folder = request.getfixturevalue("shared") / "logs/icaps"
    shutil.unpack_archive(folder / "runs/demo_instance_9.tar.gz", "run")
    return Run(Path("run"), folder / "benchmark/instance_9")


class Run:
    def __init__(self, folder, instance):
        self.epochs, self.instance = sorted(folder.iterdir()), instance

    def plant(self, change):
        """Make the change in the first epoch that it fits, and return that epoch's violations."""
        seen = {}
        for number, epoch in enumerate(self.epochs):
            files = {path.name: json.loads(path.read_text()) for path in epoch.iterdir()}
            now = {i["id"]: i for name, items in files.items() if name.endswith("items.json") for i in items}
            coming = json.loads(
                (self.epochs[min(number + 1, len(self.epochs) - 1)] / "unallocated_order_items.json").read_text()
            )
            files |= {
                "future": [i for i in coming if i["id"] not in now],
                "past": [i for n, i in seen.items() if n not in now],
            }
            seen |= now
            if any(change(files, vehicle, vehicle["id"]) for vehicle in files[FLEET]):
                for path in epoch.iterdir():
                    path.write_text(json.dumps(files[path.name], indent=4))
                found = dvrp.validate("run", instance=self.instance).violations
                assert found[0].file.startswith(epoch.name)
                return [(each.rule, Path(each.file).name) for each in found if each.step == found[0].step]
        raise AssertionError("no epoch fits")


def stop(factory, pickups=(), deliveries=()):
    return {
        "factory_id": factory,
        "pickup_item_list": list(pickups),
        "delivery_item_list": list(deliveries),
        "arrive_time": 0,
    }


def carry(files, name, items):
    if not items or files[DESTINATION][name] is None:
        return False
    files[ROUTE][name] += [stop(item["pickup_factory_id"], [item["id"]]) for item in items]
    files[ROUTE][name] += [stop(item["delivery_factory_id"], [], [item["id"]]) for item in reversed(items)]
    return True


def on_two_vehicles(files, vehicle, name):
    others = [each for other, each in files[DESTINATION].items() if other != name and each]
    planned = {item for each in others for item in each["pickup_item_list"]}
    old = {item for each in files[FLEET] if each["destination"] for item in each["destination"]["pickup_item_list"]}
    return carry(
        files, name, [item for item in files["unallocated_order_items.json"] if item["id"] in planned & old][:1]
    )


def unknown_factory(files, vehicle, name):
    return files[DESTINATION][name] and not files[ROUTE][name].append(stop("nowhere"))


def withdrawn(files, vehicle, name):
    return not vehicle["cur_factory_id"] and not files[DESTINATION].update({name: None})


def redirected(moving):
    def change(files, vehicle, name):
        other = next((i["pickup_factory_id"] for i in files["ongoing_order_items.json"]), None)
        if (
            other
            and vehicle["destination"]
            and bool(vehicle["cur_factory_id"]) != moving
            and other != vehicle["destination"]["factory_id"]
        ):
            files[ROUTE][name].insert(0, files[DESTINATION][name])
            files[DESTINATION][name] = stop(other)
            return True

    return change


def unstacked(files, vehicle, name):
    first = files[DESTINATION][name]
    return first and len(first["delivery_item_list"]) > 1 and not first["delivery_item_list"].reverse()


def split(files, vehicle, name):
    first = files[DESTINATION][name]
    if first and 1 < len(first["pickup_item_list"]) < 4:
        files[ROUTE][name].insert(0, stop(first["factory_id"], [first["pickup_item_list"].pop()]))
        return True


def overloaded(files, vehicle, name):
    items = files["unallocated_order_items.json"]
    return sum(item["demand"] for item in items) > vehicle["capacity"] and carry(files, name, items)


def shifted(key, by):
    def change(files, vehicle, name):
        if vehicle["carrying_items"] and 0 < vehicle["update_time"] - vehicle["arrive_time_at_current_factory"] < 500:
            vehicle[key] += by
            return True

    return change


FAULTS = {
    "before its release": (lambda f, v, name: carry(f, name, f["future"][:1]), "assigned-open", ROUTE),
    "after its delivery": (lambda f, v, name: carry(f, name, f["past"][:-9][:1]), "assigned-open", ROUTE),
    "on two vehicles": (on_two_vehicles, "once-only", ROUTE),
    "unknown factory": (unknown_factory, "unknown-id", ROUTE),
    "withdrawn": (withdrawn, "en-route-diversion", DESTINATION),
    "diverted": (redirected(True), "en-route-diversion", DESTINATION),
    "changed while docked": (redirected(False), "destination-locked", DESTINATION),
    "lifo": (unstacked, "loading-order", DESTINATION),
    "split": (split, "no-split", ROUTE),
    "overload": (overloaded, "capacity", ROUTE),
    "fast trip": (shifted("arrive_time_at_current_factory", -1), "travel-time", FLEET),
    "lost load": (
        lambda f, v, name: not v["cur_factory_id"] and v["carrying_items"] and v["carrying_items"].pop(),
        "log-consistency",
        FLEET,
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found_in_its_epoch_and_file(run, fault):
    change, rule, file = FAULTS[fault]
    assert (rule, file) in run.plant(change)


@pytest.mark.parametrize("archive", [None, "gztar", "zip"])
def test_our_recorded_run_has_the_score_of_its_simulation(recorded, archive):
    folder, simulated = recorded
    report = dvrp.validate(shutil.make_archive("run", archive, folder.parent) if archive else folder, instance=DAY)
    assert (report.verdict, report.metrics["score"]) == ("conforms", pytest.approx(simulated.metrics["score"]))


def test_an_exported_or_stored_run_keeps_its_verdict(recorded, cli):
    direct = dvrp.validate(recorded[0], instance=DAY)
    cli("import", recorded[0], "--instance", DAY, "--name", "day")
    cli("export", "day", "--out", "day.jsonl")
    for again in (dvrp.validate("day"), dvrp.validate("day.jsonl")):
        assert (again.verdict, again.rules, again.metrics) == (direct.verdict, direct.rules, direct.metrics)


def test_the_five_official_runs(shared):
    folder = shared / "logs/icaps"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        report = dvrp.validate(folder / f"runs/{name}.tar.gz", instance=folder / "benchmark" / expected["instance"])
        assert (report.verdict, report.metrics["decision_points"]) == ("conforms", expected["epochs"])
        assert report.metrics["score"] == pytest.approx(expected["score"], abs=0.01)


def test_another_instance_is_refused(shared, cli):
    folder = shared / "logs/icaps"
    for other in ("instance_9", "instance_17"):
        result = cli("validate", folder / "runs/demo_instance_1.tar.gz", "--instance", folder / "benchmark" / other)
        assert result.code == 2 and f"{other} is not the instance of this log" in result.err


def test_what_is_missing_or_damaged_is_named(recorded, cli):
    shutil.copytree(recorded[0], "run")
    assert "--instance" in cli("validate", "run").err
    for kind in ("gztar", "tar", "zip"):
        whole = Path(shutil.make_archive("whole", kind, "run")).read_bytes()
        Path("cut").write_bytes(whole[: len(whole) // 2 // 512 * 512])
        result = cli("validate", "cut", "--instance", DAY)
        assert result.code == 2 and "cut: the " in result.err and "cut off" in result.err
    for epoch in sorted(Path("run").iterdir())[8:]:
        shutil.rmtree(epoch)
    assert cli("validate", "run", "--instance", DAY).code == 3
    Path("run/0003", ROUTE).unlink()
    assert f"0003/{ROUTE} is missing" in cli("validate", "run", "--instance", DAY).err


def rewrite(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def ghost_in(side):
    def change(files, vehicle, name):
        return vehicle["destination"] and not vehicle["destination"][side].append("ghost")

    return change


@pytest.mark.parametrize("side", ["pickup_item_list", "delivery_item_list"])
def test_the_items_of_a_destination_are_those_of_the_plan(run, side):
    assert run.plant(ghost_in(side)) == [("log-consistency", FLEET)]


@pytest.mark.parametrize("side", ["pickup_item_list", "delivery_item_list"])
def test_an_unknown_item_at_a_stop_that_outlasts_the_last_epoch(recorded, side):
    """The end of the run is derived, and a step for no item would be due for ever."""
    *_, earlier, last = sorted(shutil.copytree(recorded[0], Path("run")).iterdir())
    fleet = json.loads((last / FLEET).read_text())
    name = max(fleet, key=lambda each: each["arrive_time_at_current_factory"])["id"]
    rewrite(earlier / DESTINATION, lambda answer: answer[name][side].append("ghost"))
    first = dvrp.validate("run", instance=DAY).violations[0]
    assert (first.rule, first.file) == ("unknown-id", f"{earlier.name}/{DESTINATION}")


def test_the_last_epoch_cannot_show_a_vehicle_on_the_road_before_its_leave_time(recorded):
    epochs = sorted(shutil.copytree(recorded[0], Path("run")).iterdir())
    fleets = [json.loads((epoch / FLEET).read_text()) for epoch in epochs]
    number, index = next(
        (number, index)
        for number in range(1, len(fleets))
        for index, before in enumerate(fleets[number - 1])
        if before["destination"] and before["leave_time_at_current_factory"] > before["update_time"] + 600
    )
    for epoch in epochs[number + 1 :]:
        shutil.rmtree(epoch)
    rewrite(epochs[number] / FLEET, lambda fleet: fleet[index].update(cur_factory_id=""))
    first = dvrp.validate("run", instance=DAY).violations[0]
    assert first.rule == "time-order" and "the departure of" in first.message


def test_what_is_derived_after_the_last_epoch_holds_no_rule(recorded):
    @dvrp.rule("own", on="vehicle_arrival")
    def own(state, event):
        return None

    of_trips = ("travel-time", "dock-capacity", "dock-queue", "plan-adherence", "missed-event", "own")
    epochs = sorted(shutil.copytree(recorded[0], Path("run")).iterdir())
    whole = dvrp.validate("run", instance=DAY, rules=[own])
    assert (whole.verdict, whole.rules["capacity"]) == ("conforms", "held")
    assert {whole.rules[rule] for rule in of_trips} == {"unchecked"}
    assert all(whole.checks[rule]["skipped"] for rule in of_trips)
    shutil.rmtree(epochs[-1])
    cut_short = dvrp.validate("run", instance=DAY, rules=[own])
    assert (cut_short.verdict, {cut_short.rules[rule] for rule in of_trips}) == ("incomplete", {"held"})
