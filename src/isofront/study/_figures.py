"""A study's figures: critical differences, curves, the paper's two experiments, and median runs."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from isofront._arrays import Floats
from isofront._problem.variables import Real, Variable
from isofront._store.description import rebuild_problem
from isofront._views.display import shorten
from isofront._views.plot.palette import MARKERS, Style, set_styles
from isofront._views.plot.panels import PLAIN, draw_scene
from isofront._views.plot.scene import scenes
from isofront.study import _statistics
from isofront.study._results import TITLES, Results
from isofront.study._store import Entry, Stage
from isofront.study._table import Picture, file_names, number

_PER_ROW, _PER_FIGURE = 4, 12
_MEDIAN = "The run with the median rPSP"


def pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures that the finished runs allow."""
    if results.can_rank and len(results.shared(results.algorithms)) > 1:
        caption = (
            "Mean Friedman ranks, the best on the left. A thick bar joins algorithms that are less "
            f"than the critical difference apart (Nemenyi's test, p < {_statistics.ALPHA})."
        )
        for indicator in results.indicators:
            draw = partial(_critical_difference, results, indicator)
            yield Picture(f"ranks_{indicator}", f"Ranks in {TITLES[indicator]}", caption, draw)
    for part, start in enumerate(
        range(0, len(results.problems) if results.curves else 0, _PER_FIGURE)
    ):
        caption = (
            "The median over the seeds of each algorithm's answer within each budget, with a band "
            "between the quartiles. A run that has no answer yet counts as the worst."
        )
        draw = partial(_curves, results, results.problems[start : start + _PER_FIGURE])
        yield Picture(f"curves{part + 1 if part else ''}", "Convergence", caption, draw)
    if (sweep := results.experiment("epsilon")) and sweep.runs:
        caption = "MMODE_AP's means, with its local archive on in every problem."
        yield Picture("epsilon", "Figure 5: the effect of ε", caption, partial(_epsilon, sweep))
    if (ablation := results.experiment("p1")) and ablation.runs:
        draw = partial(_median_runs, ablation, ablation.problems[0], ablation.algorithms)
        caption = f"{_MEDIAN} of MMODE_AP on MMF3, for each way to choose its mutation."
        yield Picture("p1", "Figure 6: the effect of p1", caption, draw)
    for problem, stem in file_names(results.problems).items():
        present = [a for a in results.algorithms if results.of(problem, a)]
        for part, start in enumerate(range(0, len(present), _PER_FIGURE)):
            draw = partial(_median_runs, results, problem, present[start : start + _PER_FIGURE])
            caption = (
                f"{_MEDIAN} of each algorithm: decision space above, objective space below. A "
                "colour is a set, and any known true sets are grey. Local sets are hollow, and so "
                "is the last colour where it holds designs that belong to no set."
            )
            name = f"median{part + 1 if part else ''}_{stem}"
            yield Picture(name, f"Median runs on {problem}", caption, draw)


def cliques(ranks: Floats, critical: float) -> list[tuple[int, int]]:
    """Return the first and last of each longest stretch of sorted `ranks` within `critical`."""
    ends = np.searchsorted(ranks, ranks + critical) - 1
    return [(i, int(end)) for i, end in enumerate(ends) if end > i and (not i or end > ends[i - 1])]


def _critical_difference(results: Results, indicator: str) -> Figure:
    algorithms, problems = results.algorithms, results.shared(results.algorithms)
    critical = _statistics.critical_difference(len(algorithms), len(problems))
    figure = Figure((7.4, 1.1 + 0.16 * len(algorithms)), layout="constrained")
    ax = figure.subplots()
    _rank_diagram(ax, results.friedman(indicator, algorithms, problems).ranks, algorithms, critical)
    ax.set_title(f"{TITLES[indicator]}: critical difference {critical:.2f}", fontsize=10)
    return figure


def _rank_diagram(ax: Axes, ranks: Floats, names: Sequence[str], critical: float) -> None:
    """Draw Demšar's diagram: an axis of ranks, the bars under it, and the names under those."""
    order, k = np.argsort(ranks, kind="stable"), len(ranks)
    bars = cliques(ranks[order], critical)
    for level, (first, last) in enumerate(bars, start=1):
        ends = ranks[order[first]], ranks[order[last]]
        ax.plot(ends, [0.45 * level] * 2, color="black", linewidth=3, zorder=3, clip_on=False)
    top, margin = 0.45 * len(bars) + 0.7, 0.04 * (k - 1)
    for place, each in enumerate(order):
        left = place < k / 2
        x, y = (1 - margin, top + place) if left else (k + margin, top + k - 1 - place)
        ax.plot([ranks[each], ranks[each], x], [0, y, y], color="#555555", linewidth=0.8)
        text = f" {shorten(names[each], 32)} ({ranks[each]:.2f}) "
        ax.text(x, y, text, ha="right" if left else "left", va="center", fontsize=9, **PLAIN)
    ax.set(xlim=(1 - margin, k + margin), ylim=(top + math.ceil(k / 2) - 0.4, 0), yticks=[])
    ax.set_xticks(range(1, k + 1, math.ceil(k / 15)))
    ax.xaxis.tick_top()
    ax.tick_params(labelsize=8)
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.spines["top"].set_bounds(1, k)


