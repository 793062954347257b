"""A study: for each metric, the policies' means beside their paired differences from the baseline."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .figures import COLOURS, FAINT, QUIET, WIDTH, new_figure, plain

Row = dict[str, Any]
_MARKERS = "osD^vP*"


def draw(name: str, confidence: float, baseline: str, rows: Sequence[Row]) -> Figure:
    metrics, instances, policies = (
        list(dict.fromkeys(row[key] for row in rows)) for key in ("metric", "instance", "policy")
    )
    looks: dict[str, dict[str, Any]] = {
        policy: {"color": COLOURS[n % len(COLOURS)], "marker": _MARKERS[n % len(_MARKERS)], "markersize": 4}
        for n, policy in enumerate(policies)
    }
    keys = ["mean", "difference"] if any(row["difference"] is not None for row in rows) else ["mean"]
    panel = 0.5 + max(0.5, len(instances) * (0.11 * len(policies) + 0.1))
    with new_figure(WIDTH, 0.7 + panel * max(1, len(metrics))) as figure:
        title = f"{plain(name)}: means with {confidence * 100:g}% confidence intervals"
        figure.suptitle(title if rows else f"{plain(name)}: no run conforms, so there are no means", fontsize=9)
        if not rows:
            return figure
        grid = figure.subplots(len(metrics), len(keys), sharey=True, squeeze=False)
        for metric, line in zip(metrics, grid, strict=True):
            for key, axes in zip(keys, line, strict=True):
                _panel(axes, [row for row in rows if row["metric"] == metric], key, instances, looks)
                versus = f", paired difference from {plain(baseline, 24)}" if key == "difference" else ""
                axes.set_xlabel(plain(metric) + versus, wrap=True)
            line[0].set_yticks(range(len(instances)), [plain(instance, 30) for instance in instances])
            line[0].set_ylim(len(instances) - 0.5, -0.5)
        labels = [_label(policy, baseline, rows) for policy in policies]
        across = max(1, 105 // (max(map(len, labels)) + 7))
        handles = [Line2D([], [], linewidth=1, **look) for look in looks.values()]
        figure.legend(handles, labels, loc="outside lower center", ncols=across)
    return figure


def _label(policy: str, baseline: str, rows: Sequence[Row]) -> str:
    """A policy's name in the legend. A mean over fewer runs than the others must not look like theirs."""
    notes = []
    if policy == baseline:
        notes.append("baseline")
    if any(row["left_out"] for row in rows if row["policy"] == policy):
        notes.append("runs left out")
    label = f"{plain(policy)} ({', '.join(notes)})" if notes else plain(policy)
    return f" {label}" if label.startswith("_") else label  # or matplotlib would leave it out


def _panel(axes: Axes, rows: list[Row], key: str, instances: list[str], looks: dict[str, dict[str, Any]]) -> None:
    offsets = {policy: 0.8 * ((n + 0.5) / len(looks) - 0.5) for n, policy in enumerate(looks)}
    for row in rows:
        if row[key] is None:
            continue
        y, look = instances.index(row["instance"]) + offsets[row["policy"]], looks[row["policy"]]
        if row[f"{key}_low"] is not None:
            axes.hlines(y, row[f"{key}_low"], row[f"{key}_high"], colors=look["color"], linewidths=1.2)
        axes.plot(row[key], y, **look, markerfacecolor="white" if row["left_out"] else look["color"])
    for border in range(1, len(instances)):
        axes.axhline(border - 0.5, color=FAINT, linewidth=0.5)
    if key == "difference":
        axes.axvline(0, color=QUIET, linewidth=0.7, linestyle="--", zorder=0)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)
