"""A comparison as a page, with a plot of each leading index and the correlation graphs."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path as Curve
from matplotlib.ticker import AutoLocator, LogLocator

from vagal.models.statistics.correlations import EQUIVALENT, STRONG, Correlation, clusters, strong
from vagal.stream.cohort.compare import wording
from vagal.stream.cohort.compare.result import Comparison, Finding
from vagal.stream.cohort.wording import withheld_lines
from vagal.stream.report.page.pictures import BLUE, GREEN, INK, ORANGE, RED, Picture, picture
from vagal.stream.report.page.rendering import render_page
from vagal.stream.wording import title_of

PLOTTED_COUNT = 12
MOST_DOTS = 400  # of a group; more would only add weight
MOST_NODES = 130


def comparison_page(result: Comparison) -> str:
    groups = list(result.groups)
    return render_page(
        "comparison.html",
        f"Group differences in {Path(result.source).name}",
        result=result,
        summaries=result.to_dict()["indices"],
        say=wording,
        title_of=title_of,
        withheld=withheld_lines(result.withheld),
        boxes=[_box_picture(finding, groups) for finding in result.findings[:PLOTTED_COUNT]],
        graphs={group: _graph_picture(result, group) for group in result.correlations},
    )


def _box_picture(finding: Finding, groups: list[str]) -> Picture:
    caption = (
        f"{wording.method_text(finding.difference)}: {wording.effect_text(finding.difference)}, "
        f"adjusted p {wording.p_text(finding.p_adjusted)}. {wording.pairs_text(finding, groups)}"
    )
    draw = partial(_draw_boxes, finding, groups)
    return picture(draw, title_of(finding.name), caption, wide=len(groups) > 4, height_in=2.1)


def _draw_boxes(finding: Finding, groups: list[str], figure: Figure) -> None:
    axes, jitter = figure.subplots(), np.random.default_rng(0)
    for at, values in enumerate(finding.values):
        picks = np.linspace(0, len(values) - 1, min(len(values), MOST_DOTS)).round().astype(int)
        across = at + jitter.uniform(-0.18, 0.18, len(picks))
        colour = (BLUE, ORANGE, GREEN, RED)[at % 4]
        axes.plot(across, np.sort(values)[picks], ".", color=colour, alpha=0.6, markeredgewidth=0)
    if finding.difference.scale == "log":
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        steps = (1,) if high > 300 * low else (1, 2, 5)
        axes.yaxis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else AutoLocator())
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.boxplot(
        finding.values,
        positions=range(len(groups)),
        widths=0.5,
        showfliers=False,
        medianprops={"color": INK, "linewidth": 1.6},
        tick_labels=[
            f"{_short(name, 36 // min(len(groups), 4) + 4)}\nn = {len(values)}"
            for name, values in zip(groups, finding.values, strict=True)
        ],
    )


def _short(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def _graph_picture(result: Comparison, group: str) -> Picture | None:
    edges = strong(result.correlations[group])
    parts = clusters(result.columns, edges)
    if not 0 < sum(map(len, parts)) <= MOST_NODES:
        return None
    caption = (
        f"A line joins indices with |r| from {STRONG}, and is heavy from {EQUIVALENT}. "
        "Blue is positive and orange negative. Indices with no line are left out."
    )
    height_in = min(7.2, 3 + sum(map(len, parts)) / 12)
    return picture(
        partial(_draw_graph, parts, edges), group, caption, wide=True, height_in=height_in
    )


def _draw_graph(parts: list[list[str]], edges: list[Correlation], figure: Figure) -> None:
    """Indices round a circle, with a gap between clusters."""
    seats = [name for part in parts for name in (*part, "")]
    angles = {name: 2 * np.pi * (0.25 - at / len(seats)) for at, name in enumerate(seats) if name}
    places = {name: np.array([np.cos(angle), np.sin(angle)]) for name, angle in angles.items()}
    axes = figure.subplots()
    axes.set(xlim=(-1.7, 1.7), ylim=(-1.7, 1.7), aspect="equal")
    axes.set_axis_off()
    curves = []
    for edge in edges:
        start, end = places[edge.first], places[edge.second]
        bend = (start + end) / 2 * max(0.0, 0.9 - 0.6 * float(np.hypot(*(end - start))))
        curves.append(Curve([start, bend, end], [Curve.MOVETO, Curve.CURVE3, Curve.CURVE3]))
    axes.add_collection(
        PathCollection(
            curves,
            facecolors="none",
            edgecolors=[BLUE if edge.r > 0 else RED for edge in edges],
            linewidths=[1.2 if abs(edge.r) >= EQUIVALENT else 0.4 for edge in edges],
            alpha=0.55,
        )
    )
    axes.plot(*np.transpose(list(places.values())), "o", color=INK, markersize=3)
    for name, place in places.items():
        leftward = place[0] < 0
        axes.annotate(
            _short(name, 26),
            tuple(place),
            xytext=tuple(4 * place),
            textcoords="offset points",
            rotation=np.degrees(angles[name]) + 180 * leftward,
            rotation_mode="anchor",
            ha="right" if leftward else "left",
            va="center",
            fontsize=7,
        )