def _curves(results: Results, problems: Sequence[str]) -> Figure:
    columns, styles = min(len(problems), _PER_ROW), set_styles([False] * len(results.algorithms))
    rows, width = 2 * math.ceil(len(problems) / columns), max(3.1 * columns, 5)
    figure = Figure((width, 2.3 * rows + 0.6), layout="constrained")
    cells, handles = figure.add_gridspec(rows, columns), {}
    for (place, problem), (below, key) in product(enumerate(problems), enumerate(("igdx", "igdf"))):
        ax = figure.add_subplot(cells[2 * (place // columns) + below, place % columns])
        for algorithm, style in zip(results.algorithms, styles, strict=True):
            if curves := [results.curve(run) for run in results.of(problem, algorithm)]:
                handles[algorithm] = _band(ax, curves, key, style)
        ax.set_title("" if below else shorten(problem, 32), fontsize=10, **PLAIN)
        ax.set(xlabel="calls" if below else "", ylabel=TITLES[key], yscale="log")
        ax.tick_params(which="both", labelsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    # Matplotlib leaves out a label that starts with an underscore, so the texts are set afterwards.
    legend = figure.legend(
        handles.values(),
        ["x"] * len(handles),
        loc="outside lower center",
        ncols=min(len(handles), int(width / 2)),
        frameon=False,
    )
    for text, algorithm in zip(legend.get_texts(), handles, strict=True):
        text.set(text=shorten(algorithm, 28), fontsize=9, **PLAIN)
    return figure


def _band(ax: Axes, curves: list[list[Stage]], indicator: str, style: Style) -> Line2D:
    budgets = [stage.budget for stage in curves[0]]
    scores = [[stage.scores.get(indicator, math.inf) for stage in curve] for curve in curves]
    quartiles = np.quantile(scores, (0.25, 0.5, 0.75), axis=0, method="nearest")
    low, middle, high = np.where(np.isfinite(quartiles) & (quartiles > 0), quartiles, np.nan)
    ax.fill_between(budgets, low, high, color=style.colour, alpha=0.15, linewidth=0)
    every = 1 + len(budgets) // 12
    return ax.plot(
        budgets, middle, color=style.colour, marker=MARKERS[style.shape], ms=3, markevery=every
    )[0]


def _epsilon(sweep: Results) -> Figure:
    epsilons = {a: sweep.algorithm_entries[a].settings["epsilon"] for a in sweep.algorithms}
    variants = sorted(epsilons, key=epsilons.__getitem__)
    figure = Figure((9, 3.6), layout="constrained")
    for ax, indicator in zip(figure.subplots(1, 2), ("igdx", "igdf"), strict=True):
        for problem, style in zip(
            sweep.problems, set_styles([False] * len(sweep.problems)), strict=True
        ):
            means = [sweep.mean(indicator, problem, variant) for variant in variants]
            ax.plot(means, color=style.colour, marker=MARKERS[style.shape], ms=4, label=problem)
        ax.set_xticks(range(len(variants)), [f"{epsilons[each]:g}" for each in variants])
        ax.set(xlabel="ε", ylabel=f"mean {TITLES[indicator]}", yscale="log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
        ax.tick_params(which="both", labelsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=ax.lines[:], loc="outside lower center", ncols=3, frameon=False)
    return figure


def _median_runs(results: Results, problem: str, algorithms: Sequence[str]) -> Figure:
    entry = results.problem_entries[problem]
    benchmark = results.benchmark(problem)
    columns = min(len(algorithms), _PER_ROW)
    rows = 2 * math.ceil(len(algorithms) / columns)
    # Fixed margins, in inches: an automatic layout of so many axes doubles the time to draw them.
    width, height = 3.1 * columns, 2.9 * rows
    figure = Figure((width, height))
    margins = {"left": 0.6 / width, "right": 1 - 0.3 / width}
    margins |= {"bottom": 0.5 / height, "top": 1 - 0.35 / height}
    cells = figure.add_gridspec(rows, columns, wspace=0.3, hspace=0.38, **margins)
    for place, algorithm in enumerate(algorithms):
        run = results.median_run(problem, algorithm)
        X, F, labels, is_local = results.store.answer(run)
        variables = benchmark.variables if benchmark else _variables(entry)
        objectives = {f"f{j + 1}": False for j in range(F.shape[1])}
        styles = set_styles([bool(is_local[labels == s].any()) for s in range(labels.max() + 1)])
        name = shorten(algorithm, 24)
        titles = [f"{name}: {TITLES[key]} {number(run.scores[key], 3)}" for key in ("igdx", "igdf")]
        for below, scene in enumerate(scenes(variables, objectives, X, F, benchmark)):
            cell = cells[2 * (place // columns) + below, place % columns]
            draw_scene(
                figure, cell, dataclasses.replace(scene, title=titles[below]), labels, styles
            )
    return figure


def _variables(problem: Entry) -> dict[str, Variable]:
    """Return axes for a user's problem. With no reference, its designs are in the unit cube."""
    if problem.reference:
        return rebuild_problem(problem.settings).variables
    return {f"{each['name']} (scaled)": Real(0, 1) for each in problem.settings["variables"]}
