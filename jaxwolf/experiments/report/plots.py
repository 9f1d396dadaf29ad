"""The plots of a sweep. Importing this needs the `report` extra."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxwolf.experiments.report import curves, style
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.style import Figure, label, line_style, new_figure, styled


class Plot(NamedTuple):
    section: str
    name: str
    figure: Figure


OVERALL, BY_PROBLEM, SINGLE_RUNS = "Over all problems", "By problem", "Single runs"
CAPTIONS = {
    OVERALL: "In the rank diagram, a bar joins optimizers that Nemenyi's test cannot tell apart. The runtime "
    "plot gives the share of 51 targets reached, from 100 down to 1e-8 short of the optimum (or of the best "
    "value found, where none is known).",
    BY_PROBLEM: "Left: the median of the best value so far, with a band between the quartiles. Right: the "
    "final values of the valid runs; whiskers reach the extremes. An error of 0 is drawn on the dotted line.",
    SINGLE_RUNS: "With more than two coordinates, the landscape is a slice through the best point found.",
}


def plots(study: Study) -> Iterator[Plot]:
    """One at a time, because a sweep may have hundreds."""
    if study.is_comparable:
        yield Plot(OVERALL, "critical difference", critical_difference(study))
    if study.shared:
        yield Plot(OVERALL, "runtime ECDF", runtime_ecdf(study))
    for problem in study.problems:
        yield Plot(BY_PROBLEM, problem, convergence_and_boxes(study, problem))


@styled
def convergence_and_boxes(study: Study, problem: str) -> Figure:
    cells = study.cells(problem)
    optimum, sign = cells[0].optimum, -1 if cells[0].maximize else 1
    losses = [curves.losses(cell, optimum or 0.0) for cell in cells]
    everything = np.concatenate([each.ravel() for each in losses])
    values = sign * everything[np.isfinite(everything)]
    spans_decades = len(values) > 0 and 0 < 100 * float(values.min()) < float(values.max())
    logarithmic = optimum is not None or spans_decades
    floor = style.floor_of(everything if optimum is not None else values)

    def height(loss: np.ndarray) -> np.ndarray:
        shown = style.finite(loss) * (1 if optimum is not None else sign)
        return style.logarithm(shown, floor) if logarithmic else shown

    figure = new_figure(10, max(3.0, 1 + 0.3 * len(cells)))
    figure.suptitle(label(problem), fontweight="bold")
    left, right = figure.subplots(1, 2)
    lines = []
    for place, (cell, loss) in enumerate(zip(cells, losses, strict=True)):
        look = line_style(study.ranked.index(cell.optimizer))
        evals, quartiles = curves.quartiles(loss, cell.curve_evals)
        low, median, high = height(quartiles)
        lines += left.plot(evals, median, **look)
        left.fill_between(evals, low, high, color=look["color"], alpha=0.15, linewidth=0)
        final = height(loss[:, -1])
        right.boxplot(
            final[~np.isnan(final)],
            positions=[place],
            orientation="horizontal",
            whis=(0, 100),
            widths=0.6,
            patch_artist=True,
            boxprops={"facecolor": (look["color"], 0.3), "edgecolor": look["color"]},
            medianprops={"color": look["color"], "linewidth": 2},
        )
    quantity = "error" if optimum is not None else "value" + " (larger is better)" * cells[0].maximize
    left.set(xlabel="Evaluations", ylabel=f"Best {quantity}")
    left.locator_params("x", nbins=5)
    right.set(xlabel=f"Final {quantity}", ylim=(len(cells) - 0.5, -0.5))
    right.set_yticks(range(len(cells)), [label(cell.optimizer) for cell in cells])
    if logarithmic:
        style.show_powers(left.yaxis)
        style.show_powers(right.xaxis, 4)
    if optimum is not None and (everything <= 0).any():
        left.axhline(floor, color="grey", linestyle=":", linewidth=0.8)
        right.axvline(floor, color="grey", linestyle=":", linewidth=0.8)
    if not len(values):
        left.text(0.5, 0.5, "No valid run", ha="center", transform=left.transAxes)
    figure.legend(lines, [label(cell.optimizer) for cell in cells], loc="outside left center")
    return figure


@styled
def runtime_ecdf(study: Study) -> Figure:
    spans = [
        (max(cell.curve_evals.min(), 1) / cell.dim, max(cell.curve_evals.max(), 1) / cell.dim)
        for problem in study.shared
        for cell in study.cells(problem)
    ]
    budgets = np.geomspace(np.min(spans), np.max(spans) * 1.05, 200)
    shares = np.zeros((len(study.ranked), len(budgets)))
    for problem in study.shared:
        cells = study.cells(problem)
        reference = curves.reference_value(cells)
        shares += [curves.share_reached(cell, reference, budgets) for cell in cells]
    figure = new_figure(10, max(3.6, 1 + 0.25 * len(shares)))
    axes = figure.subplots()
    lines = [
        axes.step(np.log10(budgets), share / len(study.shared), where="post", **line_style(index))[0]
        for index, share in enumerate(shares)
    ]
    axes.set(xlabel="Evaluations per dimension", ylabel="Share of targets reached", ylim=(0, 1.02))
    axes.set_title("Runtime ECDF", fontweight="bold")
    style.show_powers(axes.xaxis)
    figure.legend(lines, list(map(label, study.ranked)), loc="outside right center")
    return figure


@styled
def critical_difference(study: Study) -> Figure:
    """Demšar's diagram: mean ranks on an axis, best on the left."""
    means, difference = study.ranks.mean(axis=0), study.critical_difference()
    order, count = np.argsort(means, kind="stable"), len(means)
    bars = alike_groups(means[order], difference)
    half, top = (count + 1) // 2, 0.6 + 0.35 * len(bars)
    figure = new_figure(10, 1.1 + 0.3 * (half + top))
    axes = figure.subplots()
    margin = 0.04 * count
    for place, index in enumerate(order):
        on_left = place < half
        depth, edge = (top + place, 1 - margin) if on_left else (top + count - 1 - place, count + margin)
        axes.plot([means[index], means[index], edge], [0, depth, depth], clip_on=False, **line_style(index))
        anchor: dict[str, Any] = {"xytext": (-4 if on_left else 4, 0), "textcoords": "offset points"}
        text = f"{label(study.ranked[index])} ({means[index]:.2f})"
        axes.annotate(
            text,
            (edge, depth),
            ha="right" if on_left else "left",
            va="center",
            annotation_clip=False,
            **anchor,
        )
    for level, (first, last) in enumerate(bars):
        axes.plot(means[order[[first, last]]], [0.4 + 0.35 * level] * 2, color="black", linewidth=3.5)
    axes.set(xlim=(1 - margin, count + margin), ylim=(top + half - 0.5, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, 1 + count // 25))
    axes.xaxis.tick_top()
    axes.spines[:].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    axes.set_title(f"Mean rank; the critical difference is {difference:.2f}", fontweight="bold")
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
