"""A report's metrics, with their units as far as the log states them."""

from collections.abc import Collection, Iterator
from itertools import zip_longest

from dvrp._validator import Report
from dvrp_model.soundness import METRICS

from .terminal import cell, grid, say, short, where, width

_KINDS = {
    **dict.fromkeys(("moving", "waiting", "service", "idle_time", "tardiness", "lateness", "end_time"), "time"),
    **{f"{what}_{figure}": "time" for what in ("wait", "ride") for figure in ("mean", "p95", "max")},
    **dict.fromkeys(("overtime", "click_to_door_mean", "click_to_door_max", "ready_to_pickup_mean"), "time"),
    **dict.fromkeys(("distance", "empty_distance"), "distance"),
    "speed_max": "speed",
}
_EXTREMES = {"load_max": "largest load", "speed_max": "top speed"}
_MARKS = {None: "{}", "lower bound": "at least {}", "estimate": "about {}", "reported": "{} (by the log itself)"}


def amount(report: Report, name: str) -> str:
    value = report.metrics[name]
    digits = f"{value:,}" if isinstance(value, int) else cell(value)
    unit = short(report.units.get(_KINDS.get(name, ""), ""), 40)
    return _MARKS[report.metric_marks.get(name)].format(f"{digits} {unit}".rstrip())


def extreme_text(report: Report, name: str) -> str:
    """Empty if the run has no such extreme."""
    return f"{_EXTREMES[name]} {_with_its_holder(report, name)}" if name in report.extremes else ""


def _with_its_holder(report: Report, name: str) -> str:
    if (peak := report.extremes.get(name)) is None:
        return amount(report, name)
    return f"{amount(report, name)} (vehicle {short(peak.vehicle, 80)}, {where(peak.file, peak.line)})"


def show_main_metrics(report: Report, *, besides: Collection[str]) -> None:
    rows = list(_main_metrics(report))
    rows += (
        (label, _with_its_holder(report, name))
        for name, label in _EXTREMES.items()
        if name in report.extremes and name not in besides
    )
    _show_in_pairs(rows)


def _main_metrics(report: Report) -> Iterator[tuple[str, str]]:
    """A sum that is zero is left out, since most logs give it nothing to add."""
    metrics = report.metrics

    def parts(**texts: str) -> list[str]:
        return [text.format(amount(report, name)) for name, text in texts.items() if round(metrics.get(name) or 0, 3)]

    outcomes = parts(delivered="{} delivered", rejected="{} rejected", cancelled="{} cancelled", open="{} open")
    if metrics.get("orders") is not None:
        yield "orders", amount(report, "orders") + (f": {', '.join(outcomes)}" if outcomes else "")
    if metrics.get("vehicles") is not None:
        yield "vehicles", " ".join([*parts(vehicles_used="{} used of"), amount(report, "vehicles")])
    for what in ("wait", "ride"):
        if metrics.get(f"{what}_max") is not None:
            yield what, f"mean {amount(report, f'{what}_mean')}, longest {amount(report, f'{what}_max')}"
    if metrics.get("distance") is not None:
        yield "distance", ", ".join([amount(report, "distance"), *parts(empty_distance="{} empty")])
    if late := parts(late_services="{}", lateness="by {} in all"):
        yield "late services", ", ".join(late)
    for name in ("tardiness", "prizes_lost", "fixed_costs", "decision_points"):
        if metrics.get(name):
            yield name.replace("_", " "), amount(report, name)
    for name, value in metrics.items():
        if name not in METRICS and value is not None:  # those of an objective
            yield short(name, 40).replace("_", " "), amount(report, name)


def show_every_metric(report: Report) -> None:
    _show_in_pairs(
        [(name, _with_its_holder(report, name)) for name, value in report.metrics.items() if value is not None]
    )


def _show_in_pairs(rows: list[tuple[str, str]]) -> None:
    """Two side by side, where there is room."""
    if not rows:
        return
    half = (len(rows) + 1) // 2
    pairs = [(*left, *right) for left, right in zip_longest(rows[:half], rows[half:], fillvalue=("", ""))]
    has_room = sum(max(map(len, column)) + 2 for column in zip(*pairs, strict=True)) <= width()
    say()
    grid(pairs if has_room else rows)
