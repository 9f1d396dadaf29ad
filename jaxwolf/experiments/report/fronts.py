"""Plots of fronts. Importing this needs the `report` extra."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxwolf.experiments.report import sentences
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import counted
from jaxwolf.experiments.report.indicators import feasible_rows, known_front
from jaxwolf.experiments.report.style import COLOURS, MARKERS, Figure, add_legend, label, new_figure, styled
from jaxwolf.experiments.storage.results import Cell

_MOST_DRAWN, _GREY = 1000, "0.75"


@styled
def plot_front(result: Any) -> Figure:
    fun = np.asarray(getattr(result, "fun", ()), np.float64)
    if fun.ndim not in (2, 3) or fun.shape[-1] < 2:
        got = f"its `fun` has shape {fun.shape}" if hasattr(result, "fun") else f"got {type(result).__name__}"
        raise ValueError(f"plot_front needs a result or a cell with several objectives, but {got}")
    violation = np.broadcast_to(getattr(result, "violation", getattr(result, "maxcv", 0.0)), fun.shape[:-1])
    if fun.ndim == 2:
        fun, violation = fun[None], violation[None]
    title, conditions, known = "Front" if len(fun) == 1 else f"Fronts of {len(fun):,} runs", "", None
    if isinstance(result, Cell):
        title, known = f"{result.optimizer} on {result.problem}", known_front(result)
        budget = sentences.describe_budget(result.max_steps, result.max_evals)
        conditions = f"D = {result.dim}, {counted(result.runs, 'run')} of {budget}"
    fronts = feasible_rows(fun, violation)
    if not any(map(len, fronts)):
        title, fronts = f"{title}: no point is feasible", feasible_rows(fun, np.zeros_like(violation))
    figure = new_figure(3.0 if fun.shape[-1] == 3 else 2.4, title, conditions)
    axes = figure.add_subplot(projection="3d" if fun.shape[-1] == 3 else None)
    _draw(axes, fronts, known, _limits(fronts, known), getattr(result, "maximize", False))
    if known is not None:
        _name_the_grey(figure, "Known front")
    return figure


@styled
def median_fronts(study: Study, problem: str) -> Figure:
    """A panel for each optimizer, on shared scales, with its run of median hypervolume."""
    reference, cells = study.measures[problem].reference, study.cells(problem)
    assert reference is not None
    fronts = []
    for cell in cells:
        order = np.lexsort(study.rows[cell.optimizer, problem].sample.order_keys().T[::-1])
        fronts.append(feasible_rows(cell.fun, cell.violation)[order[len(order) // 2]])
    objectives, limits = len(reference.point), _limits(fronts, reference.front)
    columns = 2 if objectives <= 3 and len(cells) > 1 else 1
    rows = math.ceil(len(cells) / columns)
    height = {2: 2.6 / columns, 3: 3.1 / columns}.get(objectives, 1.35)
    figure = new_figure(
        0.2 + rows * height, f"Median fronts on {problem}", sentences.conditions(study, [problem])
    )
    for place, (cell, front) in enumerate(zip(cells, fronts, strict=True)):
        axes = figure.add_subplot(rows, columns, place + 1, projection="3d" if objectives == 3 else None)
        _draw(axes, [front], reference.front, limits, reference.maximize)
        axes.set_title(
            label(study.name(cell.optimizer), 44 // columns) + "\n(no feasible point)" * (not len(front))
        )
        if objectives == 2:
            axes.label_outer()
            axes.tick_params(labelbottom=place + columns >= len(cells))
    _name_the_grey(figure, "Known front" if reference.known else "Non-dominated points of all runs")
    return figure


def _limits(fronts: Sequence[np.ndarray], behind: np.ndarray | None) -> np.ndarray:
    """The low and high end of each objective's axis."""
    points = np.concatenate([*fronts, *([] if behind is None else [behind])])
    if not len(points):
        points = np.zeros((1, points.shape[1]))
    low, high = points.min(axis=0), points.max(axis=0)
    flat = (low == high) * np.maximum(abs(low), 1) / 2
    return np.array([low - flat, high + flat])


def _draw(
    axes: Any, fronts: Sequence[np.ndarray], behind: np.ndarray | None, limits: np.ndarray, maximize: Any
) -> None:
    low, high = limits
    names = [f"f{number}" + " (max)" * bool(up) for number, up in enumerate(np.full(len(low), maximize), 1)]
    behind = np.empty((0, len(low))) if behind is None else behind
    if len(low) > 3:
        _parallel_coordinates(axes, fronts, behind, limits, names)
        return
    axes.plot(*_thinned(behind, _MOST_DRAWN).T, ".", color=_GREY, markersize=2, markeredgewidth=0)
    for run, front in enumerate(fronts):
        look = {"color": COLOURS[run % len(COLOURS)], "markerfacecolor": "none", "markeredgewidth": 0.6}
        axes.plot(*front.T, MARKERS[run % len(MARKERS)], markersize=2.8, **look)
    for axis, name, start, stop in zip("xyz", names, low, high, strict=False):
        margin = (stop - start) / 25
        axes.set(**{f"{axis}label": name, f"{axis}lim": (start - margin, stop + margin)})
    axes.locator_params(nbins=4 if len(low) == 2 else 3, min_n_ticks=3)
    if len(low) == 3:
        axes.view_init(25, 45)
        axes.set_box_aspect(None, zoom=0.9)
        axes.tick_params(pad=-3)
        for each in (axes.xaxis, axes.yaxis, axes.zaxis):
            each.labelpad = -5


def _parallel_coordinates(
    axes: Any, fronts: Sequence[np.ndarray], behind: np.ndarray, limits: np.ndarray, names: list[str]
) -> None:
    """A line for each point. Every objective has its own scale, whose ends are written on its axis."""
    low, high = limits

    def lines(points: np.ndarray, **look: Any) -> None:
        heights = np.pad((points - low) / (high - low), ((0, 0), (0, 1)), constant_values=np.nan)
        axes.plot(np.tile(np.arange(len(low) + 1), len(points)), heights.ravel(), linewidth=0.4, **look)

    lines(_thinned(behind, 200), color=_GREY)
    for run, front in enumerate(fronts):
        lines(front, color=COLOURS[run % len(COLOURS)], alpha=0.7)
    places = range(len(low))
    axes.vlines(places, 0, 1, color="black", linewidth=0.6)
    axes.set(ylim=(0, 1), xlim=(-0.25, len(low) - 0.75), yticks=[])
    axes.set_xticks(places, [f"{end:.3g}\n{name}" for end, name in zip(low, names, strict=True)])
    top = axes.secondary_xaxis("top")
    top.set_xticks(places, [f"{end:.3g}" for end in high])
    for each in (axes, top):
        each.spines[:].set_visible(False)
        each.tick_params(length=0, rotation=90 * (len(low) > 7))


def _thinned(points: np.ndarray, most: int) -> np.ndarray:
    return points[np.random.default_rng(0).permutation(len(points))[:most]]


def _name_the_grey(figure: Figure, name: str) -> None:
    from matplotlib.lines import Line2D

    add_legend(figure, [Line2D([], [], color=_GREY, linewidth=2)], [name])
