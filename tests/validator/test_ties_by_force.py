"""The search of ties, against judging every order of them. Places lie on a line, the speed is 1, and the step is 10."""

from itertools import chain, permutations, product
from math import inf
from random import Random

import pytest

from tests.validator.test_ties import at, log, on, report, rules, untied
from validator.ties import count_faults, route

LIMITS = on("latest-service", "shift")


def true_run(draw, vehicle, names):
    """Stops, each with its true time, of a vehicle that drives without a pause; and their orders, with tight windows."""
    t, x, stops, orders = draw.uniform(10, 19), 0, [], {}
    for name in draw.sample([*names, *names, None], 2 * len(names) + 1)[:5]:
        way = draw.choice([-4, -2, 1, 3, 5]) if stops else int(t)
        t, x = t + abs(way) * bool(stops), x + way
        if name is None:
            stops.append((t, at("$", x, vehicle)))
            continue
        side = "delivery" if name in orders else "pickup"
        window = draw.choice([{}, {f"earliest_{side}": t - 0.5}, {f"latest_{side}": t + 0.5}])
        start, _, fields = orders.get(name, (x, x, {}))
        orders[name] = start, x, fields | window
        stops.append((t, f"$ {'deliver' if side == 'delivery' else 'pickup'} {vehicle} {name}"))
    return stops, orders


def all_orders(stops, offset):
    """The rounded stops in every order that keeps each pickup before its delivery."""
    ties = {}
    for t, text in stops:
        ties.setdefault((t + offset) // 10 * 10, []).append(text.replace("$", str((t + offset) // 10 * 10)))
    for choice in product(*map(permutations, ties.values())):
        texts = list(chain(*choice))
        steps = [text.split()[1:] for text in texts if "{" not in text]
        if all(["pickup", *step[1:]] in steps[: index + 1] for index, step in enumerate(steps)):
            yield texts


def by_time(*routes):
    return "; ".join(sorted(chain(*routes), key=lambda text: float(text.split()[0])))


@pytest.mark.parametrize("seed", range(24))
def test_the_stops_of_a_true_run_get_an_order_that_fits_however_they_are_rounded_and_shuffled(seed):
    draw = Random(seed)
    offset, fleet = draw.choice([0, 5, 9.5]), [true_run(draw, "v", "abc"), true_run(draw, "w", "de")]
    run = by_time(*(draw.choice(list(all_orders(stops, offset))) for stops, _ in fleet))
    header, batch = untied(*log(run, fleet[0][1] | fleet[1][1], **LIMITS))
    assert (rules(header, batch), header.unfinished, len(batch.events)) == (set(), None, len(log(run, fleet[0][1] | fleet[1][1])[1].events))  # fmt: skip


@pytest.mark.parametrize("seed", range(24))
def test_a_search_that_is_too_narrow_raises_no_alarm(seed, monkeypatch):
    draw = Random(seed)
    monkeypatch.setattr(route, "ROUNDS", [(inf, draw.choice([9, 16, 32]))])
    stops, orders = true_run(draw, "v", "abc")
    run = by_time(draw.choice(list(all_orders(stops, 0))))
    assert rules(*untied(*log(run, orders, **LIMITS))) == set()


@pytest.mark.parametrize("seed", range(24))
def test_limits_that_are_off_and_cannot_be_kept_raise_no_alarm(seed):
    draw = Random(seed)
    stops, orders = true_run(draw, "v", "ab")
    for _, _, fields in orders.values():
        fields.update({key: stops[0][0] + draw.uniform(0, 5) for key in ("latest_pickup", "latest_delivery")})
    run = by_time(draw.choice(list(all_orders(stops, 0))))
    assert rules(*untied(*log(run, orders))) == set()


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_run_is_left_with_a_fault_only_if_every_order_has_one(seed):
    draw = Random(seed)
    stops, orders = true_run(draw, "v", "abc")
    name = draw.choice(sorted(orders))
    orders[name] = orders[name][0] + draw.choice([-6, -3, 3, 6]), *orders[name][1:]
    logs = [log(by_time(texts), orders, **LIMITS) for texts in all_orders(stops, 0)]
    header, batch = untied(*draw.choice(logs))
    assert (not rules(header, batch), header.unfinished) == (any(not rules(*each) for each in logs), None)


@pytest.mark.parametrize("seed", range(12))
def test_the_faults_that_are_counted_are_those_of_the_strict_report(seed):
    draw = Random(seed)
    stops, orders = true_run(draw, "v", "abc")
    for texts in list(all_orders(stops, 0))[:4]:
        header, batch = log(by_time(texts), orders)
        found = [violation.rule for violation in report(header, batch, strict=True).violations]
        late = found.count("latest-service")
        assert count_faults(header, batch, 1e-6) == (len(found) - late, late)
