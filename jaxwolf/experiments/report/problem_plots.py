"""The convergence and box plots of one problem. Importing this needs the `report` extra."""

from typing import Any, NamedTuple

import numpy as np

from jaxwolf.experiments.report import curves, measures, sentences
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.logarithmic import floor_of, logarithm, show_powers
from jaxwolf.experiments.report.style import Figure, add_legend, finite, label, line_style, new_figure, styled

# More bands than this hide one another.
_MOST_BANDS = 4


class _Scale(NamedTuple):
    """An axis. `floor` is the power at which a logarithmic one draws 0, and None for a linear one."""

    quantity: str
    floor: float | None

    @classmethod
    def of(cls, study: Study, problem: str, shown: np.ndarray) -> "_Scale":
        measure, shown = study.measures[problem], shown[np.isfinite(shown)]
        if measure.name == measures.ERROR:
            return cls(measure.name, np.log10(measures.ERROR_FLOOR))
        if _shows_error(study, problem):
            return cls(measures.ERROR, floor_of(shown))
        spans_decades = len(shown) and 0 < 100 * float(shown.min()) < float(shown.max())
        quantity = measure.name + " (larger is better)" * (problem in study.maximised)
        return cls(quantity, floor_of(shown) if spans_decades else None)

    def place(self, values: np.ndarray) -> np.ndarray:
        return finite(values) if self.floor is None else logarithm(finite(values), self.floor)

    def mark(self, axis: Any, shown: np.ndarray) -> None:
        if not np.isfinite(shown).any():
            axis.axes.text(0.5, 0.5, "No valid run", ha="center", transform=axis.axes.transAxes)
        elif self.floor is not None:
            show_powers(axis)
            if (shown <= 0).any():
                rule = axis.axes.axhline if axis is axis.axes.yaxis else axis.axes.axvline
                rule(self.floor, color="0.7", linewidth=0.6, zorder=0)


@styled
def convergence(study: Study, problem: str) -> Figure:
    measure, as_error = study.measures[problem], _shows_error(study, problem)
    cells, bands = list(filter(measures.has_curves, study.cells(problem))), []
    for cell in cells:
        losses = curves.losses(cell)
        if as_error:
            losses = np.where(np.isfinite(losses), measure.errors(cell, cell.curve_fun), np.inf)
        evals, quartiles = curves.quartiles(losses, cell.curve_evals)
        bands.append((evals, -quartiles if cell.maximize and not as_error else quartiles))
    banded = len(cells) <= _MOST_BANDS
    shown = np.concatenate([(quartiles if banded else quartiles[1]).ravel() for _, quartiles in bands])
    scale, figure = (
        _Scale.of(study, problem, shown),
        new_figure(2.1, problem, sentences.conditions(study, [problem])),
    )
    axes, lines = figure.subplots(), []
    for cell, (evals, quartiles) in zip(cells, bands, strict=True):
        look, (low, median, high) = line_style(study.ranked.index(cell.optimizer)), scale.place(quartiles)
        # Spacing markers by distance fails on a line with gaps, or with no length.
        drawn = ~np.isnan(median)
        if drawn.sum() < 2:
            del look["markevery"]
        lines += axes.plot(evals[drawn], median[drawn], **look)
        if banded:
            axes.fill_between(evals, low, high, color=look["color"], alpha=0.15, linewidth=0)
    axes.set(xlabel="Evaluations", ylabel=f"Median {scale.quantity}")
    axes.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    scale.mark(axes.yaxis, shown)
    add_legend(figure, lines, [study.name(cell.optimizer) for cell in cells])
    return figure


@styled
def boxes(study: Study, problem: str) -> Figure:
    measure, finals = study.measures[problem], {}
    for cell in study.cells(problem):
        sample = study.rows[cell.optimizer, problem].sample
        values = measure.errors(cell, cell.fun) if _shows_error(study, problem) else sample.values
        finals[cell.optimizer] = values[sample.is_valid]
    names, shown = [label(study.name(each)) for each in finals], np.concatenate(list(finals.values()))
    height = 0.6 + len(names) * (0.08 + 0.08 * max(name.count("\n") + 1 for name in names))
    scale, figure = (
        _Scale.of(study, problem, shown),
        new_figure(height, problem, sentences.conditions(study, [problem])),
    )
    axes = figure.subplots()
    drawn = axes.boxplot(
        list(map(scale.place, finals.values())),
        tick_labels=names,
        orientation="horizontal",
        whis=(0, 100),
        widths=0.6,
        patch_artist=True,
        medianprops={"color": "black", "linewidth": 1.4},
    )
    for box, optimizer in zip(drawn["boxes"], finals, strict=True):
        box.set(facecolor=(line_style(study.ranked.index(optimizer))["color"], 0.35), linewidth=0.6)
    axes.set(xlabel=f"Final {scale.quantity}")
    axes.invert_yaxis()
    axes.locator_params("x", nbins=4)
    scale.mark(axes.xaxis, shown)
    return figure


def _shows_error(study: Study, problem: str) -> bool:
    """Wherever the optimum is known, unless the user asked for a suite's raw values."""
    measure = study.measures[problem]
    raw = measure.entry and measure.entry.reports_error
    return measure.name == measures.ERROR or (measure.optimum is not None and not raw)
