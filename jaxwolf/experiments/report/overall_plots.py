"""The plots over all problems. Importing this needs the `report` extra."""

from typing import Any

import numpy as np

from jaxwolf.experiments.report import curves, measures, sentences
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import counted
from jaxwolf.experiments.report.logarithmic import show_powers
from jaxwolf.experiments.report.style import Figure, add_legend, label, line_style, new_figure, styled


@styled
def runtime_ecdf(study: Study, problems: list[str]) -> Figure:
    spans = [
        (max(cell.curve_evals.min(), 1) / cell.dim, max(cell.curve_evals.max(), 1) / cell.dim)
        for problem in problems
        for cell in filter(measures.has_curves, study.cells(problem))
    ]
    budgets = np.geomspace(np.min(spans), np.max(spans) * 1.05, 200)
    shares: dict[str, Any] = {}
    for problem in problems:
        cells = list(filter(measures.has_curves, study.cells(problem)))
        reference = curves.reference_value(cells)
        for cell in cells:
            shares[cell.optimizer] = shares.get(cell.optimizer, 0) + curves.share_reached(
                cell, reference, budgets
            )
    title = f"Runtime ECDF on {counted(len(problems), 'problem')}"
    figure = new_figure(2.1, title, sentences.conditions(study, problems))
    axes = figure.subplots()
    lines = [
        axes.plot(np.log10(budgets), share / len(problems), **line_style(study.ranked.index(optimizer)))[0]
        for optimizer, share in shares.items()
    ]
    axes.set(xlabel="Evaluations per dimension", ylabel="Share of targets reached", ylim=(0, 1.02))
    show_powers(axes.xaxis)
    add_legend(figure, lines, list(map(study.name, shares)))
    return figure


@styled
def critical_difference(study: Study) -> Figure:
    """Demšar's diagram: mean ranks on an axis, best on the left, with a line of its own for each name."""
    means, difference = study.ranks.mean(axis=0), study.critical_difference()
    order, count = np.argsort(means, kind="stable"), len(means)
    # Nemenyi's test applies only once Friedman's has found some difference.
    bars = alike_groups(means[order], difference if study.friedman[0] < study.alpha else np.inf)
    names = [label(f"{study.name(study.ranked[index])} ({means[index]:.2f})", 26) for index in order]
    top, step = 0.9 + 0.45 * len(bars), 1 + 0.6 * max(name.count("\n") for name in names)
    title = f"Mean rank by {' or '.join(study.measure_names)}; critical difference {difference:.2f}"
    figure = new_figure(0.4 + 0.15 * (top + step * count), title, sentences.conditions(study, study.shared))
    axes, edge, depths = figure.subplots(), 1 - 0.04 * count, top + step * np.arange(count)
    for mean, depth in zip(means[order], depths, strict=True):
        axes.plot([mean, mean, edge], [0, depth, depth], color="black", linewidth=0.6, clip_on=False)
    for level, (first, last) in enumerate(bars):
        axes.plot(
            means[order[[first, last]]], [0.5 + 0.45 * level] * 2, color="black", linewidth=2.5, clip_on=False
        )
    axes.set(xlim=(edge, count + 0.1), ylim=(depths[-1] + 0.5, 0))
    axes.set_yticks(depths, names)
    axes.set_xticks(range(1, count + 1, 1 + count // 13))
    axes.xaxis.tick_top()
    axes.tick_params("y", length=0)
    axes.spines[:].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    return figure


def alike_groups(ascending: np.ndarray, difference: float) -> list[tuple[int, int]]:
    """The first and last index of each longest stretch whose ends are closer than `difference`.

    >>> alike_groups(np.array([1.0, 1.5, 2.2, 4.0]), 1.0)
    [(0, 1), (1, 2)]
    """
    lasts = np.searchsorted(ascending, ascending + difference) - 1
    return [
        (first, int(last))
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]
